use std::sync::Arc;

use taxi_trip::{Columns, Trip};

use crate::format::column_map::column_advice;
use crate::format::payload::{PayloadReader, Rows};
pub use crate::format::text::Header;
use crate::format::text::LINE_LIMIT;
use crate::options::ReadOptions;
use crate::rejection::cut;
use crate::value::{Caches, Dialect, RowError, TripDecoder, trim};

/// The most rows in one message.
const ROW_LIMIT: usize = 100_000;
/// A job keeps a header in its checkpoint.
const HEADER_LIMIT: usize = 16 << 10;

/// Reads the messages of any producer.
///
/// The result depends on the payload and the given header alone, never on the messages before it.
///
/// ```
/// let (mut reader, mut rows) = (taxi_ingest::MessageReader::default(), Vec::new());
/// reader.read(br#"{"pickup_datetime": "2022-03-01T00:08:16", "dropoff_datetime": 1646093829000}"#, None, &mut rows);
/// assert_eq!(rows[0].as_ref().unwrap().dropoff.to_string(), "2022-03-01 00:17:09");
/// ```
pub struct MessageReader {
    options: ReadOptions,
    wanted: Columns,
    caches: Caches,
    payloads: PayloadReader,
    used_zone_names: bool,
}

/// A row of a message: its trip, with row 0, or why it has none.
///
/// A wanted column that is not core and cannot be read is among the trip's [`taxi_trip::Extras::unreadable`].
pub type MessageRow = Result<Trip, UnreadRow>;

/// A row of a message that is no trip.
#[derive(Debug, PartialEq, Eq)]
pub struct UnreadRow {
    /// What is wrong with it.
    pub reason: String,
    /// The start of the row, which may be all of the message or a part.
    pub text: String,
}

/// What a message turned out to be.
#[derive(Debug)]
pub enum Content {
    /// Any number of rows.
    Rows,
    /// CSV lines that were read with no header. With one, they may read otherwise.
    BareLines,
    /// A header and nothing else.
    Header(Arc<Header>),
}

/// What the first trip of another producer shows of its columns.
pub struct Sample {
    /// The columns that it can fill.
    pub columns: Columns,
    /// Which it has, and how to point out one that was not found among them.
    pub advice: String,
    /// Each `--column` that does not fit it.
    pub unused_flags: Vec<String>,
}

impl Default for MessageReader {
    /// Reads every column.
    fn default() -> Self {
        Self::new(&ReadOptions::default(), Columns::all())
    }
}

impl MessageReader {
    /// A reader that follows the options, which are to be [prepared](ReadOptions::prepare).
    pub fn new(options: &ReadOptions, wanted: Columns) -> Self {
        let (caches, payloads) = Default::default();
        Self { options: options.clone(), wanted, caches, payloads, used_zone_names: false }
    }

    /// Replaces the contents of `rows` with those of the message. CSV lines go by the `header`, if they fit it.
    pub fn read(
        &mut self,
        payload: &[u8],
        header: Option<&Arc<Header>>,
        rows: &mut Vec<MessageRow>,
    ) -> Content {
        rows.clear();
        if payload.len() > LINE_LIMIT {
            return refuse(format!("the message is longer than {} MiB", LINE_LIMIT >> 20), payload, rows);
        }
        let text = match payload {
            // Confluent's framing: a zero byte and the id of a schema, which JSON can do without.
            [0, _, _, _, _, body @ ..] if matches!(trim(body), [b'{', .., b'}'] | [b'[', b'{', .., b']']) => {
                body
            }
            text => text,
        };
        (self.payloads.lines.header, self.payloads.lines.lacked_header) = (header.cloned(), false);
        let mut decoder = TripDecoder::new(&self.options, self.wanted, &mut self.caches, Dialect::Unknown);
        self.payloads.read(text, &mut decoder, rows);
        self.used_zone_names |= decoder.used_zone_names();
        if rows.len() > ROW_LIMIT {
            return refuse(format!("the message has more than {ROW_LIMIT} rows"), payload, rows);
        }
        let is_new = |found: &Arc<Header>| header.is_none_or(|given| !Arc::ptr_eq(given, found));
        match self.payloads.lines.header.clone().filter(is_new) {
            Some(_) if rows.is_empty() && payload.len() > HEADER_LIMIT => {
                refuse(format!("the header is longer than {} KiB", HEADER_LIMIT >> 10), payload, rows)
            }
            Some(header) if rows.is_empty() => Content::Header(header),
            None if self.payloads.lines.lacked_header => Content::BareLines,
            _ => Content::Rows,
        }
    }

    /// Whether any zone has been looked up by its name.
    pub fn used_zone_names(&self) -> bool {
        self.used_zone_names
    }

    /// Describes the columns of a message that has a trip.
    pub fn sample(&self, payload: &[u8], header: Option<&Arc<Header>>) -> Sample {
        let mut reader = Self::new(&self.options, Columns::empty());
        reader.payloads.names = Some(Vec::new());
        reader.read(payload, header, &mut Vec::new());
        let columns = reader.payloads.seen_columns();
        let names = match (reader.payloads.names.unwrap_or_default(), reader.payloads.lines.header) {
            (keys, Some(header)) if keys.is_empty() => header.names.clone(),
            (keys, _) => keys,
        };
        let unused = self.options.columns.iter().filter(|flag| !flag.fits(&names));
        Sample {
            columns,
            advice: column_advice(&names, &self.options),
            unused_flags: unused.map(ToString::to_string).collect(),
        }
    }
}

impl Rows for Vec<MessageRow> {
    fn push(&mut self, trip: Result<Trip, RowError>, text: &[u8], decoder: &mut TripDecoder) {
        let unreadable = decoder.unreadable().drain(..);
        if self.len() > ROW_LIMIT {
            return;
        }
        self.push(trip.map_err(|error| unread(error.reason, text)).map(|mut trip| {
            unreadable.for_each(|(column, _)| trip.extras.push(column, None));
            trip
        }));
    }
}

/// Rejects the message as a whole.
fn refuse(reason: String, payload: &[u8], rows: &mut Vec<MessageRow>) -> Content {
    *rows = vec![Err(unread(reason, payload))];
    Content::Rows
}

fn unread(reason: String, text: &[u8]) -> UnreadRow {
    UnreadRow { reason, text: cut(text, taxi_trip::Rejection::TEXT_LIMIT) }
}
