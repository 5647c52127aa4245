//! An `.xlsx` sheet becomes CSV with a line for each row, and is then read like any other text.

use std::io::{self, BufReader, Read, Seek};

use calamine::{DataRef, Reader, SheetType, Xlsx};
use zip::ZipArchive;

use super::signature::sniff_text;
use super::spool::Spool;
use crate::blob::{Blob, OpenBlob};
use crate::error::Error;
use crate::options::{COLUMN_LIMIT, ReadOptions};

/// The most that the parts which are held in memory, above all the table of strings, may unpack to.
const MEMORY_PARTS_LIMIT: u64 = 128 << 20;
/// The longest run of bytes between two tags of a sheet, which is held in memory too.
const CELL_LIMIT: usize = 1 << 20;
const ROW_LIMIT: u32 = 1 << 20;

/// Refuses a workbook that would not fit in memory. The sizes that an archive declares may be wrong.
pub fn check_size(file: &str, archive: &mut ZipArchive<impl Read + Seek>) -> Result<(), Error> {
    let mut measure = || -> io::Result<bool> {
        let mut allowance = MEMORY_PARTS_LIMIT;
        for index in 0..archive.len() {
            let part = archive.by_index(index)?;
            if part.name_raw().starts_with(b"xl/worksheets/") {
                if has_huge_cell(part)? {
                    return Ok(false);
                }
            } else if part.name_raw().ends_with(b".xml") || part.name_raw().ends_with(b".rels") {
                allowance -= io::copy(&mut part.take(allowance), &mut io::sink())?;
            }
        }
        Ok(allowance > 0)
    };
    match measure() {
        Ok(true) => Ok(()),
        Ok(false) => Err(Error::unreadable(file, "the workbook holds too much text; save the sheet as CSV")),
        Err(error) => Err(damaged(file, error)),
    }
}

fn has_huge_cell(mut sheet: impl Read) -> io::Result<bool> {
    let mut window = Vec::new();
    loop {
        window.clear();
        if sheet.by_ref().take(CELL_LIMIT as u64).read_to_end(&mut window)? < CELL_LIMIT {
            return Ok(false);
        }
        if !window.contains(&b'<') {
            return Ok(true);
        }
    }
}

/// The sheet that `--sheet` names, or else the only one with trips.
pub fn to_csv(file: &str, blob: &OpenBlob, options: &ReadOptions) -> Result<Blob, Error> {
    let mut workbook = Xlsx::new(BufReader::new(blob.reader(0))).map_err(|error| damaged(file, error))?;
    let sheets = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = sheets.map(|sheet| sheet.name.clone()).collect();
    let (mut found, mut last, mut refusal) = (Vec::new(), None, None);
    for name in names.iter().filter(|&name| options.sheet.as_ref().is_none_or(|wanted| wanted == name)) {
        let csv = sheet_to_csv(file, &mut workbook, name, options)?;
        let stream = csv.open().map_err(|error| options.temp_space().error(error))?.reader(0);
        match sniff_text(file, Box::new(stream), options) {
            Ok(_) => {
                found.push(name.as_str());
                last = Some(csv);
            }
            Err(error) => refusal = refusal.or(Some(error)),
        }
    }
    let choose = |problem: &str, names: &[&str]| {
        Error::unreadable(file, format!("{problem}; give --sheet with one of: {}", names.join(", ")))
    };
    match last {
        Some(only) if found.len() == 1 => Ok(only),
        None => Err(refusal.unwrap_or_else(|| {
            choose("it has no such sheet", &names.iter().map(String::as_str).collect::<Vec<_>>())
        })),
        Some(_) => Err(choose("several sheets hold trips", &found)),
    }
}

fn sheet_to_csv(
    file: &str,
    workbook: &mut Xlsx<impl Read + Seek>,
    name: &str,
    options: &ReadOptions,
) -> Result<Blob, Error> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(|error| damaged(file, error))?;
    let mut ragged = Spool::new(options)?;
    // A sheet stores no empty cells, so the width of its rows is known only at the end.
    let mut last_columns = vec![0];
    while let Some(cell) = cells.next_cell().map_err(|error| damaged(file, error))? {
        let ((row, column), text) = (cell.get_position(), spell(cell.get_value()));
        if text.is_empty() {
            continue;
        }
        if row >= ROW_LIMIT || column as usize >= COLUMN_LIMIT {
            return Err(Error::unreadable(file, format!("the sheet {name} has too many rows or columns")));
        }
        while last_columns.len() <= row as usize {
            ragged.write(b"\n")?;
            last_columns.push(0);
        }
        let gap =
            column.checked_sub(last_columns[row as usize]).filter(|_| last_columns.len() == row as usize + 1);
        ragged
            .write(&b",".repeat(gap.ok_or_else(|| damaged(file, "its cells are out of order"))? as usize))?;
        ragged.write(text.as_bytes())?;
        last_columns[row as usize] = column;
    }
    pad(ragged.finish()?, &last_columns, options)
}

/// Gives every line the same number of cells.
fn pad(ragged: Blob, last_columns: &[u32], options: &ReadOptions) -> Result<Blob, Error> {
    let failed = |error| options.temp_space().error(error);
    let widest = last_columns.iter().copied().max().unwrap_or(0);
    let lines = io::BufRead::split(BufReader::new(ragged.open().map_err(failed)?.reader(0)), b'\n');
    let mut csv = Spool::new(options)?;
    for (line, last_column) in lines.zip(last_columns) {
        let mut line = line.map_err(failed)?;
        if !line.is_empty() {
            line.resize(line.len() + (widest - last_column) as usize, b',');
        }
        line.push(b'\n');
        csv.write(&line)?;
    }
    csv.finish()
}

fn spell(value: &DataRef) -> String {
    let quoted = |text: &str| match text.contains([',', '"', '\n', '\r']) {
        true => format!("\"{}\"", text.replace('"', "\"\"").replace(['\n', '\r'], " ")),
        false => text.to_string(),
    };
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::SharedString(text) => quoted(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => quoted(text),
        // A time of day or a duration, with no date.
        DataRef::DateTime(stamp) if !(1.0..3e6).contains(&stamp.as_f64()) => stamp.as_f64().to_string(),
        DataRef::DateTime(stamp) => {
            let (year, month, day, hour, minute, second, millis) = stamp.to_ymd_hms_milli();
            // A day's fraction is rarely exact, so 08:55:43 may be stored a hair early.
            let seconds = i64::from(hour) * 3600
                + i64::from(minute) * 60
                + i64::from(second)
                + i64::from(millis >= 990);
            taxi_trip::Time::from_civil(year.into(), month.into(), day.into(), 0, 0, 0).map_or_else(
                || stamp.as_f64().to_string(),
                |midnight| (midnight + taxi_trip::Span::from_seconds(seconds)).to_string(),
            )
        }
    }
}

fn damaged(file: &str, cause: impl std::fmt::Display) -> Error {
    Error::unreadable(file, format!("the workbook is damaged ({cause})"))
}
