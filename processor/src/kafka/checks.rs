//! What must hold before a job goes on from its checkpoint, or starts without one. Each refusal names the way out.

use std::collections::BTreeMap;
use std::ops::Range;

use anyhow::{Result, bail, ensure};
use taxi_cli::{Count, WrongCall};
use taxi_ingest::ReadOptions;
use taxi_wire::{Topic, topics};

use super::job::{Job, ReadLimit, RestorePoint, SourceOffsets};
use super::position::{Position, spell};
use crate::manifest::Manifest;
use crate::selection::Selection;

/// The job is run with the topic and the options that it was started with.
pub fn same_job(
    job: &Job,
    manifest: &Manifest<SourceOffsets>,
    topic: &str,
    selection: &mut Selection,
    reading: &ReadOptions,
) -> Result<()> {
    let (name, own_topic) = (&job.name, &manifest.source.topic);
    ensure!(
        own_topic == topic,
        "job {name} reads {own_topic}, not {topic}; use --topic {own_topic}, another --job, or start over with {}",
        job.reset_command(&format!("earliest --topic {topic}")),
    );
    let SourceOffsets { read_options, learnt, .. } = &manifest.source;
    let zone_names = reading.zones.fingerprint().filter(|_| learnt.zone_names.is_some());
    let spell_flags = |flags: &str, zone_names: &Option<String>| {
        let flags = format!("{} {flags}", zone_names.as_deref().unwrap_or_default());
        if flags.trim().is_empty() { "no flag" } else { flags.trim() }.to_owned()
    };
    let now = spell_flags(&reading.fingerprint(), &zone_names);
    let other_reading = read_options
        .as_deref()
        .map(|flags| spell_flags(flags, &learnt.zone_names))
        .filter(|before| *before != now)
        .map(|before| {
            let remark = reading.zones.remark_on(&before);
            format!("it read messages with {before}, and now would with {now}{remark}")
        });
    if let Some(conflict) = manifest.admit(selection).or(other_reading) {
        bail!(
            "job {name} was started with other options: {conflict}; use the same ones, another --job, or start over \
             with {}",
            job.reset_command("earliest"),
        );
    }
    Ok(())
}

/// Each view's topic has a name that Kafka takes, and that the input does not have.
pub fn view_names(job: &str, input: &str, selection: &Selection) -> Result<()> {
    for view in selection.views() {
        let topic = topics::output(job, view.name());
        let fault = if topic == input {
            "is the input".to_owned()
        } else if topic == topics::published(input) {
            "records what has been published to the input".to_owned()
        } else if topic.len() > topics::LONGEST_TOPIC {
            format!("is longer than the {} characters that Kafka allows", topics::LONGEST_TOPIC)
        } else {
            continue;
        };
        let name = view.name();
        bail!(WrongCall(format!(
            "the view {name} would write to the topic {topic}, which {fault}; rename the view, or give another --job"
        )));
    }
    Ok(())
}

/// No view's topic holds something else, such as trips. Taking it over would change its settings, and mix the two.
pub fn view_topics(job: &Job, selection: &Selection) -> Result<()> {
    for view in selection.views() {
        let topic = job.topic(&view.output);
        let last = job.consumer.last(&topic, job.offsets(&topic, ReadLimit::Stable)?, |_| true)?;
        ensure!(
            last.is_none_or(|record| record.run.is_some()),
            "the view {} would write to the topic {topic}, which holds records that are no job's results; rename the \
             view, or give another --job",
            view.name()
        );
    }
    Ok(())
}

