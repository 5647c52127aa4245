//! What a Parquet file claims is checked before memory is taken for it.

use std::io::Write;
use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::file::metadata::{
    ColumnChunkMetaData, FileMetaData, ParquetMetaData, ParquetMetaDataWriter, RowGroupMetaData,
};
use parquet::file::properties::{WriterProperties, WriterVersion};
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::SchemaDescriptor;

use crate::containers::gzip;
use crate::parquet_types::{DROPOFF, PICKUP, parquet, parquet_with};
use crate::support::*;

const MIB: usize = 1 << 20;
const FARE: &str = "double fare";
const VENDOR: &str = "binary vendor (STRING)";
const PLAIN: Compression = Compression::UNCOMPRESSED;

fn zstd() -> Compression {
    Compression::ZSTD(Default::default())
}

fn varint(number: usize) -> Vec<u8> {
    if number < 0x80 { vec![number as u8] } else { [vec![number as u8 | 0x80], varint(number >> 7)].concat() }
}

/// A page that claims to unpack to `size` bytes.
fn data(values: usize, encoding: Encoding, bytes: Vec<u8>, size: usize) -> CompressedPage {
    let (def_level_encoding, rep_level_encoding) = (Encoding::RLE, Encoding::RLE);
    let (buf, num_values) = (bytes.into(), values as u32);
    let page = Page::DataPage {
        buf,
        num_values,
        encoding,
        def_level_encoding,
        rep_level_encoding,
        statistics: None,
    };
    CompressedPage::new(page, size)
}

fn dictionary(entries: u32, bytes: Vec<u8>, size: usize) -> CompressedPage {
    let (buf, encoding) = (bytes.into(), Encoding::PLAIN);
    CompressedPage::new(Page::DictionaryPage { buf, num_values: entries, encoding, is_sorted: false }, size)
}

/// Gives each row the dictionary's first entry.
fn first_entry(rows: usize) -> CompressedPage {
    data(rows, Encoding::RLE_DICTIONARY, [vec![0], varint(rows << 1)].concat(), 1)
}

/// A delta-encoded list: `first`, and then `first + step` and so on.
fn deltas(count: usize, first: usize, step: usize) -> Vec<u8> {
    let block = if count > 1 { [varint(2 * step), vec![0]].concat() } else { Vec::new() };
    [varint(1 << 30), vec![1], varint(count), varint(2 * first), block].concat()
}

/// A file of one row group: two sound times, and a column of these pages, whatever they hold.
fn forged(rows: usize, column: &str, compression: Compression, pages: Vec<CompressedPage>) -> Vec<u8> {
    let schema = format!("message m {{ required {PICKUP}; required {DROPOFF}; required {column}; }}");
    let schema = parquet::schema::parser::parse_message_type(&schema).unwrap();
    let schema = Arc::new(SchemaDescriptor::new(Arc::new(schema)));
    let times = || (PLAIN, vec![dictionary(1, vec![0; 8], 8), first_entry(rows)]);
    let (mut file, mut columns) = (TrackedWrite::new(Vec::new()), Vec::new());
    file.write_all(b"PAR1").unwrap();
    for (column, (compression, pages)) in
        schema.columns().iter().zip([times(), times(), (compression, pages)])
    {
        let start = file.bytes_written() as i64;
        for page in pages {
            SerializedPageWriter::new(&mut file).write_page(page).unwrap();
        }
        let column = ColumnChunkMetaData::builder(column.clone()).set_compression(compression);
        let column = column.set_total_compressed_size(file.bytes_written() as i64 - start);
        columns.push(column.set_data_page_offset(start).build().unwrap());
    }
    let group =
        RowGroupMetaData::builder(schema.clone()).set_num_rows(rows as i64).set_column_metadata(columns);
    let footer = FileMetaData::new(1, rows as i64, None, None, schema, None);
    let mut file = file.into_inner().unwrap();
    let footer = ParquetMetaData::new(footer, vec![group.build().unwrap()]);
    ParquetMetaDataWriter::new(&mut file, &footer).finish().unwrap();
    file
}

