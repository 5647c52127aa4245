use std::fs;
use std::io::{Cursor, Write};
use std::os::fd::AsRawFd;

use crate::support::*;

const JSON: [&str; 3] = [
    r#"{"VendorID":1,"pickup_datetime":1646381100000,"dropoff_datetime":"2022-03-04T08:20:00","PULocationID":"161","DOLocationID":236,"fare_amount":12.5,"total_amount":"16.30"}"#,
    r#"{"vendor_id":"2","pickup_datetime":"03/25/2022 1:00 PM","dropoff_datetime":"2022-03-25 13:45:00","pickup_location_id":132,"dropoff_location_id":48,"fare_amount":1234.5,"total_amount":1250.75,"more":{"a":[1]}}"#,
    r#"{"VendorID":2.0,"pickup_datetime":"2022-03-25 00:10:00","dropoff_datetime":"2022-03-25 00:12:00","PULocationID":79,"DOLocationID":4,"fare_amount":-3,"total_amount":null}"#,
];

pub fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

pub fn zip(members: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in members {
        archive.start_file(name.as_ref(), zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_ref()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// A workbook with a sheet for each CSV text, whose table starts at B2. Numbers above 40,000 are styled as dates.
pub fn workbook(sheets: &[&str]) -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let cell = |row: usize, (text, column): (&str, char)| match text.parse::<f64>() {
        _ if text.is_empty() => String::new(),
        Ok(number) => {
            format!(r#"<c r="{column}{row}" s="{}"><v>{text}</v></c>"#, u8::from(number > 40_000.0))
        }
        Err(_) => format!(r#"<c r="{column}{row}" t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let (mut members, mut list, mut links) = (Vec::new(), String::new(), String::new());
    for (csv, id) in sheets.iter().zip(1..) {
        let rows = csv.lines().zip(2..).map(|(line, row)| {
            let cells: String = line.split(',').zip('B'..).map(|entry| cell(row, entry)).collect();
            format!(r#"<row r="{row}">{cells}</row>"#)
        });
        let sheet = format!("<worksheet><sheetData>{}</sheetData></worksheet>", rows.collect::<String>());
        members.push((format!("xl/worksheets/s{id}.xml"), sheet));
        list += &format!(r#"<sheet name="S{id}" sheetId="{id}" r:id="r{id}"/>"#);
        links += &format!(
            r#"<Relationship Id="r{id}" Type="{RELATIONS}/worksheet" Target="worksheets/s{id}.xml"/>"#
        );
    }
    let root =
        format!(r#"<Relationship Id="r" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/>"#);
    let styles = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>"#;
    members.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!(r#"<workbook xmlns:r="{RELATIONS}"><sheets>{list}</sheets></workbook>"#),
        ),
        ("xl/styles.xml".into(), styles.into()),
    ]);
    zip(&members)
}

#[test]
fn compression_is_known_by_content() {
    assert_reads_like_clean([gzip(&CLEAN[..150]), gzip(&CLEAN[150..])].concat());
    assert_reads_like_clean(zstd::encode_all(CLEAN.as_bytes(), 1).unwrap());
    assert_reads_like_clean(gzip(zip(&[("trips.csv", CLEAN), ("__MACOSX/._trips.csv", "")])));
    assert_refused(zip(&[("a.csv", CLEAN), ("b.csv", CLEAN)]), &[], "unpack it");
}

#[test]
fn a_cut_off_archive_is_an_error() {
    for bytes in [gzip(CLEAN), zstd::encode_all(CLEAN.as_bytes(), 1).unwrap()] {
        assert_refused(&bytes[..bytes.len() - 4], &[], "cut off");
    }
}

#[test]
fn json_comes_as_lines_or_as_an_array() {
    assert_reads_like_clean(JSON.join("\r\n\n"));
    assert_reads_like_clean(format!("\u{feff}[\n  {}\n]\n", JSON.join(",").replace(",\"", ",\n\"")));
    assert_eq!(read(JSON.join("\n") + "\n{\"pickup", &[]).unwrap().rejections[0].line, 4);
}

#[test]
fn a_workbook_gives_its_one_sheet_of_trips() {
    let dated = CLEAN.replace("2022-03-04 08:05:00", "44624.33680555555");
    assert_reads_like_clean(workbook(&["notes", &dated]));
    let two = workbook(&[CLEAN, &format!("{CLEAN}1,never")]);
    assert_refused(&two, &[], "give --sheet with one of: S1, S2");
    assert_eq!(read(&two, &["--sheet", "S2"]).unwrap().rejections[0].line, 6);
}

#[test]
fn a_pipe_is_read_like_a_file() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    writer.write_all(&gzip(CLEAN)).unwrap();
    drop(writer);
    let path = format!("/dev/fd/{}", reader.as_raw_fd());
    assert_eq!(read_paths(&[path.into()], &[]).unwrap().trips, trips(CLEAN, &[]));
}

#[test]
fn a_directory_is_read_in_the_order_of_its_names() {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir(root.path().join("a")).unwrap();
    std::os::unix::fs::symlink(root.path(), root.path().join("a/loop")).unwrap();
    for (name, text) in
        [("b.csv", CLEAN), ("a/z.json", JSON[1]), ("_SUCCESS", ""), (".b.crc", "?"), ("README", "Hi")]
    {
        fs::write(root.path().join(name), text).unwrap();
    }
    let reading = read_paths(&[root.path().into()], &[]).unwrap();
    assert_eq!(reading.trips.iter().map(|trip| trip.row).collect::<Vec<_>>(), [2, 4, 1, 3]);
    assert!(matches!(&reading.report.notices[..], [only] if only.contains("README is not trip data")));

    fs::write(root.path().join("c.csv"), "name,age").unwrap();
    assert!(
        read_paths(&[root.path().into()], &[]).unwrap_err().to_string().contains("c.csv is not trip data")
    );
}

#[test]
fn the_hash_is_of_the_bytes_as_stored() {
    let bytes = gzip(CLEAN);
    let (_directory, paths) = files(&[&bytes]);
    let input = taxi_ingest::open(&paths, &options(&[])).unwrap().remove(0);
    assert_eq!(
        (input.size(), input.content_hash().unwrap()),
        (bytes.len() as u64, xxhash_rust::xxh3::xxh3_128(&bytes))
    );
}
