//! Jobs of formats 1 to 5, whose queries had one checkpoint. It becomes that of a scan which has them all.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use anyhow::Result;
use serde::Deserialize;
use taxi_engine::{Entries, Merge, SIDE_TASK, ScanId, namespace};
use taxi_state::{Change, Digest};
use taxi_trip::{Span, Time};

use super::decode::Learnt;
use super::job::{Job, ReadLimit, apply};
use super::manifests::{
    self, JobManifest, JobState, LogManifest, RestorePoint, ScanManifest, ScanPosition, Start, TaskManifest,
};
use super::wait::Wait;
use crate::manifest::{self, LegacyManifest};

const SCAN: ScanId = ScanId(0);

#[derive(Deserialize)]
pub struct LegacySource {
    run: u64,
    topic: String,
    topic_id: String,
    offsets: Vec<i64>,
    since: Option<Time>,
    #[serde(rename = "anchors")]
    restore_points: BTreeMap<String, RestorePoint>,
    #[serde(default)]
    read_options: Option<String>,
    #[serde(default)]
    held: u64,
    #[serde(default)]
    wait: Option<Wait>,
    #[serde(default)]
    learnt: Learnt,
}

/// The manifests that the job will have, but for what only the rest of the topic can tell.
pub fn convert(legacy: LegacyManifest<LegacySource>) -> JobState {
    let definitions = legacy.definitions();
    let LegacyManifest { queries, views, built_in, progress, logs, digest, source, .. } = legacy;
    let LegacySource {
        run,
        topic,
        topic_id,
        offsets,
        since,
        restore_points,
        read_options,
        held,
        wait,
        learnt,
    } = source;
    let mut job = JobManifest::new(run, topic, topic_id, Start { offsets: Vec::new(), since });
    if definitions.is_empty() {
        (job.start.offsets, job.views) = (offsets, views);
        return JobState { legacy_digest: Some(digest), ..JobState::new(job) };
    }
    (job.queries, job.built_in, job.read_options) = (queries, built_in, read_options);
    let tasks = definitions.into_iter().map(|(name, definition)| (name, Some(definition)));
    let tasks = tasks.chain([(SIDE_TASK.to_owned(), None)]).map(|(name, definition)| {
        (name, TaskManifest { scan: Some(SCAN), ..TaskManifest::new(run, run, definition) })
    });
    let logs = logs.into_iter().map(|(name, checksum)| {
        let restore_point = restore_points.get(&name).copied().unwrap_or_default();
        (name, LogManifest { checksum, restore_point })
    });
    let position = ScanPosition { offsets, since, held, wait, learnt, is_closed: false };
    let scan = ScanManifest { position, progress, logs: logs.collect(), digests: BTreeMap::new() };
    JobState { job, tasks: tasks.collect(), scans: [(SCAN, scan)].into(), legacy_digest: Some(digest) }
}

/// Completes a converted state from all its other `entries`, and moves those to where they now belong.
///
/// Returns the changes that do the same in the topic. They take effect with the job's next manifest.
pub fn migrate(job: &Job, state: &mut JobState, entries: &mut Entries) -> Result<Vec<Change>> {
    let (Some(_), Some(scan)) = (state.legacy_digest.take(), state.scans.get_mut(&SCAN)) else {
        return Ok(Vec::new());
    };
    let of_merge: Vec<Change> = entries
        .iter()
        .filter(|(key, _)| Merge::has_key(key))
        .map(|(key, value)| (key.clone(), Some(value.clone())))
        .collect();
    let mut changes: Vec<Change> = of_merge.iter().map(|(key, _)| (key.clone(), None)).collect();
    changes.extend(namespace::changes(&SCAN.namespace(), of_merge));
    changes.iter().for_each(|change| apply(entries, change.clone()));
    for name in state.tasks.keys().cloned().chain([SCAN.namespace()]) {
        let digest = Digest::of(namespace::within(entries, &name)).sum();
        scan.digests.insert(name, digest);
    }
    changes.push(manifest::put(manifests::scan_key(SCAN), scan)?);
    for (name, task) in &state.tasks {
        changes.push(task.to_change(name)?);
    }
    state.job.start.offsets = first_offsets(job, state.job.run)?;
    Ok(changes)
}

/// Where the run began. Its first checkpoint says so, unless compaction has removed that. Then there are none.
fn first_offsets(job: &Job, run: u64) -> Result<Vec<i64>> {
    let (topic, mut entries, mut first) = (job.state_topic(), Entries::new(), None);
    job.consumer.scan(&topic, job.offsets(&topic, ReadLimit::Stable)?, |record| {
        match record.value {
            Some(value) if record.key == manifest::KEY => {
                let state = JobState::decode(&[(record.key, value)].into()).ok().flatten();
                first = state.filter(|state| state.job.run == run);
            }
            value => apply(&mut entries, (record.key, value)),
        }
        anyhow::Ok(if first.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    let has_read_nothing = |state: &JobState| {
        state.legacy_digest == Some(Digest::of(&entries).sum())
            && state.scans.values().all(|scan| scan.progress.read() == 0 && scan.position.held == 0)
            && Merge::restore(&entries, Vec::new(), Span::ZERO).is_ok_and(|merge| merge.waiting() == 0)
    };
    Ok(first.filter(has_read_nothing).map(|state| state.position(SIDE_TASK).offsets).unwrap_or_default())
}
