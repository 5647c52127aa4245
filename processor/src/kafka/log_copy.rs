//! A log's CSV file as a copy of its topic, refilled from there when it is short, wrong or lost.

use std::ops::ControlFlow;
use std::path::Path;

use anyhow::{Context, Result, bail};
use taxi_cli::Count;

use super::job::{Job, ReadLimit, RestorePoint, SourceOffsets};
use crate::manifest::Manifest;
use crate::sinks::{LogFile, Output};

const WRITE_BYTES: usize = 1 << 20;

pub struct LogCopy {
    output: Output,
    pub file: LogFile,
    /// The furthest known anchor that the file reaches.
    anchor: RestorePoint,
}

impl LogCopy {
    /// Keeps as much of the file as one of `manifests` vouches for. Failing that it is rebuilt, and replaced only then.
    pub fn open(
        output: Output,
        path: &Path,
        header: &str,
        manifests: &[&Manifest<SourceOffsets>],
    ) -> Result<Self> {
        let anchors: Vec<RestorePoint> =
            manifests.iter().map(|manifest| anchor_in(manifest, output)).collect();
        let ends = manifests.iter().map(|manifest| manifest.mark(output));
        let mut marks: Vec<_> = ends.chain(anchors.iter().map(|anchor| anchor.mark)).collect();
        // Every file begins with no rows, so that proves nothing.
        marks.retain(|mark| mark.bytes > 0);
        let file = match LogFile::resume(path, header, &marks)? {
            Some(file) => file,
            None => LogFile::draft(path, header)?,
        };
        let mut copy = Self { output, file, anchor: RestorePoint::default() };
        anchors.into_iter().for_each(|anchor| copy.consider(anchor));
        Ok(copy)
    }

    fn consider(&mut self, anchor: RestorePoint) {
        if (self.anchor.mark.bytes..=self.file.mark().bytes).contains(&anchor.mark.bytes) {
            self.anchor = anchor;
        }
    }

    /// Brings the file up to the manifest.
    pub fn catch_up(&mut self, job: &Job, manifest: &Manifest<SourceOffsets>) -> Result<()> {
        let target = manifest.mark(self.output);
        self.consider(anchor_in(manifest, self.output));
        if self.file.mark().bytes < target.bytes {
            self.refill(job, manifest.source.run, target.bytes)?;
        }
        if self.file.mark() != target {
            let (file, topic) = (self.output.file_name(), job.topic(self.output));
            let first = job.offsets(&topic, ReadLimit::Final)?.start;
            let cause = if first > self.anchor.offset {
                format!("has lost its records before offset {first}")
            } else {
                "no longer has them all".to_owned()
            };
            bail!(
                "{file} should hold {} rows ({} bytes) and does not, and it cannot be rebuilt because {topic} {cause}; \
                 put the file back, or compute it again with {}",
                Count(manifest.progress.rows_of(self.output)),
                Count(target.bytes),
                job.reset_command("earliest"),
            );
        }
        self.file.publish()
    }

    fn refill(&mut self, job: &Job, run: u64, target: u64) -> Result<()> {
        let topic = job.topic(self.output);
        // The rows wanted are committed, so this ends before it meets an open transaction.
        let available = job.offsets(&topic, ReadLimit::Final)?;
        let (have, mut at) = (self.file.mark().bytes, self.anchor.mark.bytes);
        if have > 0 && available.start > self.anchor.offset {
            return Ok(());
        }
        let (mut rows, mut offset) = (Vec::new(), self.anchor.offset.max(available.start));
        job.consumer.scan(&topic, offset..available.end, |record| {
            offset = record.offset + 1;
            if let Some(value) = record.value.filter(|_| record.run == Some(run)) {
                let before = rows.len();
                self.output
                    .csv_of(&value, &mut rows)
                    .with_context(|| format!("{topic}, offset {}", record.offset))?;
                at += (rows.len() - before) as u64;
                if at <= have {
                    rows.clear();
                } else if rows.len() >= WRITE_BYTES {
                    self.file.append(&std::mem::take(&mut rows))?;
                }
            }
            anyhow::Ok(if at < target { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        })?;
        self.file.append(&rows)?;
        if at == target {
            self.anchor = RestorePoint { mark: self.file.mark(), offset };
        }
        Ok(())
    }
}

fn anchor_in(manifest: &Manifest<SourceOffsets>, output: Output) -> RestorePoint {
    manifest.source.anchors.get(output.name()).copied().unwrap_or_default()
}
