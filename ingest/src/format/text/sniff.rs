//! Finding the syntax, the separator and the columns from the start of a file.

use taxi_trip::Columns;
use taxi_trip::text::printable;

use super::csv::CsvFormat;
use super::json_lines::Survey;
use super::widths::{Widths, most_common};
use super::{CsvRecord, CsvSplitter, SEPARATORS, Syntax, TextFormat, lines};
use crate::error::Error;
use crate::format::column_map::{ColumnMap, Found, HeaderError, Mismatch};
use crate::format::payload::is_json;
use crate::options::ReadOptions;
use crate::rejection::excerpt;
use crate::value::{looks_like_time, trim};

/// A header or the first trip must be among this many lines that are not blank.
const SEARCHED_LINES: usize = 100;
const SAMPLED_ROWS: usize = 500;
/// Fewer rows than this may all have an unlikely value by chance.
const FEW_ROWS: usize = 10;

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
    // Any object may bring a new key, so only a file that was seen whole is known to lack one.
    let mut survey = Survey::of(top.iter().map(|&(_, line)| line), options);
    let found = if survey.has_trips {
        if is_all {
            survey = Survey::of(lines::split(head).map(|(_, line)| line), options);
        }
        let columns = if is_all { survey.columns } else { Columns::all() };
        Ok(TextFormat { names: survey.names, ..TextFormat::new(Syntax::Json { is_all }, columns) })
    } else {
        delimited(head, &top, options)
    };
    match (found, survey.first_rejection.filter(|_| is_json(trim(first_line)))) {
        (Ok(format), _) => Ok(TextFormat {
            bytes_above: bom + format.bytes_above,
            legacy_encoding: str::from_utf8(head).is_err(),
            ..format
        }),
        (Err(_), Some(reason)) => Err(Error::not_trips(file, printable(&reason))),
        (Err((HeaderError::NoTimes | HeaderError::TooWide, _)), _) if first_line.contains(&0) => Err(
            Error::not_trips(file, "it is a binary file, but not Parquet, Avro, .xlsx, gzip, zstd or zip"),
        ),
        (Err((HeaderError::NoTimes, _)), _) => Err(Error::not_trips(file, no_times(&top, options))),
        (Err((error, names)), _) => Err(error.refuse(file, &names)),
    }
}

/// Why lines with no header that we know are no trips.
fn no_times(top: &[(usize, &[u8])], options: &ReadOptions) -> String {
    let split = |&(_, line): &(usize, &[u8])| {
        let records = SEPARATORS.map(|separator| {
            let mut record = CsvRecord::default();
            CsvSplitter::new(separator).split(line, &mut record);
            record
        });
        records.into_iter().rev().max_by_key(CsvRecord::len).unwrap_or_default()
    };
    let rows: Vec<CsvRecord> = top.iter().map(split).collect();
    let near = rows.iter().enumerate().filter(|(_, row)| row.len() > 1).find_map(|(index, row)| {
        match row.shape(options) {
            Err(Mismatch::Near(cause)) | Ok(Found { doubt: Some(cause), .. }) => Some((index, Some(cause))),
            Ok(_) if index > 0 && rows[index - 1].has_only_words() => Some((index, None)),
            _ => None,
        }
    });
    match near {
        // The line above the first with a time is a header, if it is as wide.
        Some((index, _))
            if index > 0
                && rows[index - 1].has_only_words()
                && rows[index - 1].len() + 1 >= rows[index].len() =>
        {
            HeaderError::NoTimes.explain(&rows[index - 1].names())
        }
        Some((_, Some(cause))) => cause,
        _ if rows[0].len() > 1 => {
            format!("no row has the shape of a trip, and {}", HeaderError::NoTimes.explain(&rows[0].names()))
        }
        _ => format!(
            "no column is named like pickup_datetime or dropoff_datetime, and no row has the shape of a trip; it \
             begins {}",
            excerpt(top[0].1)
        ),
    }
}

/// Whichever comes first decides: a header, or a row whose columns can be told without one.
fn delimited(
    head: &[u8],
    top: &[(usize, &[u8])],
    options: &ReadOptions,
) -> Result<TextFormat, (HeaderError, Vec<String>)> {
    let mut record = CsvRecord::default();
    let mut closest = (HeaderError::NoTimes, Vec::new());
    for (index, &(start, _)) in top.iter().enumerate() {
        for splitter in SEPARATORS.map(CsvSplitter::new) {
            let body = start + splitter.split(&head[start..], &mut record).next;
            let names = record.names();
            match ColumnMap::from_header(&names, options) {
                Ok(column_map) => {
                    let rows = sample(&head[body..], splitter);
                    let named_rows = rows
                        .iter()
                        .filter(|row| row.has_row_name(&column_map, record.len(), options))
                        .count();
                    let before = usize::from(2 * named_rows > rows.len());
                    let column_map = column_map.shifted(before as u16);
                    let widths =
                        Widths::learn(before + record.filled_len(), Some(before + record.len()), &rows);
                    let headless_cells = widths.expected().saturating_sub(before + record.len());
                    if headless_cells > 0
                        && let Some((shown, _)) =
                            most_common(rows.iter().filter_map(|row| shape(row, options)))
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
                && record.shape(options).is_ok()
                && let Some(format) = headerless(head, &top[..=index], splitter, options)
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
    options: &ReadOptions,
) -> Option<TextFormat> {
    // A line above it is a broken row if it has a time among several cells, and otherwise a title.
    let (mut record, dates) = (CsvRecord::default(), options.date_format.as_ref());
    let titles = top.iter().position(|(_, line)| {
        let malformed = splitter.split(line, &mut record).malformed;
        malformed
            || record.len() > 2 && record.cells().any(|cell| looks_like_time(trim(cell), dates))
            || record.shape(options).is_ok()
    })?;
    let body = top[titles].0;
    let rows = sample(&head[body..], splitter);
    let (column_map, named) = most_common(rows.iter().filter_map(|row| shape(row, options)))?;
    // A few rows of another table can have a shape by chance.
    let alike: Vec<_> = rows.iter().filter(|row| row.len() >= named).collect();
    let fits = |row: &&&CsvRecord| {
        row.shape(options).is_ok_and(|found| found.doubt.is_none() || alike.len() < FEW_ROWS)
    };
    if alike.iter().filter(fits).count() * 4 < alike.len() {
        return None;
    }
    // The last title may be a header whose times have other names than ours.
    if let Some((_, title)) = top[..titles].last() {
        splitter.split(title, &mut record);
        if record.filled_len() == named && column_map.contradicts(&record.names(), options) {
            return None;
        }
    }
    Some(format(&head[..body], titles, splitter, column_map, Widths::learn(named, None, &rows)))
}

fn shape(record: &CsvRecord, options: &ReadOptions) -> Option<(ColumnMap, usize)> {
    record.shape(options).ok().map(|found| (found.column_map, found.width))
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
    let columns = column_map.columns();
    TextFormat {
        bytes_above: above.len(),
        lines_above: lines::split(above).count() as u64,
        titles,
        ..TextFormat::new(Syntax::Delimited(CsvFormat { splitter, column_map, widths }), columns)
    }
}
