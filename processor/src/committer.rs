//! Commits checkpoints on a thread of their own, one at a time, while the engine works on the next.

use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use taxi_engine::Checkpoint;
use taxi_queries::rows::TableChanges;

/// Tables rest this long for each row that they have handed over, so that a large one is not sent with every commit.
const REST_PER_ROW: Duration = Duration::from_micros(50);

/// Makes checkpoints durable.
pub trait Commit: Send + 'static {
    /// How far the source has been read.
    type ReadSoFar: Send;

    fn commit(&mut self, checkpoint: Checkpoint, position: Self::ReadSoFar) -> Result<()>;

    /// Fails if someone else has changed what was written. It is called now and then while nothing is committed.
    fn inspect(&mut self) -> Result<()>;

    /// Called after the last commit.
    fn finish(&mut self) -> Result<()>;
}

enum Request<P> {
    Commit(Box<Checkpoint>, P),
    Inspect,
    Finish,
}

/// When an engine's next checkpoint is due, and whether that should have the tables.
pub struct Pace {
    pub last: Instant,
    tables_due: Instant,
}

impl Pace {
    pub fn new() -> Self {
        Self { last: Instant::now(), tables_due: Instant::now() }
    }

    pub fn is_due(&self, interval: Duration) -> bool {
        self.last.elapsed() >= interval
    }

    pub fn wants_tables(&self) -> bool {
        Instant::now() >= self.tables_due
    }
}

pub struct Committer<C: Commit> {
    commit: Arc<Mutex<C>>,
    requests: Option<Sender<Request<C::ReadSoFar>>>,
    outcomes: Receiver<Result<()>>,
    thread: Option<JoinHandle<()>>,
    busy: bool,
    commits: u64,
}

impl<C: Commit> Committer<C> {
    pub fn start(commit: C) -> Result<Self> {
        let commit = Arc::new(Mutex::new(commit));
        let shared = Arc::clone(&commit);
        let ((requests, queue), (replies, outcomes)) = (mpsc::channel(), mpsc::channel());
        let thread = thread::Builder::new().name("commit".to_owned()).spawn(move || {
            for request in queue {
                let mut commit = shared.lock().unwrap_or_else(PoisonError::into_inner);
                let _ = replies.send(match request {
                    Request::Commit(checkpoint, position) => commit.commit(*checkpoint, position),
                    Request::Inspect => commit.inspect(),
                    Request::Finish => commit.finish().and_then(|()| commit.inspect()),
                });
            }
        })?;
        Ok(Self { commit, requests: Some(requests), outcomes, thread: Some(thread), busy: false, commits: 0 })
    }

    /// Whether a checkpoint would not have to wait.
    pub fn is_free(&mut self) -> Result<bool> {
        if self.busy {
            match self.outcomes.try_recv() {
                Err(TryRecvError::Empty) => {}
                outcome => self.settle(outcome.ok())?,
            }
        }
        Ok(!self.busy)
    }

    /// Hands over a checkpoint, once the one before is committed.
    pub fn submit(&mut self, position: C::ReadSoFar, checkpoint: Checkpoint, pace: &mut Pace) -> Result<()> {
        let rows: usize = checkpoint.tables.values().map(TableChanges::len).sum();
        pace.tables_due = pace.tables_due.max(Instant::now() + REST_PER_ROW.mul_f64(rows as f64));
        self.send(Request::Commit(Box::new(checkpoint), position))?;
        pace.last = Instant::now();
        self.commits += 1;
        Ok(())
    }

    /// Waits until all that was submitted is written. The last checkpoint of each engine must have had the tables.
    pub fn finish(&mut self) -> Result<()> {
        self.send(Request::Finish)?;
        self.wait()
    }

    /// Has the files checked, unless a commit is doing so. Without commits, nothing else would notice a change.
    pub fn inspect(&mut self) -> Result<()> {
        if self.is_free()? {
            self.send(Request::Inspect)?;
            self.wait()?;
        }
        Ok(())
    }

    /// Waits until all that was submitted is committed, and lends what commits.
    pub fn pause(&mut self) -> Result<MutexGuard<'_, C>> {
        self.wait()?;
        Ok(self.commit.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn commits(&self) -> u64 {
        self.commits - u64::from(self.busy)
    }

    fn send(&mut self, request: Request<C::ReadSoFar>) -> Result<()> {
        self.wait()?;
        self.busy = true;
        // If the thread has died, the next wait reports it.
        let _ = self.requests.as_ref().map(|requests| requests.send(request));
        Ok(())
    }

    /// Waits until all that was submitted is committed.
    pub fn wait(&mut self) -> Result<()> {
        if self.busy { self.settle(self.outcomes.recv().ok()) } else { Ok(()) }
    }

    fn settle(&mut self, outcome: Option<Result<()>>) -> Result<()> {
        self.busy = false;
        outcome.unwrap_or_else(|| Err(anyhow!("the thread that commits has died")))
    }
}

impl<C: Commit> Drop for Committer<C> {
    /// Waits for the thread, so that it cannot write after the files have been opened again.
    fn drop(&mut self) {
        self.requests = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
