//! Delta tables and Spark's file sinks are read by their logs.

use std::fs;
use std::sync::Arc;

use parquet::column::writer::ColumnWriter;
use parquet::file::properties::{WriterProperties, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use serde_json::{Value, json};
use taxi_trip::Column::VendorId;

use crate::folders::write;
use crate::parquet_types::{DROPOFF, PICKUP, parquet};
use crate::support::*;

/// A directory with a table in `t`.
struct Lake(tempfile::TempDir);

impl Lake {
    /// Each data file has one trip, whose pickup is its number in seconds.
    fn with(files: &[&str]) -> Self {
        let lake = Self(tempfile::tempdir().unwrap());
        for (number, name) in files.iter().enumerate() {
            lake.write(name, parquet(&[PICKUP, DROPOFF], &[&[&[&format!("{number}000"), "9000"]]]));
        }
        lake
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        write(&self.0.path().join("t"), name, content);
    }

    fn commit(&self, version: u64, actions: &[Value]) {
        self.write(&log(version, "json"), lines(actions));
    }

    fn batch(&self, name: &str, paths: &[&str]) {
        let entries: Vec<_> =
            paths.iter().map(|path| json!({"path": path, "size": 9, "action": "add"})).collect();
        self.write(&format!("_spark_metadata/{name}"), format!("v1\n{}", lines(&entries)));
    }

    fn read(&self, path: &str) -> Result<Reading, String> {
        read_paths(&[self.0.path().join(path)], &[]).map_err(|error| error.to_string())
    }

    /// The files' numbers, each with its vendor.
    #[track_caller]
    fn trips(&self, path: &str) -> String {
        let mut trips = self.read(path).unwrap().trips;
        trips.sort_by_key(|trip| trip.pickup);
        let spelled =
            trips.iter().map(|trip| format!("{}:{}", trip.pickup.seconds(), spell(trip.get(VendorId))));
        spelled.collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    fn assert_refused(&self, path: &str, cause: &str) {
        let message = self.read(path).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

fn log(version: u64, ending: &str) -> String {
    format!("_delta_log/{version:020}.{ending}")
}

fn lines(values: &[Value]) -> String {
    values.iter().map(|value| format!("{value}\n")).collect()
}

fn protocol(version: u32, features: &[&str]) -> Value {
    json!({"protocol": {"minReaderVersion": version, "readerFeatures": features}})
}

fn metadata(configuration: Value) -> Value {
    json!({"metaData": {"id": "t", "partitionColumns": ["vendor"], "configuration": configuration}})
}

fn create() -> [Value; 2] {
    [protocol(3, &["deletionVectors", "columnMapping", "timestampNtz"]), metadata(json!({}))]
}

fn add(path: &str, vendor: Option<&str>) -> Value {
    json!({"add": {"path": path, "partitionValues": {"vendor": vendor}, "deletionVector": null}})
}

fn remove(path: &str) -> Value {
    json!({"remove": {"path": path}})
}

/// A row for the protocol and the metadata if it `is_first`, and one for each file. A file whose name begins with `dv`
/// has a deletion vector. Each has the partition values `a=b` and its vendor.
fn checkpoint(version: WriterVersion, is_first: bool, files: &[(&str, Option<&str>)]) -> Vec<u8> {
    let schema = "message m {
        optional group add {
            optional binary path (UTF8);
            optional group partitionValues (MAP) {
                repeated group key_value { required binary key (UTF8); optional binary value (UTF8); }
            }
            optional group deletionVector { optional binary storageType (UTF8); }
        }
        optional group metaData {
            optional binary id (UTF8);
            optional group partitionColumns (LIST) { repeated group list { optional binary element (UTF8); } }
        }
        optional group protocol { optional int32 minReaderVersion; }
    }";
    // For each column: the definition level, the repetition level and the value.
    let mut columns: [Vec<(i16, i16, Option<&str>)>; 7] = Default::default();
    if is_first {
        columns[..4].iter_mut().for_each(|column| column.push((0, 0, None)));
        for (column, level, value) in [(4, 2, "t"), (5, 4, "vendor"), (6, 2, "1")] {
            columns[column].push((level, 0, Some(value)));
        }
    }
    for &(path, vendor) in files {
        columns[0].push((2, 0, Some(path)));
        columns[1].extend([(3, 0, Some("a")), (3, 1, Some("vendor"))]);
        columns[2].extend([(4, 0, Some("b")), (3 + i16::from(vendor.is_some()), 1, vendor)]);
        columns[3].push(if path.starts_with("dv") { (3, 0, Some("u")) } else { (1, 0, None) });
        columns[4..].iter_mut().for_each(|column| column.push((0, 0, None)));
    }
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let properties = WriterProperties::builder().set_writer_version(version);
    let properties = properties.set_dictionary_enabled(version == WriterVersion::PARQUET_1_0);
    let properties = properties.set_write_batch_size(100).set_data_page_row_count_limit(100);
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    let mut group = file.next_row_group().unwrap();
    for cells in columns {
        let (definitions, repetitions): (Vec<_>, Vec<_>) = cells.iter().map(|cell| (cell.0, cell.1)).unzip();
        let (levels, values) =
            ((Some(&definitions[..]), Some(&repetitions[..])), cells.iter().filter_map(|cell| cell.2));
        let mut column = group.next_column().unwrap().unwrap();
        match column.untyped() {
            ColumnWriter::ByteArrayColumnWriter(writer) => {
                writer.write_batch(&values.map(Into::into).collect::<Vec<_>>(), levels.0, levels.1)
            }
            ColumnWriter::Int32ColumnWriter(writer) => writer.write_batch(
                &values.map(|text| text.parse().unwrap()).collect::<Vec<_>>(),
                levels.0,
                levels.1,
            ),
            _ => unreachable!(),
        }
        .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

#[test]
fn only_live_files_count_with_the_logs_partition_values() {
    let lake = Lake::with(&["old", "orphan", "vendor=a%20b/new", "xy/null", "vendor=wrong/back"]);
    lake.commit(0, &create());
    lake.commit(1, &[add("old", Some("1")), add("xy/null", None), add("vendor=wrong/back", Some("2"))]);
    lake.commit(2, &[add("vendor=a%2520b/new", Some("a b")), remove("%6Fld"), remove("vendor=wrong/back")]);
    lake.commit(3, &[add("vendor=wrong/back", Some("2")), remove("vendor=wrong/back"), json!({"txn": {}})]);
    for path in ["t", ""] {
        assert_eq!(lake.trips(path), "2:a b 3:- 4:2");
    }
    for path in ["t/vendor=wrong", "t/vendor=wrong/back"] {
        assert_eq!(lake.trips(path), "4:2");
    }
    assert!(lake.read("t/old").unwrap().report.notices[0].contains("may hold replaced or deleted trips"));
    lake.assert_refused("t/_delta_log", "it is a table's log");
}

#[test]
fn a_checkpoint_stands_in_for_the_commits_before_it() {
    for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
        let lake = Lake::with(&["a", "b", "c", "d"]);
        // Enough rows for several pages and batches.
        let gone: Vec<_> = (0..2500).map(|number| format!("gone-{number}")).collect();
        let mut files: Vec<_> = gone.iter().map(|name| (name.as_str(), Some("9"))).collect();
        files.extend([("a", None), ("b", Some("1"))]);
        let part = |part| log(7, &format!("checkpoint.000000000{part}.0000000002.parquet"));
        lake.write(&part(1), checkpoint(version, true, &files));
        lake.commit(
            8,
            &gone.iter().map(|name| remove(name)).chain([add("d", Some("3"))]).collect::<Vec<_>>(),
        );
        lake.assert_refused("t", "00000000000000000000.json is missing");
        lake.write(&part(2), checkpoint(version, false, &[("c", Some("2"))]));
        lake.write(&log(8, "checkpoint.parquet"), "");
        assert_eq!(lake.trips("t"), "0:- 1:1 2:2 3:3");
    }
}

#[test]
fn a_v2_checkpoint_has_its_files_in_sidecars() {
    let lake = Lake::with(&["a", "dv"]);
    let [protocol, metadata] = create();
    lake.write(
        &log(4, "checkpoint.80a0.json"),
        lines(&[protocol, metadata, json!({"sidecar": {"path": "s"}})]),
    );
    lake.assert_refused("t", "_sidecars/s is missing");
    lake.write(
        "_delta_log/_sidecars/s",
        checkpoint(WriterVersion::PARQUET_1_0, false, &[("a", Some("1")), ("dv", None)]),
    );
    lake.assert_refused("t", "deletion vectors");
    lake.commit(5, &[remove("dv")]);
    assert_eq!(lake.trips("t"), "0:1");
}

#[test]
fn a_damaged_checkpoint_is_refused_or_gives_no_other_file() {
    let (lake, mut random) = (Lake::with(&["first-file", "orphan"]), fastrand::Rng::with_seed(1));
    let whole = checkpoint(WriterVersion::PARQUET_1_0, true, &[("first-file", Some("1"))]);
    for _ in 0..500 {
        let mut bytes = whole.clone();
        bytes[random.usize(..whole.len())] = random.u8(..);
        lake.write(&log(1, "checkpoint.parquet"), bytes);
        match lake.read("t") {
            Ok(reading) => {
                assert_eq!(Vec::from_iter(reading.trips.iter().map(|trip| trip.pickup.seconds())), [0])
            }
            Err(message) => assert!(message.contains(lake.0.path().join("t").to_str().unwrap()), "{message}"),
        }
    }
}

#[test]
fn what_is_not_read_is_refused_by_name() {
    for (action, cause) in [
        (json!({"add": {"path": "a", "deletionVector": {"storageType": "u"}}}), "deletion vectors"),
        (metadata(json!({"delta.columnMapping.mode": "name"})), "column mapping"),
        (protocol(4, &[]), "reader version 4"),
        (protocol(3, &["catalogManaged"]), "reader feature 'catalogManaged'"),
        (add("s3://bucket/a", None), "s3://bucket/a, which is not on this machine"),
        (add("vacuumed", None), "lists vacuumed, which is missing"),
        (json!({"add": {}}), "00000000000000000001.json: line 1 is damaged"),
        (json!({"commitInfo": "x".repeat(16 << 20)}), "limit of 16 MiB"),
        (json!({"commitInfo": {}}), "the table is empty"),
    ] {
        let lake = Lake::with(&["a"]);
        lake.commit(0, &create());
        lake.commit(1, &[action]);
        lake.assert_refused("t", cause);
    }
    for (marker, path, cause) in [
        ("metadata/v1.metadata.json", "", "Apache Iceberg"),
        ("metadata/00001-a.gz.metadata.json", "t/data/k=1", "Apache Iceberg"),
        (".hoodie/hoodie.properties", "t", "Apache Hudi"),
        ("_delta_log/_last_checkpoint", "t", "has no commits"),
        (&log(0, "json"), "t", "it is empty"),
    ] {
        let lake = Lake::with(&["data/k=1/a"]);
        lake.write(marker, "");
        lake.assert_refused(path, cause);
    }
}

#[test]
fn a_gap_in_the_log_is_refused() {
    let lake = Lake::with(&["a"]);
    lake.commit(0, &create());
    lake.commit(2, &[add("a", None)]);
    lake.assert_refused("t", "00000000000000000001.json is missing");
    lake.commit(1, &create());
    lake.write(&log(3, "crc"), "{}");
    lake.assert_refused("t", "00000000000000000003.json is missing");
}

#[test]
fn a_spark_sink_is_read_by_its_log_wherever_it_is_now() {
    let lake = Lake::with(&["vendor=a%3Ab c/p", "vendor=2/p", "vendor=2/q", "vendor=2/uncommitted"]);
    lake.batch("0", &["file:///expired"]);
    lake.batch("9.compact", &["file:///old%20place/k=1/vendor=a%253Ab%20c/p", "s3a://bucket/vendor=2/p"]);
    lake.batch("11", &["file:/old/vendor=2/q"]);
    lake.assert_refused("t", "lacks batch 10");
    lake.batch("10", &[]);
    assert_eq!(lake.trips(""), "0:a:b c 1:2 2:2");

    let file = lake.0.path().join("t/vendor=2/q");
    fs::write(&file, "a,b").unwrap();
    lake.assert_refused("t", "has 3 of the 9 bytes");
    fs::remove_file(file).unwrap();
    lake.assert_refused("t", "vendor=2/q, which is not in the directory");
    lake.write("_spark_metadata/12", "v2\n");
    lake.assert_refused("t", "version 'v2'");
}
