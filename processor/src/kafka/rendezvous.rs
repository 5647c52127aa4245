//! Brings a processor's scans together, two at a time, so that the input is read once.

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_engine::{Meeting, ScanId};

use super::processor::spell;
use super::topic_scan::{TopicScan, new_id};

/// A scan that is live waits for one that is at most so many messages behind.
const NEAR: u64 = 10_000;
/// How long it waits for one that does not move.
const PATIENCE: Duration = Duration::from_millis(250);
const FIRST_PAUSE: Duration = Duration::from_millis(250);
const LONGEST_PAUSE: Duration = Duration::from_secs(16);

pub struct Rendezvous {
    attempt: Option<Attempt>,
    /// Also picks the next pair, so that two scans that cannot meet do not keep the others apart.
    failures: u32,
    paused_until: Instant,
}

struct Attempt {
    /// The leader and the follower.
    ids: [ScanId; 2],
    /// How far they have come, and since when.
    progress: ([(i64, u64); 2], Instant),
}

impl Rendezvous {
    pub fn new() -> Self {
        Self { attempt: None, failures: 0, paused_until: Instant::now() }
    }

    /// Call it between steps.
    pub fn poll(&mut self, scans: &mut Vec<TopicScan<'_>>) -> Result<()> {
        if self.attempt.is_none() && scans.len() > 1 && Instant::now() >= self.paused_until {
            self.attempt =
                self.choose(scans).map(|ids| Attempt { ids, progress: (Default::default(), Instant::now()) });
        }
        let Some(attempt) = &mut self.attempt else { return Ok(()) };
        let places =
            attempt.ids.map(|id| scans.iter().position(|scan| scan.scan.id() == id && !scan.has_ended));
        if let [Some(leader), Some(follower)] = places {
            let [one, other] = scans.get_disjoint_mut([leader, follower])?;
            let progress = [&one, &other].map(|scan| (scan.place(), scan.scan.engine.progress().read()));
            if progress != attempt.progress.0 {
                attempt.progress = (progress, Instant::now());
            }
            match one.meet(other)? {
                Meeting::Approaching if attempt.progress.1.elapsed() < PATIENCE => return Ok(()),
                Meeting::Together => {
                    let joining = scans.remove(follower).scan;
                    let tasks = BTreeSet::from_iter(joining.engine.tasks().map(str::to_owned));
                    let verb = if tasks.len() == 1 { "shares" } else { "share" };
                    tracing::info!("{} now {verb} the read of the input with the others", spell(&tasks));
                    scans[leader - usize::from(follower < leader)].scan.absorb(new_id(), joining);
                    *self = Self::new();
                    return Ok(());
                }
                Meeting::Approaching | Meeting::Apart => {}
            }
        }
        scans.iter_mut().for_each(|scan| scan.scan.read_freely());
        let pause = FIRST_PAUSE.saturating_mul(2_u32.saturating_pow(self.failures)).min(LONGEST_PAUSE);
        *self = Self {
            attempt: None,
            failures: self.failures.wrapping_add(1),
            paused_until: Instant::now() + pause,
        };
        Ok(())
    }

    /// Two scans that are near. One that is far from the input's end loses less by waiting than by reading twice.
    fn choose(&self, scans: &[TopicScan<'_>]) -> Option<[ScanId; 2]> {
        let mut pairs = Vec::new();
        for (at, one) in scans.iter().enumerate().filter(|(_, scan)| !scan.has_ended) {
            for other in
                scans[..at].iter().filter(|other| !other.has_ended && other.scan.since() == one.scan.since())
            {
                if one.place().abs_diff(other.place()) <= NEAR.max(one.lag.min(other.lag)) {
                    let (leader, follower) =
                        if other.scan.leads(&one.scan) { (other, one) } else { (one, other) };
                    pairs.push([leader.scan.id(), follower.scan.id()]);
                }
            }
        }
        pairs.get((self.failures as usize).checked_rem(pairs.len())?).copied()
    }
}
