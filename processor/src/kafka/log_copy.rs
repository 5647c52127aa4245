//! A log's file as a copy of its topic, refilled from there when it is short, wrong or lost.

use std::ops::ControlFlow;

use anyhow::{Context, Result, bail};
use taxi_cli::Count;
use taxi_queries::rows::{Format, Json, Log, Output};

use super::job::{Job, ReadLimit};
use super::manifests::{JobState, LogManifest, RestorePoint};
use crate::selection::task_of;
use crate::sinks::{LogFile, ResultFile};

/// What a log's files are to match.
pub struct Target {
    pub now: LogManifest,
    /// An earlier checkpoint of the same run, which a file that has fallen behind may match.
    earlier: LogManifest,
    run: u64,
    rows: u64,
}

impl Target {
    pub fn of(output: &Output, state: &JobState, earlier: Option<&JobState>) -> Self {
        let task = task_of(&output.name);
        let log = |state: &JobState| state.checkpoint(task).map(|scan| scan.log(output)).unwrap_or_default();
        let (run, rows) =
            (state.run_of(task), state.checkpoint(task).map_or(0, |scan| scan.progress.rows_of(output)));
        let earlier = earlier.filter(|earlier| earlier.run_of(task) == run).map(log).unwrap_or_default();
        Self { now: log(state), earlier, run, rows }
    }
}

/// Keeps as much of the file as a checkpoint vouches for. Failing that it is rebuilt, and replaced only then.
pub fn open(spec: &ResultFile, target: &Target) -> Result<LogFile> {
    let known =
        [target.earlier, target.now].into_iter().flat_map(|log| [log.checksum, log.restore_point.checksum]);
    // An empty prefix matches any file, so it cannot identify this one.
    let checksums: Vec<_> = known.filter(|checksum| checksum.bytes > 0).collect();
    LogFile::resume(spec, &checksums)?.map_or_else(|| LogFile::draft(spec), Ok)
}

/// Brings the file up to the target. `start` is the furthest known restore point that the file reaches.
pub fn catch_up(job: &Job, file: &mut LogFile, start: &mut RestorePoint, target: &Target) -> Result<()> {
    let (output, &Target { now, earlier, run, rows }) = (&file.spec.output.clone(), target);
    for point in [earlier.restore_point, now.restore_point] {
        if (start.checksum.bytes..=file.checksum().bytes).contains(&point.checksum.bytes) {
            *start = point;
        }
    }
    let target = now.checksum;
    if file.checksum().bytes < target.bytes {
        refill(job, file, start, run, target.bytes)?;
    }
    if file.checksum() != target {
        let (name, topic) = (file.spec.path.file_name().unwrap_or_default().display(), job.topic(output));
        let first = job.offsets(&topic, ReadLimit::Final)?.start;
        let cause = if first > start.offset {
            format!("has lost its records before offset {first}")
        } else {
            "no longer has them all".to_owned()
        };
        let (size, other_way) = match file.spec.format {
            Format::Csv => (format!(" ({} bytes)", Count(target.bytes)), ""),
            _ => (String::new(), ", leave out --export"),
        };
        bail!(
            "{name} should hold {} rows{size} and does not, and it cannot be rebuilt because {topic} {cause}; \
             put the file back{other_way}, or compute it again with {}",
            Count(rows),
            job.reset_command("earliest"),
        );
    }
    file.publish()
}

/// Appends the rows of this run up to `target`, which like every length here counts the bytes of the rows as CSV.
fn refill(job: &Job, file: &mut LogFile, start: &mut RestorePoint, run: u64, target: u64) -> Result<()> {
    let (topic, json) = (job.topic(&file.spec.output), Json::new(&file.spec.output));
    // The rows wanted are committed, so this ends before it meets an open transaction.
    let available = job.offsets(&topic, ReadLimit::Final)?;
    let (have, mut length) = (file.checksum().bytes, start.checksum.bytes);
    if have > 0 && available.start > start.offset {
        return Ok(());
    }
    let mut log = Log::new(&file.spec.output, &[Format::Csv, Format::Omitted, file.spec.format]);
    let mut offset = start.offset.max(available.start);
    job.consumer.scan(&topic, offset..available.end, |record| {
        offset = record.offset + 1;
        if let Some(value) = record.value.filter(|_| record.run == Some(run)) {
            let before = log.encoded().lines(Format::Csv).len();
            log.push(&json.decode(&value).with_context(|| format!("{topic}, offset {}", record.offset))?);
            length += (log.encoded().lines(Format::Csv).len() - before) as u64;
            if length <= have {
                log.take();
            } else if log.is_full() {
                file.append(&log.take())?;
            }
        }
        anyhow::Ok(if length < target { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    })?;
    file.append(&log.take())?;
    if length == target {
        *start = RestorePoint { checksum: file.checksum(), offset };
    }
    Ok(())
}
