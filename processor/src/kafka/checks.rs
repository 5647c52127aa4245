//! What must hold before a job goes on from its checkpoint, or starts without one. Each refusal names the way out.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use anyhow::{Result, bail, ensure};
use taxi_cli::{Count, WrongCall};
use taxi_engine::SIDE_TASK;
use taxi_queries::rows::Output;
use taxi_wire::{Topic, topics};

use super::job::{Job, ReadLimit};
use super::manifests::{JobManifest, JobState, RestorePoint};
use super::position::spell;
use super::setup::Setup;
use crate::manifest::Conflict;
use crate::selection::{Selection, task_of};

/// The job is run with the topic and the options that it and its queries were started with.
pub fn same_job(
    Setup { job, options, reading, .. }: Setup<'_>,
    state: &JobState,
    selection: &Selection,
) -> Result<()> {
    let (name, own_topic, topic) = (&job.name, &state.job.topic, &options.topic);
    ensure!(
        own_topic == topic,
        "job {name} reads {own_topic}, not {topic}; use --topic {own_topic}, another --job, or start over with {}",
        job.reset_command(&format!("earliest --topic {topic}")),
    );
    let refuse = |cause: &str, way_out: &str| {
        bail!(
            "job {name} was started with other options: {cause}; use the same ones, another --job, or {way_out}"
        )
    };
    if let Some(Conflict { cause, queries }) = Conflict::find(selection, |query| state.definition(query)) {
        return refuse(&cause, &format!("rerun that alone with {}", job.rerun_command(&queries)));
    }
    let Some(flags) = &state.job.read_options else { return Ok(()) };
    let learnt_names = state.position(SIDE_TASK).learnt.zone_names;
    let zone_names = reading.zones.fingerprint().filter(|_| learnt_names.is_some());
    let spell_flags = |flags: &str, zone_names: &Option<String>| {
        let flags = format!("{} {flags}", zone_names.as_deref().unwrap_or_default());
        if flags.trim().is_empty() { "no flag" } else { flags.trim() }.to_owned()
    };
    let (before, now) = (spell_flags(flags, &learnt_names), spell_flags(&reading.fingerprint(), &zone_names));
    if before != now {
        let cause = format!(
            "it read messages with {before}, and now would with {now}{}",
            reading.zones.remark_on(&before)
        );
        return refuse(&cause, &format!("start over with {}", job.reset_command("earliest")));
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

/// No new view's topic holds something else, such as trips. Taking it over would change its settings, and mix the two.
pub fn view_topics(job: &Job, state: Option<&JobState>, selection: &Selection) -> Result<()> {
    for view in
        selection.views().filter(|view| state.is_none_or(|state| state.definition(view.name()).is_none()))
    {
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

/// Whether the job may have written to an output's topic. A reset has forgotten which queries the job had.
pub fn has_used_topic(state: &JobState, output: &Output) -> bool {
    state.job.run > 1 || state.tasks.contains_key(task_of(&output.name))
}

/// The input is the topic that the job has read, and not another of the same name.
pub fn same_input(job: &Job, manifest: &JobManifest, input: &Topic) -> Result<()> {
    ensure!(
        input.id == manifest.topic_id,
        "{} was deleted and created again since job {} read it; start over with {}",
        manifest.topic,
        job.name,
        job.reset_command("earliest"),
    );
    Ok(())
}

/// The input still has what the side task is to read next, and nobody has moved the job's offsets.
pub fn can_resume(job: &Job, state: &JobState, input: &Topic) -> Result<()> {
    let (topic, offsets) = (&state.job.topic, &state.position(SIDE_TASK).offsets);
    unmoved(job, topic, input, Some(offsets))?;
    has_offsets(job, topic, input, offsets, &format!("job {}", job.name), &job.reset_command("earliest"))
}

/// The input still has what each of these queries is to read next, if it has read anything.
pub fn queries_can_resume(
    job: &Job,
    state: &JobState,
    input: &Topic,
    tasks: &BTreeSet<String>,
) -> Result<()> {
    let mut by_offsets: BTreeMap<&[i64], Vec<&str>> = BTreeMap::new();
    for query in tasks.iter().filter(|task| *task != SIDE_TASK) {
        state
            .checkpoint(query)
            .into_iter()
            .for_each(|scan| by_offsets.entry(&scan.position.offsets).or_default().push(query));
    }
    by_offsets.into_iter().try_for_each(|(offsets, queries)| {
        has_offsets(
            job,
            &state.job.topic,
            input,
            offsets,
            &queries.join(", "),
            &job.rerun_command(&queries.join(",")),
        )
    })
}

fn has_offsets(
    job: &Job,
    topic: &str,
    input: &Topic,
    offsets: &[i64],
    reader: &str,
    start_over: &str,
) -> Result<()> {
    for partition in 0..input.partitions {
        let (next, Range { start, end }) =
            (offsets.get(partition).copied().unwrap_or(0), job.cluster.offsets(topic, partition)?);
        ensure!(
            next >= start,
            "the offsets {next} to {} of {topic}/{partition} were deleted before {reader} read them; start over on what \
             is left with {start_over}",
            start - 1,
        );
        ensure!(
            next <= end,
            "{topic}/{partition} has lost records that were read up to offset {next}; start over with {start_over}"
        );
    }
    Ok(())
}

/// Says so if a log's topic was deleted. Its file is still good, and the topic goes on from the file's end.
pub fn note_emptied_log(job: &Job, state: &mut JobState, output: &Output) -> Result<()> {
    let id = state.tasks.get(task_of(&output.name)).and_then(|task| task.scan);
    let Some(scan) = id.and_then(|id| state.scans.get_mut(&id)) else { return Ok(()) };
    let (topic, rows) = (job.topic(output), Count(scan.progress.rows_of(output)));
    if let Some(log) = scan.logs.get_mut(&output.name)
        && job.offsets(&topic, ReadLimit::Final)?.end == 0
    {
        tracing::warn!(
            "{topic} was deleted, and lacks the first {rows} rows; {} brings them back",
            job.reset_command("earliest")
        );
        log.restore_point = RestorePoint { checksum: log.checksum, offset: 0 };
    }
    Ok(())
}

/// A job that has no checkpoint shows no sign of having lost one.
pub fn has_never_run(job: &Job, topic: &str, input: &Topic, selection: &Selection) -> Result<()> {
    for output in selection.outputs().iter().map(|output| job.topic(output)) {
        ensure!(
            job.offsets(&output, ReadLimit::Final)?.end == 0,
            "{output} has records, but {} has no checkpoint to go on from; start over with {}",
            job.state_topic(),
            job.reset_command(&format!("earliest --topic {topic}")),
        );
    }
    unmoved(job, topic, input, None)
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