/// A file that is only a footer with these fields.
fn footer(fields: &[&[u8]]) -> Vec<u8> {
    let footer = [&fields.concat()[..], &[0]].concat();
    [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat()
}

#[test]
fn every_codec_encoding_and_version_of_page_is_read() {
    let cells: Vec<_> = (0..700usize)
        .map(|row| {
            let vendor = if row % 7 == 0 { String::new() } else { format!("{}{row}", "v".repeat(row % 90)) };
            [(row * 1000).to_string(), (row * row * 1000).to_string(), vendor, format!("{row}.25")]
        })
        .collect();
    let csv: String = (cells.iter().enumerate())
        .map(|(row, [.., vendor, fare])| {
            let [pickup, dropoff] = [row, row * row].map(|time| taxi_trip::Time::from_seconds(time as i64));
            format!("{pickup},{dropoff},{vendor},{fare}\n")
        })
        .collect();
    let expected = trips(format!("pickup,dropoff,vendor,fare\n{csv}"), &[]);
    let rows: Vec<_> = cells.iter().map(|row| row.each_ref().map(String::as_str)).collect();
    let rows: Vec<&[&str]> = rows.iter().map(|row| &row[..]).collect();
    let (gzip, brotli) = (Compression::GZIP(Default::default()), Compression::BROTLI(Default::default()));
    for codec in [PLAIN, Compression::SNAPPY, gzip, brotli, zstd(), Compression::LZ4, Compression::LZ4_RAW] {
        for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
            for text in [None, Some(Encoding::DELTA_BYTE_ARRAY), Some(Encoding::DELTA_LENGTH_BYTE_ARRAY)] {
                let properties = WriterProperties::builder()
                    .set_compression(codec)
                    .set_writer_version(version)
                    .set_write_batch_size(300)
                    .set_data_page_row_count_limit(300)
                    .set_dictionary_enabled(text.is_none())
                    .set_column_encoding("vendor".into(), text.unwrap_or(Encoding::PLAIN));
                let file = parquet_with(properties.build(), &[PICKUP, DROPOFF, VENDOR, FARE], &[&rows]);
                assert!(trips(file, &[]) == expected, "{codec} {version:?} {text:?}");
            }
        }
    }
}

#[test]
fn a_dictionary_is_held_to_its_bytes_and_to_the_limit() {
    let file = |size| forged(1, VENDOR, zstd(), vec![dictionary(50_000_000, vec![0], size), first_entry(1)]);
    assert_refused(file(40), &[], "in the column 'vendor': a dictionary of 40 bytes claims 50000000 entries");
    assert_refused(
        file(200_000_000),
        &[],
        "'vendor', would take 1717 MiB of memory, and the limit is 192 MiB",
    );
}

#[test]
fn a_huge_page_is_read_only_with_the_memory_that_its_refusal_names() {
    let page = zstd::encode_all(&vec![0; 200 * MIB][..], 1).unwrap();
    let file = forged(1, FARE, zstd(), vec![data(1, Encoding::PLAIN, page, 200 * MIB)]);
    assert_refused(&file, &["--memory", "1M"], "limit is 192 MiB; write the file again with smaller pages");
    assert_refused(&file, &[], "or give --memory 201M");
    assert_eq!(trips(&file, &["--memory", "201M"])[0].fare.unwrap().get(), 0);
}

#[test]
fn a_large_file_may_have_large_pages_unless_an_archive_made_it_large() {
    let page = snap::raw::Encoder::new().compress_vec(&vec![0; 200 * MIB]).unwrap();
    let file = forged(1, FARE, Compression::SNAPPY, vec![data(1, Encoding::PLAIN, page, 200 * MIB)]);
    assert_eq!(trips(&file, &[]).len(), 1);
    assert_refused(gzip(&file), &[], "the limit is 192 MiB");
}

#[test]
fn the_pages_that_strings_point_into_count_together() {
    let pages = || (0..300).map(|_| data(1, Encoding::PLAIN, vec![0], MIB)).collect();
    assert_refused(forged(300, VENDOR, zstd(), pages()), &[], "would take 301 MiB");
    assert_refused(forged(300, FARE, zstd(), pages()), &[], "damaged");
}