/// The input still has what the job is to read next, and nobody has moved the job's offsets.
pub fn can_resume(job: &Job, committed: &SourceOffsets, input: &Topic) -> Result<()> {
    let SourceOffsets { topic, offsets, .. } = committed;
    let start_over = job.reset_command("earliest");
    ensure!(
        input.id == committed.topic_id,
        "{topic} was deleted and created again since job {} read it; start over with {start_over}",
        job.name,
    );
    unmoved(job, topic, input, Some(offsets))?;
    for partition in 0..input.partitions {
        let (next, Range { start, end }) =
            (offsets.get(partition).copied().unwrap_or(0), job.cluster.offsets(topic, partition)?);
        ensure!(
            next >= start,
            "the offsets {next} to {} of {topic}/{partition} were deleted before job {} read them; start over on what \
             is left with {start_over}",
            start - 1,
            job.name,
        );
        ensure!(
            next <= end,
            "{topic}/{partition} has lost records that were read up to offset {next}; start over with {start_over}"
        );
    }
    Ok(())
}

/// Says so if a log's topic was deleted. Its file is still good, and the topic goes on from the file's end.
pub fn note_emptied_logs(
    job: &Job,
    manifest: &mut Manifest<SourceOffsets>,
    selection: &Selection,
) -> Result<()> {
    for output in &selection.outputs() {
        let (topic, checksum) = (job.topic(output), manifest.checksum(output));
        if checksum.bytes > 0 && job.offsets(&topic, ReadLimit::Final)?.end == 0 {
            let rows = Count(manifest.progress.rows_of(output));
            tracing::warn!(
                "{topic} was deleted, and lacks the first {rows} rows; {} brings them back",
                job.reset_command("earliest")
            );
            manifest.source.restore_points.insert(output.name.clone(), RestorePoint { checksum, offset: 0 });
        }
    }
    Ok(())
}

/// The first offsets of a job that has no checkpoint, unless there are signs that it has lost one.
pub fn begin(
    job: &Job,
    topic: &str,
    input: &Topic,
    from: &Position,
    selection: &Selection,
) -> Result<SourceOffsets> {
    for output in selection.outputs().iter().map(|output| job.topic(output)) {
        ensure!(
            job.offsets(&output, ReadLimit::Final)?.end == 0,
            "{output} has records, but {} has no checkpoint to go on from; start over with {}",
            job.state_topic(),
            job.reset_command(&format!("earliest --topic {topic}")),
        );
    }
    unmoved(job, topic, input, None)?;
    start_offsets(job, topic, input, from, 1)
}

/// The start of a run at `from`.
pub fn start_offsets(
    job: &Job,
    topic: &str,
    input: &Topic,
    from: &Position,
    run: u64,
) -> Result<SourceOffsets> {
    let available = (0..input.partitions).map(|partition| job.consumer.stable_offsets(topic, partition));
    let offsets = from.resolve(topic, &available.collect::<Result<Vec<_>, _>>()?)?;
    let (topic, topic_id) = (topic.to_owned(), input.id.clone());
    Ok(SourceOffsets {
        run,
        topic,
        topic_id,
        offsets,
        since: from.since(),
        restore_points: BTreeMap::new(),
        read_options: None,
        held: 0,
        wait: None,
        learnt: Default::default(),
    })
}

/// Fails if someone has moved the group's offsets from those of the checkpoint. Expired offsets are no move.
fn unmoved(job: &Job, topic: &str, input: &Topic, checkpoint: Option<&[i64]>) -> Result<()> {
    let own = |partition: usize| checkpoint.and_then(|offsets| offsets.get(partition).copied());
    let committed = job.consumer.committed(topic, input.partitions)?.into_iter().enumerate();
    let (moved, wanted): (Vec<bool>, Vec<i64>) = committed
        .map(|(partition, offset)| {
            (offset.is_some() && offset != own(partition), offset.or(own(partition)).unwrap_or(0))
        })
        .unzip();
    let undo =
        checkpoint.map_or(String::new(), |offsets| format!(", or move them back to {}", spell(offsets)));
    ensure!(
        !moved.contains(&true),
        "someone has moved the offsets of the group {}, and the job's state does not fit them; rerun from there with {}{undo}",
        job.name,
        job.reset_command(&format!("{} --topic {topic}", spell(&wanted))),
    );
    Ok(())
}
