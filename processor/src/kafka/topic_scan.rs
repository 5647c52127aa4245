//! A scan of the input topic, and when it is to commit.

use std::time::{Duration, Instant};

use anyhow::Result;
use taxi_dashboard::Waiting;
use taxi_engine::{
    Destination, Engine, Entries, Meeting, Merge, Scan, ScanId, Step, StreamProgress, namespace,
};
use taxi_queries::Plan;

use super::columns::ColumnCheck;
use super::commit::KafkaCommit;
use super::decode::Decoder;
use super::ledger::ScanUpdate;
use super::manifests::{ScanManifest, ScanPosition};
use super::setup::Setup;
use super::source::TopicSource;
use super::takeover::{Handover, StoredScan};
use super::wait::{Wait, WaitDetector};
use crate::committer::{Committer, Pace};
use crate::monitor::Monitor;
use crate::selection::Selection;

/// While a log has rows that readers are waiting for.
const PROMPT_INTERVAL: Duration = Duration::from_millis(10);
/// While only tables and state change. A commit writes some 3 kB to the broker, however little it has to say.
const QUIET_INTERVAL: Duration = Duration::from_secs(1);
/// While a scan is behind, latency hardly matters, and larger commits are cheaper.
const CATCHING_UP_INTERVAL: Duration = Duration::from_millis(500);

pub struct TopicScan<'a> {
    pub scan: Scan,
    source: TopicSource<'a>,
    commit_interval: Option<Duration>,
    pace: Pace,
    watch: WaitDetector,
    wait: Option<Wait>,
    /// What the last checkpoint said.
    committed: Option<(ScanUpdate, StreamProgress)>,
    is_live: bool,
    /// With `--until-end`, whether it has come to the end. It then reads no more.
    pub has_ended: bool,
    /// The messages that were still to do at the last look.
    pub lag: u64,
}

/// Never 0, which is the id of a migrated scan.
pub fn new_id() -> ScanId {
    ScanId(taxi_cli::random_id() | 1)
}

impl<'a> TopicScan<'a> {
    pub fn restore(
        setup: Setup<'a>,
        selection: &Selection,
        handover: &Handover,
        stored: &StoredScan,
    ) -> Result<Self> {
        let Setup { job, options, commit_interval, reading, registry, .. } = setup;
        let (ScanManifest { position, progress, .. }, entries) = (&stored.manifest, &handover.entries);
        let plans = selection.plans_of(|name| stored.tasks.contains(name));
        let mut engine =
            Engine::restore(&plans, progress.clone(), entries, Destination::Kafka, &selection.formats())?;
        engine.retain(|task| stored.tasks.contains(task));
        let of_merge = stored.id.map_or_else(Entries::new, |id| namespace::entries(entries, &id.namespace()));
        let merge = Merge::restore(&of_merge, position.offsets.clone(), options.lateness)?;
        let mut scan = Scan::new(new_id(), merge, engine, position.since);

        // Only new views can be refused. Any other scan watches the columns of all, since it may take them in.
        let own_views: Vec<&Plan> = plans.iter().filter(|plan| plan.output.is_view).collect();
        let is_new = progress.read() == 0 && !own_views.is_empty();
        let views = if is_new { own_views } else { selection.views().collect() };
        let required = views.iter().flat_map(|view| view.required()).collect();
        let wanted = views.iter().flat_map(|view| view.columns).collect();
        let check = selection.script.clone().map(|script| ColumnCheck::new(script, required, wanted, is_new));
        let decoder =
            Decoder::new(job, &options.topic, &position.learnt, reading, registry, selection.columns());
        let decoder = decoder.advising(&plans).checking(check);
        let mut source = TopicSource::open(job, options, &handover.topic_id, decoder, &mut scan.merge)?;
        if is_new {
            // Before the first commit, which would hold the job to these views.
            source.look_ahead()?;
        }
        let (pace, watch, (wait, committed, is_live, has_ended, lag)) =
            (Pace::new(), WaitDetector::new(), Default::default());
        Ok(Self { scan, source, commit_interval, pace, watch, wait, committed, is_live, has_ended, lag })
    }

