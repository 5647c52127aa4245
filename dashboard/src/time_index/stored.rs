//! The two hidden files that a processor keeps beside a log with counts, such as `topRoutes.csv`.
//!
//! `.STEM.counts` has a line for each row: the numbers that CSV omits, or nothing if they are not known.
//! `.STEM.index` has a line with its version, and then eight little-endian 64-bit words for each block but the last.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use taxi_queries::rows::Output;
use taxi_trip::Time;

use super::block::{Block, Cutter, Position, lines};
use super::log::{MOST_BLOCKS, TimedLog, read_range};

/// An index with any other first line is ignored, and written anew.
const VERSION: &[u8] = b"taxistream index 1\n";
const RECORD: usize = 8 * 8;
/// More than any block has. It keeps an edited index from having a whole file read at once.
const BLOCK_LIMIT: u64 = 4 << 20;

/// Appends to the index and the counts of a log. No result depends on them, so they are never synced.
pub struct IndexWriter {
    index: File,
    counts: File,
    cutter: Cutter,
}

impl IndexWriter {
    /// The names of the index and of the counts, if the output has them.
    pub fn file_names(output: &Output) -> Option<[String; 2]> {
        let has_counts = output.time_column.is_some() && output.omits_fields();
        has_counts.then(|| ["index", "counts"].map(|extension| format!(".{}.{extension}", output.file_stem)))
    }

    /// Makes the two files match the rows in `csv`. What they have beyond is cut, and rows that they lack get no counts.
    pub fn open(output: &Output, csv: &Path, files: &[PathBuf; 2]) -> io::Result<Self> {
        let log = TimedLog::new(File::open(csv)?, output.time_column.unwrap_or_default())?;
        let open = |path| File::options().read(true).append(true).create(true).open(path);
        let (mut index, mut counts) = (open(&files[0])?, open(&files[1])?);
        let mut blocks = match read(&log, &index, &counts)? {
            Some(blocks) => blocks,
            None => {
                counts.set_len(0)?;
                index.set_len(0)?;
                index.write_all(VERSION)?;
                Vec::new()
            }
        };
        let kept = blocks.len();
        index.set_len((VERSION.len() + kept * RECORD) as u64)?;
        let (cutter, uncounted) = log.scan(&mut blocks, Some(&counts))?;
        counts.set_len(cutter.next.counts - uncounted)?;
        io::copy(&mut io::repeat(b'\n').take(uncounted), &mut counts)?;
        write(&index, blocks.drain(kept..))?;
        Ok(Self { index, counts, cutter })
    }

    /// Takes new rows and their counts. It must come before the rows are written, or a kill could leave them with none.
    pub fn append(&mut self, rows: &[u8], counts: &[u8]) -> io::Result<()> {
        self.counts.write_all(counts)?;
        write(
            &self.index,
            lines(rows).zip(lines(counts)).filter_map(|(row, counts)| self.cutter.push(row, counts)),
        )
    }
}

/// The stored blocks that both the log and the counts reach. None if the index is not this log's.
pub(super) fn read(log: &TimedLog, index: &File, counts: &File) -> io::Result<Option<Vec<Block>>> {
    let bytes = read_range(index, 0..(MOST_BLOCKS * RECORD) as u64)?;
    let Some(records) = bytes.strip_prefix(VERSION) else { return Ok(None) };
    let mut start = Position::default();
    let decoded = records.as_chunks().0.iter().map_while(|record| decode(record, &mut start));
    let mut blocks: Vec<_> = decoded.collect();
    // A log that has been cut back to its first block must still begin like it.
    let is_same = log.length == 0 || log.has_ends_of(&blocks[..blocks.len().min(1)])?;
    let counted = counts.metadata()?.len();
    blocks.retain(|block| block.place.end.csv <= log.length && block.place.end.counts <= counted);
    Ok((is_same && log.has_ends_of(&blocks)?).then_some(blocks))
}

fn write(index: &File, blocks: impl Iterator<Item = Block>) -> io::Result<()> {
    let mut out = BufWriter::new(index);
    for Block { place, rows, earliest, latest, peak: (trips, peak), hash } in blocks {
        let [earliest, latest, peak] = [earliest, latest, peak].map(|time| time.seconds().cast_unsigned());
        let words = [place.end.csv, place.end.counts, rows, earliest, latest, trips, peak, hash];
        out.write_all(words.map(u64::to_le_bytes).as_flattened())?;
    }
    out.flush()
}

/// The block that begins at `start`, which is moved to its end. None for a record that no writer made.
fn decode(record: &[u8; RECORD], start: &mut Position) -> Option<Block> {
    let [csv, counts, rows, earliest, latest, trips, peak, hash] =
        std::array::from_fn(|at| u64::from_le_bytes(record.as_chunks().0[at]));
    let [earliest, latest, peak] =
        [earliest, latest, peak].map(|time| Time::checked_from_seconds(time.cast_signed()));
    let lengths = [csv.checked_sub(start.csv)?, counts.checked_sub(start.counts)?, rows];
    lengths.iter().all(|length| (1..BLOCK_LIMIT).contains(length)).then_some(())?;
    let end = Position { csv, counts };
    Some(Block {
        place: std::mem::replace(start, end)..end,
        rows,
        earliest: earliest?,
        latest: latest?,
        peak: (trips, peak?),
        hash,
    })
}
