//! What must hold for any bytes in a text file. Property tests and the fuzzer both check it.

use std::io::Cursor;

use taxi_trip::Columns;

use super::plain::PlainSplitter;
use super::{Blocks, CsvRecord, CsvSplitter, lines, sniff};
use crate::format::batch::ParsedBatch;
use crate::options::ReadOptions;
use crate::value::{Caches, Dialect, TripDecoder};

/// The fast splitter agrees with the general one, and rows do not depend on where blocks end.
pub fn check_splitting(text: &[u8]) {
    let splitter = CsvSplitter { separator: b',', width: 4 };
    let (mut plain, mut record) = (PlainSplitter::new(b','), CsvRecord::default());
    let padded = [text, &[b'\n'; 64]].concat();
    if let Some(next) = plain.split(&padded) {
        assert_eq!(splitter.split(&padded, &mut record).next, next);
        assert!(record.cells().eq((0..plain.len()).map(|position| plain.text(&padded, position).bytes())));
    }

    let whole = rows(text, splitter);
    for block_size in [1 + text.len() / 16, 1 + text.len() / 3] {
        let mut blocks = Blocks::new(Box::new(Cursor::new(text.to_vec())), Some(splitter));
        blocks.block_size = block_size;
        let (mut buffer, mut pieced) = (Vec::new(), Vec::new());
        while let Ok(length @ 1..) = blocks.next(&mut buffer) {
            pieced.append(&mut rows(&buffer[..length], splitter));
        }
        assert_eq!(pieced, whole);
    }
}

fn rows(mut text: &[u8], splitter: CsvSplitter) -> Vec<(Vec<u8>, Vec<Vec<u8>>)> {
    let (mut rows, mut record) = (Vec::new(), CsvRecord::default());
    while !text.is_empty() {
        let (row, rest) = text.split_at(splitter.split(text, &mut record).next);
        rows.push((row.to_vec(), record.cells().map(Vec::from).collect()));
        text = rest;
    }
    rows
}

/// A file is refused, or else each of its lines is passed and each row is a trip or a rejection.
pub fn check_file(text: &[u8]) {
    let Ok(format) = sniff("file", text, true, &ReadOptions::default()) else { return };
    let body = &text[format.bytes_above..];
    let (options, mut caches, mut trips) = (ReadOptions::default(), Caches::default(), 0);
    let mut count = |batch: &[_]| trips += batch.len() as u64;
    let mut batch = ParsedBatch::new(None, &mut count);
    if format
        .read(
            body,
            &mut TripDecoder::new(&options, Columns::all(), &mut caches, Dialect::Unknown),
            &mut batch,
        )
        .is_ok()
    {
        let statistics = batch.finish();
        assert_eq!(statistics.lines, lines::split(body).count() as u64);
        assert_eq!(statistics.rows, trips + statistics.rejected.count());
        // Only quotes join lines, and a line with no letter is no header.
        if !body.contains(&b'"') {
            let is_row = |line: &[u8]| !lines::is_blank(line) && !line.iter().any(u8::is_ascii_alphabetic);
            assert!(statistics.rows >= lines::split(body).filter(|(_, line)| is_row(line)).count() as u64);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const STARTS: [&str; 5] = [
        "",
        "pickup,dropoff,fare,trip_distance\n",
        "pickup,dropoff,fare\n",
        "{\"pickup\":0,\"dropoff\":0}\n",
        "1,2022-03-01 00:00:00,2022-03-01 00:09:00,1,1.5,1,N,4,7,1,8,0,0,2,0,0,10\n",
    ];

    proptest! {
        #![proptest_config(crate::seeded::config(500))]

        #[test]
        fn splitting_any_text(text in "[a ,,\"\r\n]{0,60}|[ab,]{0,300}[\"\r\n]{0,3}") {
            check_splitting(text.as_bytes());
        }

        #[test]
        fn reading_any_bytes(start in 0..STARTS.len(), rest: Vec<u8>) {
            check_file(&[STARTS[start].as_bytes(), &rest].concat());
        }

        #[test]
        fn reading_nearly_rows(start in 0..STARTS.len(), rest in "((2022-03-01 00:00:00,){0,2}[0-9.,\" ]{0,4}[\r\n]){0,30}") {
            check_file([STARTS[start], &rest].concat().as_bytes());
        }
    }
}
