//! Reading on all cores. Threads take chunks from one queue and decode them in parallel. Their results are added
//! to the report in the order of the input, so nothing depends on timing.

mod rejection_log;
mod report;
mod scan;
mod sorted;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

pub use report::Report;
pub use scan::{Scanned, scan};
pub use sorted::{Sorted, sort};
use taxi_trip::{Column, Columns, Trip};

use self::report::{ChunkResult, ReadResult, ReportBuilder};
use crate::container::Input;
use crate::error::{Error, ReadError};
use crate::format::batch::{ChunkStatistics, ParsedBatch};
use crate::format::parquet::MemoryPool;
use crate::format::{Chunk, Chunks};
use crate::options::ReadOptions;
use crate::threads::{MOST_THREADS, lock};
use crate::value::{Ambiguity, Caches, Convention, Dialect, TripDecoder, Votes};

/// Is called with the number of input bytes that each chunk adds, and may stop the reading.
type OnProgress<'a> = &'a (dyn Fn(u64) -> ControlFlow<()> + Sync);

/// Receives the trips that one thread decodes, a chunk after another.
trait ChunkHandler {
    /// What is kept of a chunk.
    type Kept: Send;

    /// The `row` of these trips counts from 0 at the start of their chunk.
    fn take(&mut self, trips: &[Trip]);

    fn end_chunk(&mut self) -> Result<Self::Kept, Error>;
}

fn read<S: ChunkHandler>(
    inputs: &[Input],
    wanted: Columns,
    options: &ReadOptions,
    progress: OnProgress,
    new_handler: impl Fn() -> S + Sync,
) -> Result<ReadResult<S::Kept>, Error> {
    let queue = Mutex::new(ChunkQueue {
        inputs,
        wanted,
        memory: Arc::default(),
        current: 0,
        chunks: None,
        reported: 0,
        issued: 0,
    });
    let report = Mutex::new(ReportBuilder::new(inputs, options));
    let work = || {
        let (mut handler, mut caches, mut buffer) = (new_handler(), Caches::default(), Vec::new());
        loop {
            let Some(item) = lock(&queue).next(&mut buffer) else { return };
            let result = match item.chunk {
                _ if progress(item.bytes).is_break() => ChunkResult::Failed(Error::Interrupted),
                Ok(None) => ChunkResult::EndOfFile,
                Ok(Some(chunk)) => {
                    decode(&*chunk, &buffer, item.input, wanted, options, &mut caches, &mut handler)
                }
                Err(cause) => ChunkResult::Stopped(ChunkStatistics::default(), cause),
            };
            if lock(&report).add(item.number, result).is_break() {
                return;
            }
        }
    };
    let threads = thread::available_parallelism().map_or(1, |cores| cores.get().min(MOST_THREADS));
    thread::scope(|scope| {
        for _ in 1..threads {
            // If no thread can be started, this one does all the work.
            let _ = thread::Builder::new().name("read".into()).spawn_scoped(scope, work);
        }
        work();
    });
    report.into_inner().unwrap_or_else(PoisonError::into_inner).finish()
}

fn decode<S: ChunkHandler>(
    chunk: &dyn Chunk,
    buffer: &[u8],
    input: &Input,
    wanted: Columns,
    options: &ReadOptions,
    caches: &mut Caches,
    handler: &mut S,
) -> ChunkResult<S::Kept> {
    let options = &ReadOptions { zones: input.zones.clone(), ..options.clone() };
    let convention = |ambiguity| {
        *input.dialect[ambiguity as usize].get_or_init(|| detect_dialect(input, ambiguity, options))
    };
    let mut decoder =
        TripDecoder::new(options, wanted & input.columns(), caches, Dialect::Detected(&convention));
    let partition = input.partition.as_ref().filter(|partition| !partition.columns.is_disjoint(wanted));
    let mut filled = Vec::new();
    let mut take = |trips: &[Trip]| {
        let Some(partition) = partition else { return handler.take(trips) };
        trips.clone_into(&mut filled);
        filled.iter_mut().for_each(|trip| partition.fill(trip, wanted));
        handler.take(&filled);
    };
    let mut batch = ParsedBatch::new(options.pickup_between, &mut take);
    let read = chunk.read(buffer, &mut decoder, &mut batch);
    let statistics = ChunkStatistics { ignored_zone: decoder.ignored_zone(), ..batch.finish() };
    match (read, handler.end_chunk()) {
        (Ok(()), Ok(kept)) => ChunkResult::Read(statistics, kept),
        (Err(cause), _) => ChunkResult::Stopped(statistics, cause),
        (_, Err(error)) => ChunkResult::Failed(error),
    }
}

/// Samples a file from its start until its core values settle the ambiguity. The main pass reports any damage.
fn detect_dialect(input: &Input, ambiguity: Ambiguity, options: &ReadOptions) -> Option<Convention> {
    let (mut votes, mut caches, mut buffer) = (Votes::default(), Caches::default(), Vec::new());
    // A pool of its own: this thread holds a reservation in the main pass's, and would deadlock there.
    let mut chunks = input.chunks(Column::CORE, &Arc::default()).ok()?;
    while !votes.suffice(ambiguity)
        && let Ok(Some(chunk)) = chunks.next(&mut buffer)
    {
        let mut decoder =
            TripDecoder::new(options, Columns::empty(), &mut caches, Dialect::Sampling(&mut votes));
        if chunk.read(&buffer, &mut decoder, &mut ParsedBatch::new(None, &mut |_| {})).is_err() {
            break;
        }
    }
    votes.convention(ambiguity)
}

/// Hands out the chunks of all inputs in order. After a file's last chunk comes an item with none.
struct ChunkQueue<'a> {
    inputs: &'a [Input],
    wanted: Columns,
    memory: Arc<MemoryPool>,
    current: usize,
    chunks: Option<Box<dyn Chunks<'a> + 'a>>,
    /// The bytes of the current input that earlier items have reported as progress.
    reported: u64,
    issued: u64,
}

struct WorkItem<'a> {
    number: u64,
    input: &'a Input,
    bytes: u64,
    chunk: Result<Option<Box<dyn Chunk + 'a>>, ReadError>,
}

impl<'a> ChunkQueue<'a> {
    fn next(&mut self, buffer: &mut Vec<u8>) -> Option<WorkItem<'a>> {
        let input = self.inputs.get(self.current)?;
        let mut bytes = input.size() - self.reported;
        let chunk = self.chunks.take().map_or_else(|| input.chunks(self.wanted, &self.memory), Ok).and_then(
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
        self.issued += 1;
        Some(WorkItem { number: self.issued - 1, input, bytes, chunk })
    }
}
