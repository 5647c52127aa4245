use taxi_trip::{Columns, Trip};

use crate::format::column_map::ColumnMap;
use crate::format::text::{CsvRecord, CsvSplitter, JsonReader, LINE_LIMIT, SEPARATORS};
use crate::options::{DateFormat, ReadOptions};
use crate::value::{Caches, Dialect, TripDecoder, trim};

/// Reads the messages of any producer: a JSON object with TLC's column names, or a bare CSV line.
///
/// The result depends on the payload alone, never on the messages before it.
///
/// ```
/// let mut reader = taxi_ingest::MessageReader::default();
/// let trip = reader.read(br#"{"tpep_pickup_datetime": "2022-03-01T00:08:16", "dropoff_datetime": 1646093829000}"#)?;
/// assert_eq!(trip.dropoff.to_string(), "2022-03-01 00:17:09");
/// # Ok::<(), String>(())
/// ```
pub struct MessageReader {
    options: ReadOptions,
    wanted: Columns,
    caches: Caches,
    json: JsonReader,
    record: CsvRecord,
}

impl Default for MessageReader {
    /// Reads every column.
    fn default() -> Self {
        Self::new(&ReadOptions::default(), Columns::all())
    }
}

impl MessageReader {
    /// A reader that follows `--date-format`, `--decimal-mark` and `--convert-times`.
    pub fn new(options: &ReadOptions, wanted: Columns) -> Self {
        let (caches, json, record) = Default::default();
        Self { options: options.clone(), wanted, caches, json, record }
    }

    /// The trip in the message, with row 0, or the reason why there is none.
    ///
    /// A wanted column that is not core and cannot be read is among its [`taxi_trip::Extras::unreadable`].
    pub fn read(&mut self, payload: &[u8]) -> Result<Trip, String> {
        if payload.len() > LINE_LIMIT {
            return Err(format!("the message is longer than {} MiB", LINE_LIMIT >> 20));
        }
        let mut decoder = TripDecoder::new(&self.options, self.wanted, &mut self.caches, Dialect::Unknown);
        let trip = match trim(payload).first() {
            None => return Err("the message is empty".into()),
            Some(b'{') => self.json.trip(payload, &mut decoder),
            Some(_) => {
                let column_map = split_line(payload, self.options.date_format.as_ref(), &mut self.record)?;
                decoder.trip(&column_map.row(|position| self.record.text(position)))
            }
        };
        let mut trip = trip.map_err(|error| error.reason)?;
        for &(column, _) in decoder.unreadable().iter() {
            trip.extras.push(column, None);
        }
        Ok(trip)
    }
}

fn split_line(
    line: &[u8],
    dates: Option<&DateFormat>,
    record: &mut CsvRecord,
) -> Result<ColumnMap, &'static str> {
    for splitter in SEPARATORS.map(CsvSplitter::new) {
        let extent = splitter.split(line, record);
        if let Some((column_map, _)) = ColumnMap::from_shape(&record.cells().collect::<Vec<_>>(), dates) {
            let is_all = trim(&line[extent.next..]).is_empty();
            return if is_all { Ok(column_map) } else { Err("the message has more than one line") };
        }
    }
    Err("neither a JSON object nor a CSV line in the shape of a trip")
}
