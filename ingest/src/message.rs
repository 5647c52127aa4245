use std::sync::Arc;

use taxi_trip::{Columns, Trip};

pub use crate::format::avro::WriterSchema;
use crate::format::avro::{Cursor, Damage, Encoding, Frame, Plan, SchemaCache};
use crate::format::column_map::{NameMatch, column_advice};
use crate::format::payload::{PayloadReader, ROW_LIMIT, Rows};
pub use crate::format::text::Header;
use crate::format::text::LINE_LIMIT;
use crate::options::ReadOptions;
use crate::rejection::cut;
use crate::value::{Caches, Dialect, RowError, TripDecoder};

/// A job keeps a header in its checkpoint.
const HEADER_LIMIT: usize = 16 << 10;

/// Reads the messages of any producer.
///
/// The result depends on the payload, the given header and the added schemas alone, never on the messages before it.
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
    schemas: SchemaCache,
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
    /// A header other than the given one, and any number of rows.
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
    /// Whether it may leave out a column in which it has no value, as JSON can.
    pub may_omit: bool,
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
        let (caches, payloads, schemas) = Default::default();
        let options = ReadOptions { zones: options.zones.lenient(), ..options.clone() };
        Self { options, wanted, caches, payloads, schemas, used_zone_names: false }
    }

    /// The id of the schema that must be [added](Self::add_schema) before this message is read.
    #[inline]
    pub fn needed_schema(&self, payload: &[u8]) -> Option<u32> {
        let frame = Frame::of(payload).filter(|_| payload.len() <= LINE_LIMIT)?;
        (self.schemas.get(frame.id).is_none() && !frame.is_json()).then_some(frame.id)
    }

    /// Keeps the schema, until later ones take its room.
    pub fn add_schema(&mut self, id: u32, schema: WriterSchema) {
        self.schemas.add(id, schema, &self.options);
    }

    /// Makes it ask for this schema again.
    pub fn forget_schema(&mut self, id: u32) {
        self.schemas.forget(id);
    }

    /// Replaces the contents of `rows` with those of the message. CSV lines go by the `header`, if they fit it.
    pub fn read(
        &mut self,
        payload: &[u8],
        header: Option<&Arc<Header>>,
        rows: &mut Vec<MessageRow>,
    ) -> Content {
        let mut was_lenient = false;
        let content = self.read_once(payload, header, rows, Some(&mut was_lenient));
        // Only a column of names is forgiven an unknown one. Its names are looked at only now, which takes a pass.
        if was_lenient && !NameMatch::may_name_zones(&self.survey(payload, header).1, &self.options) {
            return self.read_once(payload, header, rows, None);
        }
        content
    }

    /// With `was_lenient`, it may be [lenient](TripDecoder::is_lenient), and says there whether it had to.
    fn read_once(
        &mut self,
        payload: &[u8],
        header: Option<&Arc<Header>>,
        rows: &mut Vec<MessageRow>,
        was_lenient: Option<&mut bool>,
    ) -> Content {
        rows.clear();
        if payload.len() > LINE_LIMIT {
            return refuse(format!("the message is longer than {} MiB", LINE_LIMIT >> 20), payload, rows);
        }
        (self.payloads.lines.header, self.payloads.lines.lacked_header) = (header.cloned(), false);
        let mut decoder = TripDecoder::new(&self.options, self.wanted, &mut self.caches, Dialect::Unknown);
        decoder.is_lenient &= was_lenient.is_some();
        match Frame::of(payload).map(|frame| (self.schemas.get(frame.id), frame)) {
            None if matches!(payload, [b'O', b'b', b'j', 1, ..] | [0xc3, 1, ..]) => {
                let reason = "the message is an Avro file or single object; send Avro in Confluent's framing";
                return refuse(reason.into(), payload, rows);
            }
            None => self.payloads.read(payload, &mut decoder, rows),
            Some((encoding, frame)) if matches!(encoding, Some(Encoding::Json)) || frame.is_json() => {
                self.payloads.read(frame.body, &mut decoder, rows);
            }
            Some((Some(Encoding::Avro(plan)), Frame { id, body })) => {
                if let Err(Some(damage)) = read_avro(plan, body, &mut decoder, rows) {
                    return refuse(
                        format!("the message does not fit its Avro schema {id}: {damage}"),
                        payload,
                        rows,
                    );
                }
            }
            Some((Some(Encoding::Unreadable(reason)), _)) => return refuse(reason.clone(), payload, rows),
            Some((_, Frame { id, .. })) => {
                let reason = format!(
                    "the message is in Confluent's framing, with schema {id}; give --schema-registry URL if that is \
                     Avro (Protobuf is not read)"
                );
                return refuse(reason, payload, rows);
            }
        }
        self.used_zone_names |= decoder.used_zone_names();
        was_lenient.into_iter().for_each(|was| *was = decoder.was_lenient());
        if rows.is_full() {
            return refuse(format!("the message has more than {ROW_LIMIT} rows"), payload, rows);
        }
        let is_new = |found: &Arc<Header>| header != Some(found);
        match self.payloads.lines.header.clone().filter(is_new) {
            Some(header) if header.line().len() > HEADER_LIMIT => {
                refuse(format!("the header is longer than {} KiB", HEADER_LIMIT >> 10), payload, rows)
            }
            Some(header) => Content::Header(header),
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
        let (columns, names, may_omit) = self.survey(payload, header);
        let unused = self.options.columns.iter().filter(|flag| !flag.fits(&names));
        Sample {
            columns,
            advice: column_advice(&names, &self.options),
            unused_flags: unused.map(ToString::to_string).collect(),
            may_omit,
        }
    }

    /// Its columns, its names for them, and whether it may leave some out.
    fn survey(&self, payload: &[u8], header: Option<&Arc<Header>>) -> (Columns, Vec<String>, bool) {
        let frame = Frame::of(payload);
        match frame.as_ref().and_then(|frame| self.schemas.get(frame.id)) {
            Some(Encoding::Avro(plan)) if frame.as_ref().is_some_and(|frame| !frame.is_json()) => {
                let (columns, names) = plan.survey("the message").unwrap_or_default();
                (columns, names, false)
            }
            _ => self.survey_text(frame.map_or(payload, |frame| frame.body), header),
        }
    }

    fn survey_text(&self, payload: &[u8], header: Option<&Arc<Header>>) -> (Columns, Vec<String>, bool) {
        let mut reader = Self::new(&self.options, Columns::empty());
        reader.payloads.names = Some(Vec::new());
        reader.read_once(payload, header, &mut Vec::new(), None);
        let columns = reader.payloads.seen_columns();
        let keys = reader.payloads.names.unwrap_or_default();
        let has_keys = !keys.is_empty();
        let header = reader.payloads.lines.header.filter(|_| !has_keys);
        (columns, header.map_or(keys, |header| header.names.clone()), has_keys)
    }
}

/// The error is `None` if it stopped for having too many rows.
fn read_avro(
    plan: &Plan,
    body: &[u8],
    decoder: &mut TripDecoder,
    rows: &mut Vec<MessageRow>,
) -> Result<(), Option<Damage>> {
    let mut cursor = Cursor::new(body);
    plan.read(&mut cursor, decoder, &mut |row, decoder| {
        match row {
            Ok(trip) => Rows::push(rows, Ok(trip), b"", decoder),
            Err((error, text)) => Rows::push(rows, Err(error), &text, decoder),
        }
        if rows.is_full() { Err(None) } else { Ok(()) }
    })?;
    Ok(cursor.finish()?)
}

impl Rows for Vec<MessageRow> {
    fn push(&mut self, trip: Result<Trip, RowError>, text: &[u8], decoder: &mut TripDecoder) {
        let unreadable = decoder.unreadable().drain(..);
        self.push(trip.map_err(|error| unread(error.reason, text)).map(|mut trip| {
            unreadable.for_each(|(column, _)| trip.extras.push(column, None));
            trip
        }));
    }

    fn is_full(&self) -> bool {
        self.len() > ROW_LIMIT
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
