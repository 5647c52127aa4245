//! Reading on all cores. Threads take chunks from one feed, decode them side by side, and hand what they
//! found to one ledger, which goes through it in the order of the input. So no result depends on timing.

mod chunks;
mod ledger;
mod rejection_log;
mod scan;
mod sorted;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

pub use ledger::Report;
pub use scan::{Scanned, scan};
pub use sorted::{Sorted, sort};
use taxi_trip::{Column, Columns, Trip};

use self::chunks::{Chunk, Chunks};
use self::ledger::{Entry, Ledger, Outcome};
use crate::container::Input;
use crate::error::{Error, Stop};
use crate::format::batch::{Harvest, Tally};
use crate::format::parquet::Gate;
use crate::options::ReadOptions;
use crate::threads::{MOST_THREADS, lock};
use crate::value::{Caches, Decoder, Evidence, Question, Style, Votes};

/// Told of each further count of input bytes that is done, and may stop the reading.
type Progress<'a> = &'a (dyn Fn(u64) -> ControlFlow<()> + Sync);

/// Where one thread puts its trips.
trait Sink {
    /// What is kept of a chunk.
    type Kept: Send;

    /// The `row` of these trips counts from 0 at the start of their chunk.
    fn take(&mut self, trips: &[Trip]);

    fn end_chunk(&mut self) -> Result<Self::Kept, Error>;
}

fn read<S: Sink>(
    inputs: &[Input],
    wanted: Columns,
    options: &ReadOptions,
    progress: Progress,
    new_sink: impl Fn() -> S + Sync,
) -> Result<Outcome<S::Kept>, Error> {
    let feed = Mutex::new(Feed {
        inputs,
        wanted,
        gate: Arc::default(),
        current: 0,
        chunks: None,
        reported: 0,
        dealt: 0,
    });
    let ledger = Mutex::new(Ledger::new(inputs, options));
    let work = || {
        let (mut sink, mut caches, mut buffer) = (new_sink(), Caches::default(), Vec::new());
        loop {
            let Some(job) = lock(&feed).next(&mut buffer) else { return };
            let entry = match job.chunk {
                _ if progress(job.bytes).is_break() => Entry::Failed(Error::Interrupted),
                Ok(None) => Entry::EndOfFile,
                Ok(Some(chunk)) => decode(chunk, &buffer, job.input, wanted, options, &mut caches, &mut sink),
                Err(stop) => Entry::Stopped(Tally::default(), stop),
            };
            if lock(&ledger).enter(job.number, entry).is_break() {
                return;
            }
        }
    };
    let threads = thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
    thread::scope(|scope| {
        for _ in 1..threads {
            // The work gets done by however many threads there are.
            let _ = thread::Builder::new().name("read".into()).spawn_scoped(scope, work);
        }
        work();
    });
    ledger.into_inner().unwrap_or_else(PoisonError::into_inner).close()
}

fn decode<S: Sink>(
    chunk: Chunk,
    buffer: &[u8],
    input: &Input,
    wanted: Columns,
    options: &ReadOptions,
    caches: &mut Caches,
    sink: &mut S,
) -> Entry<S::Kept> {
    let verdict =
        |question| *input.habits[question as usize].get_or_init(|| survey(input, question, options));
    let mut decoder = Decoder::new(options, wanted & input.columns(), caches, Evidence::File(&verdict));
    let mut take = |trips: &[Trip]| sink.take(trips);
    let mut harvest = Harvest::new(options.pickup_between, &mut take);
    let read = chunk.read(buffer, &mut decoder, &mut harvest);
    let tally = Tally { ignored_zone: decoder.ignored_zone(), ..harvest.finish() };
    match (read, sink.end_chunk()) {
        (Ok(()), Ok(kept)) => Entry::Read(tally, kept),
        (Err(stop), _) => Entry::Stopped(tally, stop),
        (_, Err(error)) => Entry::Failed(error),
    }
}

/// Goes through a file from its start until its values answer the question. The real pass reports any damage.
fn survey(input: &Input, question: Question, options: &ReadOptions) -> Option<Style> {
    let (mut votes, mut caches, mut buffer) = (Votes::default(), Caches::default(), Vec::new());
    // This thread is inside the gate of the real pass, and would wait there for itself.
    let mut chunks = Chunks::open(input, Column::CORE, &Arc::default()).ok()?;
    while !votes.suffice(question)
        && let Ok(Some(chunk)) = chunks.next(&mut buffer)
    {
        let mut decoder = Decoder::new(options, Columns::empty(), &mut caches, Evidence::Survey(&mut votes));
        if chunk.read(&buffer, &mut decoder, &mut Harvest::new(None, &mut |_| {})).is_err() {
            break;
        }
    }
    votes.verdict(question)
}

/// Deals out the chunks of all inputs in order, and after those of each file a mark for its end.
struct Feed<'a> {
    inputs: &'a [Input],
    wanted: Columns,
    gate: Arc<Gate>,
    current: usize,
    chunks: Option<Chunks<'a>>,
    /// The bytes of the current input that earlier jobs stand for.
    reported: u64,
    dealt: u64,
}

struct Job<'a> {
    number: u64,
    input: &'a Input,
    bytes: u64,
    chunk: Result<Option<Chunk<'a>>, Stop>,
}

impl<'a> Feed<'a> {
    fn next(&mut self, buffer: &mut Vec<u8>) -> Option<Job<'a>> {
        let input = self.inputs.get(self.current)?;
        let mut bytes = input.size() - self.reported;
        let chunk =
            self.chunks.take().map_or_else(|| Chunks::open(input, self.wanted, &self.gate), Ok).and_then(
                |mut chunks| {
                    let chunk = chunks.next(buffer)?;
                    if chunk.is_some() {
                        let reached = (chunks.progress() * input.size() as f64) as u64;
                        bytes = bytes.min(reached.saturating_sub(self.reported));
                        self.chunks = Some(chunks);
                    }
                    Ok(chunk)
                },
            );
        match chunk {
            Ok(Some(_)) => self.reported += bytes,
            Ok(None) => (self.current, self.reported) = (self.current + 1, 0),
            Err(_) => self.current = self.inputs.len(),
        }
        self.dealt += 1;
        Some(Job { number: self.dealt - 1, input, bytes, chunk })
    }
}
