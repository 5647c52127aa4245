//! Finding the syntax, the separator and the columns from the start of a file.

use taxi_trip::Columns;

use super::csv::CsvFormat;
use super::widths::{Widths, most_common};
use super::{CsvRecord, CsvSplitter, JsonReader, SEPARATORS, Syntax, TextFormat, lines};
use crate::blob::Wrapping;
use crate::error::Error;
use crate::format::column_map::{ColumnMap, HeaderError};
use crate::options::{DateFormat, ReadOptions};
use crate::rejection::excerpt;
use crate::value::{looks_like_time, trim};

/// A header or the first trip must be among this many lines that are not blank.
const SEARCHED_LINES: usize = 100;
const SAMPLED_ROWS: usize = 500;

/// `head` is whole lines, and `is_all` says that the file has no more.
pub fn sniff(file: &str, head: &[u8], is_all: bool, options: &ReadOptions) -> Result<TextFormat, Error> {
    let bom = if head.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    let head = &head[bom..];
    let filled = lines::split(head).filter(|(_, line)| !lines::is_blank(line));
    let top: Vec<_> = filled.take(SEARCHED_LINES).collect();
    let Some(&(_, first_line)) = top.first() else {
        return Err(if is_all {
            Error::Empty { file: file.into() }
        } else {
            Error::not_trips(file, "it is blank")
        });
    };
    let found = match json(head, &top, is_all, options) {
        Some(format) => Ok(format),
        None => delimited(head, &top, options),
    };
    match found {
        Ok(format) => Ok(TextFormat {
            bytes_above: bom + format.bytes_above,
            legacy_encoding: str::from_utf8(head).is_err(),
            ..format
        }),
        Err((HeaderError::NoTimes | HeaderError::TooWide, _)) if first_line.contains(&0) => Err(
            Error::not_trips(file, "it is a binary file, but not Parquet, Avro, .xlsx, gzip, zstd or zip"),
        ),
        Err((HeaderError::NoTimes, _)) => Err(Error::not_trips(
            file,
            format!(
                "no column is named like pickup_datetime or dropoff_datetime, and no row has the shape of a trip; it begins {}",
                excerpt(first_line)
            ),
        )),
        Err((error, names)) => Err(error.refuse(file, &names)),
    }
}

fn json(head: &[u8], top: &[(usize, &[u8])], is_all: bool, options: &ReadOptions) -> Option<TextFormat> {
    let mut reader = JsonReader::default();
    top.iter().find_map(|(_, line)| reader.columns(line, options))?;
    // Any object may bring a new key, so only a file that was seen whole is known to lack one.
    let columns = match is_all {
        true => lines::split(head)
            .filter_map(|(_, line)| reader.columns(line, options))
            .fold(Columns::empty(), |a, b| a | b),
        false => Columns::all(),
    };
    Some(TextFormat {
        syntax: Syntax::Json { is_all },
        wrapping: Wrapping::default(),
        names: reader.names(),
        columns,
        bytes_above: 0,
        lines_above: 0,
        titles: 0,
        headless_cells: 0,
        legacy_encoding: false,
    })
}