    /// Moves a batch through, and commits if that cannot wait. True if there is more to do at once.
    pub fn step(&mut self, committer: &mut Committer<KafkaCommit>, monitor: &mut Monitor) -> Result<bool> {
        if self.has_ended {
            return Ok(false);
        }
        let step = self.scan.step(|partition| self.source.pull(partition))?;
        monitor.observe(&self.scan.engine, self.scan.batch());
        monitor.report_rejections(&mut self.scan.engine);
        if self.scan.merge.has_rewound() {
            // Committed first, so that a restart names the offsets if retention has deleted them.
            self.submit(committer, self.pace.wants_tables())?;
        }
        self.has_ended = self.source.poll_end(&mut self.scan.merge, step)?;
        self.is_live = self.source.is_live(&self.scan.merge, step)?;
        if self.has_ended {
            self.commit_all(committer)?;
        } else if self.scan.is_full() {
            self.commit(committer)?;
            return Ok(true);
        }
        Ok(step == Step::Busy || self.source.is_ready(&self.scan.merge))
    }

    /// The least time between its commits, as things stand.
    fn interval(&self) -> Duration {
        self.commit_interval.unwrap_or(match (self.is_live, self.scan.engine.has_new_rows()) {
            (false, _) => CATCHING_UP_INTERVAL,
            (true, true) => PROMPT_INTERVAL,
            (true, false) => QUIET_INTERVAL,
        })
    }

    /// The time of its last commit, if the next is due and would have something new.
    pub fn overdue_since(&mut self) -> Result<Option<Instant>> {
        let is_due = !self.has_ended && self.pace.is_due(self.interval()) && self.has_news()?;
        Ok(is_due.then_some(self.pace.last))
    }

    /// Whether it has rows whose commit is at most a moment away.
    pub fn commits_soon(&self) -> bool {
        self.is_live && self.scan.engine.has_new_rows() && self.interval() <= PROMPT_INTERVAL
    }

    fn has_news(&mut self) -> Result<bool> {
        let Some((update, progress)) = &self.committed else { return Ok(true) };
        let engine = &self.scan.engine;
        if (engine.owes_tables() && self.pace.wants_tables()) || engine.progress() != progress {
            return Ok(true);
        }
        self.source.skip_markers(&mut self.scan.merge)?;
        Ok(self.update() != *update)
    }

    pub fn commit(&mut self, committer: &mut Committer<KafkaCommit>) -> Result<()> {
        self.source.skip_markers(&mut self.scan.merge)?;
        self.submit(committer, self.pace.wants_tables())
    }

    /// A commit that leaves nothing for a later one.
    pub fn commit_all(&mut self, committer: &mut Committer<KafkaCommit>) -> Result<()> {
        self.source.skip_markers(&mut self.scan.merge)?;
        (self.wait, self.lag) = (None, if self.has_ended { 0 } else { self.lag });
        self.submit(committer, true)
    }

    fn submit(&mut self, committer: &mut Committer<KafkaCommit>, with_tables: bool) -> Result<()> {
        let checkpoint = self.scan.checkpoint(with_tables)?;
        let (update, _) = self.committed.insert((self.update(), checkpoint.progress.clone()));
        committer.submit(update.clone(), checkpoint, &mut self.pace)
    }

    fn update(&self) -> ScanUpdate {
        let Scan { merge, engine, .. } = &self.scan;
        let has_stretch = merge.watermark().is_some() || merge.waiting() > 0 || merge.is_open();
        let position = ScanPosition {
            offsets: merge.offsets().to_vec(),
            since: self.scan.since(),
            held: merge.held(),
            wait: self.wait,
            learnt: self.source.learnt(),
            is_closed: !has_stretch && !engine.progress().closing && !engine.owes_tables(),
        };
        ScanUpdate { id: self.scan.id(), tasks: engine.tasks().map(str::to_owned).collect(), position }
    }

    /// The sum of its offsets.
    pub fn place(&self) -> i64 {
        self.scan.merge.offsets().iter().sum()
    }

    pub fn meet(&mut self, follower: &mut Self) -> Result<Meeting> {
        self.source.skip_markers(&mut self.scan.merge)?;
        follower.source.skip_markers(&mut follower.scan.merge)?;
        Ok(self.scan.meet(&mut follower.scan))
    }

    /// Takes its lag, and says what it has been waiting for, if anything.
    pub fn look(&mut self, is_watched: bool) -> Result<Option<Waiting>> {
        if !self.has_ended {
            self.source.skip_markers(&mut self.scan.merge)?;
            self.wait = self.watch.wait(&self.scan.merge, &self.source);
            self.lag = self.source.unread(&self.scan.merge, is_watched)? + self.scan.merge.held();
        }
        Ok(self.wait.map(|wait| self.source.explain(wait)))
    }
}
