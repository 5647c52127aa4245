//! A log's file as a copy of its topic, refilled from there when it is short, wrong or lost.

use std::ops::ControlFlow;

use anyhow::{Context, Result, bail};
use taxi_cli::Count;
use taxi_queries::rows::{Format, Json, Log, Output};

use super::job::{Job, ReadLimit, RestorePoint, SourceOffsets};
use crate::manifest::Manifest;
use crate::sinks::{LogFile, ResultFile};

/// Keeps as much of the file as one of `manifests` vouches for. Failing that it is rebuilt, and replaced only then.
pub fn open(spec: &ResultFile, manifests: &[&Manifest<SourceOffsets>]) -> Result<LogFile> {
    let known = manifests.iter().flat_map(|manifest| {
        [manifest.checksum(&spec.output), restore_point(manifest, &spec.output).checksum]
    });
    // An empty prefix matches any file, so it cannot identify this one.
    let checksums: Vec<_> = known.filter(|checksum| checksum.bytes > 0).collect();
    LogFile::resume(spec, &checksums)?.map_or_else(|| LogFile::draft(spec), Ok)
}

/// Brings the file up to the last of `manifests`. `start` is the furthest known restore point that the file reaches.
pub fn catch_up(
    job: &Job,
    file: &mut LogFile,
    start: &mut RestorePoint,
    manifests: &[&Manifest<SourceOffsets>],
) -> Result<()> {
    let (output, Some(manifest)) = (&file.spec.output.clone(), manifests.last()) else { return Ok(()) };
    for point in manifests.iter().map(|manifest| restore_point(manifest, output)) {
        if (start.checksum.bytes..=file.checksum().bytes).contains(&point.checksum.bytes) {
            *start = point;
        }
    }
    let target = manifest.checksum(output);
    if file.checksum().bytes < target.bytes {
        refill(job, file, start, manifest.source.run, target.bytes)?;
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
            Count(manifest.progress.rows_of(output)),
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

fn restore_point(manifest: &Manifest<SourceOffsets>, output: &Output) -> RestorePoint {
    manifest.source.restore_points.get(&output.name).copied().unwrap_or_default()
}