#[test]
fn a_page_must_unpack_to_what_it_claims() {
    let (mut brotli, mut frame) = (Vec::new(), lz4_flex::frame::FrameEncoder::new(Vec::new()));
    brotli::CompressorWriter::new(&mut brotli, 0, 1, 22).write_all(&[0; 800]).unwrap();
    frame.write_all(&[0; 800]).unwrap();
    for (codec, page) in [
        (Compression::SNAPPY, snap::raw::Encoder::new().compress_vec(&[0; 800]).unwrap()),
        (Compression::GZIP(Default::default()), gzip([0; 800])),
        (Compression::BROTLI(Default::default()), brotli),
        (zstd(), zstd::encode_all(&[0; 800][..], 1).unwrap()),
        (Compression::LZ4, frame.finish().unwrap()),
        (Compression::LZ4, lz4_flex::compress(&[0; 800])),
        (Compression::LZ4_RAW, lz4_flex::compress(&[0; 800])),
    ] {
        let file =
            |size| forged(size / 8, FARE, codec, vec![data(size / 8, Encoding::PLAIN, page.clone(), size)]);
        assert_eq!(trips(file(800), &[]).len(), 100, "{codec}");
        assert_refused(file(792), &[], "damaged or cut off (in the column 'fare'");
        assert_refused(file(808), &[], "does not unpack to the 808 bytes");
    }
}

#[test]
fn a_column_has_a_value_for_each_row() {
    let page = |values| data(values, Encoding::PLAIN, vec![0; 8 * values], 8 * values);
    assert_eq!(trips(forged(3, FARE, PLAIN, vec![page(1), page(0), page(2)]), &[]).len(), 3);
    assert_refused(forged(3, FARE, PLAIN, vec![page(2)]), &[], "fewer values than");
    assert_refused(forged(3, FARE, PLAIN, vec![page(4)]), &[], "more values than");
}

#[test]
fn delta_encoded_strings_are_held_to_their_page() {
    let file = |rows, encoding, lists: &[Vec<u8>]| {
        forged(rows, VENDOR, PLAIN, vec![data(rows, encoding, lists.concat(), 1)])
    };
    let (lengths, prefixes) = (Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY);
    let (two, many) = (deltas(2, 0, 0), deltas(1 << 30, 0, 0));
    assert_eq!(trips(file(2, prefixes, &[two.clone(), two.clone()]), &[]).len(), 2);
    let lie = "a page of 2 values claims 1073741824 lengths";
    assert_refused(file(2, lengths, std::slice::from_ref(&many)), &[], lie);
    assert_refused(file(2, prefixes, &[many.clone(), two.clone()]), &[], lie);
    assert_refused(file(2, prefixes, &[two.clone(), many.clone()]), &[], lie);
    assert_refused(file(2, prefixes, &[two, deltas(1, 0, 0)]), &[], "differ in number");
    assert_refused(file(1 << 30, lengths, &[many]), &[], "would take 4097 MiB");
    // Each string is the one before and 100 bytes more.
    let growing = [deltas(1000, 0, 100), deltas(1000, 100, 0), vec![b'v'; 100_000]];
    assert_refused(
        file(1000, prefixes, &growing),
        &[],
        "the column 'vendor' repeats values of over 256 bytes",
    );
}

#[test]
fn a_long_value_costs_only_its_row() {
    let (padded, long) = (format!("{:4096}", 7), format!("{:4097}", 7));
    let rows: &[&[&str]] = &[&["0", "0", &padded], &["0", "0", &long], &["0", "0", ""]];
    let reading = read(parquet(&[PICKUP, DROPOFF, VENDOR], &[rows]), &[]).unwrap();
    assert_eq!(reading.trips[0].vendor.unwrap().as_str(), "7");
    let [only] = &reading.rejections[..] else { panic!("{:?}", reading.rejections) };
    assert_eq!((only.line, &*only.reason), (2, "the vendor is longer than 4096 bytes"));
    assert!(only.text.len() < 600);
}

#[test]
fn a_footer_is_weighed_before_it_is_decoded() {
    let structs =
        |id: u8, count, each: &[u8]| [vec![id << 4 | 9, 0xfc], varint(count), each.repeat(count)].concat();
    let group = |name: usize, children: usize| {
        [vec![0x35, 0, 0x18], varint(name), vec![b'g'; name], vec![0x15], varint(2 * children), vec![0]]
            .concat()
    };
    for id in [2, 4, 5] {
        assert_refused(footer(&[&structs(id, MIB, &[0])]), &[], "the footer would take 5");
    }
    assert_refused(footer(&[&[0x49, 0xfc], &varint(1 << 30)]), &[], "damaged or cut off (in the footer");
    assert_refused(footer(&[&structs(2, 100_000, &group(1, 1))]), &[], "nested more than 100 deep");
    let long_paths = footer(&[&[0x29, 0xfc], &varint(1001), &group(MIB, 1000), &group(1, 0).repeat(1000)]);
    assert_refused(long_paths, &[], "the footer would take 1004 MiB");
}