/// Whichever comes first decides: a header, or a row in one of the known shapes.
fn delimited(
    head: &[u8],
    top: &[(usize, &[u8])],
    options: &ReadOptions,
) -> Result<TextFormat, (HeaderError, Vec<String>)> {
    let (mut record, dates) = (CsvRecord::default(), options.date_format.as_ref());
    let mut closest = (HeaderError::NoTimes, Vec::new());
    for (index, &(start, _)) in top.iter().enumerate() {
        for splitter in SEPARATORS.map(CsvSplitter::new) {
            let extent = splitter.split(&head[start..], &mut record);
            let names = record.names();
            match ColumnMap::from_header(&names, options) {
                Ok(column_map) => {
                    let body = start + extent.next;
                    let rows = sample(&head[body..], splitter);
                    let widths = Widths::learn(record.filled_len(), Some(record.len()), &rows);
                    let headless_cells = widths.expected().saturating_sub(record.len());
                    if headless_cells > 0
                        && let Some((shown, _)) = most_common(rows.iter().filter_map(|row| shape(row, dates)))
                        && let Some(slot) = column_map.conflict(&shown)
                    {
                        return Err((HeaderError::Shifted(slot), names));
                    }
                    return Ok(TextFormat {
                        headless_cells,
                        names,
                        ..format(&head[..body], index, splitter, column_map, widths)
                    });
                }
                Err(HeaderError::NoTimes) if is_header_in_one_cell(&record, options) => {
                    closest.0 = HeaderError::OneCell
                }
                Err(HeaderError::NoTimes) => {}
                Err(error) if closest.0 == HeaderError::NoTimes => closest = (error, names),
                Err(_) => {}
            }
            // Below a header that lacks a time, the shape would contradict the names.
            if closest.0 == HeaderError::NoTimes
                && shape(&record, dates).is_some()
                && let Some(format) = headerless(head, &top[..=index], splitter, dates)
            {
                return Ok(format);
            }
        }
    }
    Err(closest)
}

fn is_header_in_one_cell(record: &CsvRecord, options: &ReadOptions) -> bool {
    let mut inner = CsvRecord::default();
    let Some(cell) = record.cells().next().filter(|_| record.len() == 1) else { return false };
    SEPARATORS.map(CsvSplitter::new).into_iter().any(|splitter| {
        splitter.split(cell, &mut inner);
        ColumnMap::from_header(&inner.names(), options).is_ok()
    })
}

/// The last of the `top` lines is the first that has a shape.
fn headerless(
    head: &[u8],
    top: &[(usize, &[u8])],
    splitter: CsvSplitter,
    dates: Option<&DateFormat>,
) -> Option<TextFormat> {
    // A line above it is a broken row if it has a time among several cells, and otherwise a title.
    let mut record = CsvRecord::default();
    let titles = top.iter().position(|(_, line)| {
        let malformed = splitter.split(line, &mut record).malformed;
        malformed || record.len() > 2 && record.cells().any(|cell| looks_like_time(trim(cell), dates))
    })?;
    let body = top[titles].0;
    let rows = sample(&head[body..], splitter);
    let shape = |row| shape(row, dates);
    let (column_map, named) = most_common(rows.iter().filter_map(shape))?;
    // A few rows of another table can have a shape by chance.
    let alike = rows.iter().filter(|row| row.len() >= named);
    if alike.clone().filter_map(shape).count() * 4 < alike.count() {
        return None;
    }
    Some(format(&head[..body], titles, splitter, column_map, Widths::learn(named, None, &rows)))
}

fn shape(record: &CsvRecord, dates: Option<&DateFormat>) -> Option<(ColumnMap, usize)> {
    ColumnMap::from_shape(&record.cells().collect::<Vec<_>>(), dates)
}

fn sample(mut text: &[u8], splitter: CsvSplitter) -> Vec<CsvRecord> {
    let mut rows = Vec::new();
    while !text.is_empty() && rows.len() < SAMPLED_ROWS {
        let mut record = CsvRecord::default();
        let extent = splitter.split(text, &mut record);
        if !lines::is_blank(&text[..extent.end]) {
            rows.push(record);
        }
        text = &text[extent.next..];
    }
    rows
}

fn format(
    above: &[u8],
    titles: usize,
    splitter: CsvSplitter,
    column_map: ColumnMap,
    widths: Widths,
) -> TextFormat {
    let splitter = CsvSplitter { width: widths.named, ..splitter };
    TextFormat {
        wrapping: Wrapping::default(),
        names: Vec::new(),
        columns: column_map.columns(),
        syntax: Syntax::Delimited(CsvFormat { splitter, column_map, widths }),
        bytes_above: above.len(),
        lines_above: lines::split(above).count() as u64,
        titles,
        headless_cells: 0,
        legacy_encoding: false,
    }
}
