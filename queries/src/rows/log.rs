use std::mem;
use std::sync::Arc;

use super::{Datum, Encoder, Format, Output};

/// Where a query appends rows. Each is encoded at once, while it is in the cache, in every format that the run commits.
pub struct Log {
    output: Arc<Output>,
    encoders: Vec<(Format, Box<dyn Encoder>)>,
    encoded: Encoded,
}

/// Rows of a log, ready to be committed.
#[derive(Debug, Default)]
pub struct Encoded {
    /// How many of them belong in files.
    pub rows: u64,
    lines: [Vec<u8>; Format::ALL.len()],
}

impl Log {
    const FULL: usize = 8 << 20;
    /// The rows that a batch may write, for the queries in which one trip can write many.
    pub const BATCH_ROWS: usize = 1 << 17;

    /// An empty log.
    pub fn new(output: &Arc<Output>, formats: &[Format]) -> Self {
        let applies = |format: &Format| *format != Format::Omitted || output.omits_fields();
        let wanted = Format::ALL.into_iter().filter(|format| formats.contains(format) && applies(format));
        let encoders = wanted.map(|format| (format, format.encoder(output))).collect();
        Self { output: Arc::clone(output), encoders, encoded: Encoded::default() }
    }

    /// The output that it belongs to.
    pub fn output(&self) -> &Arc<Output> {
        &self.output
    }

    /// Appends a row.
    #[inline]
    pub fn push(&mut self, row: &[Datum<'_>]) {
        let is_final = self.output.is_final(row);
        self.encoded.rows += u64::from(is_final);
        for (format, encoder) in &mut self.encoders {
            if is_final || *format == Format::Record {
                encoder.encode(row, &mut self.encoded.lines[*format as usize]);
            }
        }
    }

    /// What has been appended since the last [`Log::take`].
    pub fn encoded(&self) -> &Encoded {
        &self.encoded
    }

    /// The same, which leaves the log empty.
    pub fn take(&mut self) -> Encoded {
        // The next rows will be about as many, and growing to that would copy them.
        let lines =
            self.encoded.lines.each_ref().map(|lines| Vec::with_capacity(lines.len() + lines.len() / 8));
        mem::replace(&mut self.encoded, Encoded { rows: 0, lines })
    }

    /// Whether it is time to commit. A full log still takes rows.
    pub fn is_full(&self) -> bool {
        self.encoded.size() >= Self::FULL
    }
}

impl Encoded {
    /// The rows in one format, each ended by LF. Empty if the log was not asked for that format.
    pub fn lines(&self, format: Format) -> &[u8] {
        &self.lines[format as usize]
    }

    /// The value of each record for the topic.
    pub fn records(&self) -> impl Iterator<Item = &[u8]> {
        let (lines, mut start) = (self.lines(Format::Record), 0);
        memchr::memchr_iter(b'\n', lines).map(move |end| &lines[mem::replace(&mut start, end + 1)..end])
    }

    /// The bytes of all formats together.
    pub fn size(&self) -> usize {
        self.lines.iter().map(Vec::len).sum()
    }
}
