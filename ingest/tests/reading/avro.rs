//! Avro files and messages. fastavro wrote the fixtures, with `fixtures/avro/write.py`. The files that no writer would
//! make are put together here.

use std::io::Write;

use flate2::Compression;
use flate2::write::DeflateEncoder;
use serde_json::{Value, json};
use taxi_ingest::{MessageReader, WriterSchema};

use crate::containers::gzip;
use crate::support::{CLEAN, assert_reads_like_clean, assert_refused, read, trips};

const SYNC: &[u8] = b"0123456789abcdef";
/// 2022-03-01 00:00:00.
const MARCH: i64 = 1_646_092_800;

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/reading/fixtures/avro/{name}.avro", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn long(number: i64) -> Vec<u8> {
    let (mut zigzag, mut bytes) = (((number << 1) ^ (number >> 63)) as u64, Vec::new());
    while zigzag >= 0x80 {
        bytes.push(zigzag as u8 | 0x80);
        zigzag >>= 7;
    }
    [bytes, vec![zigzag as u8]].concat()
}

fn bytes(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&long(bytes.as_ref().len() as i64), bytes.as_ref()].concat()
}

fn header(schema: &Value, codec: &str) -> Vec<u8> {
    let entries = ["avro.schema", &schema.to_string(), "avro.codec", codec].map(bytes).concat();
    [b"Obj\x01", &long(2)[..], &entries, &long(0), SYNC].concat()
}

fn block(values: i64, stored: &[u8]) -> Vec<u8> {
    [&long(values), &bytes(stored), SYNC].concat()
}

/// A record of the two times and this field.
fn schema_with(field: Value) -> Value {
    let times = ["pickup", "dropoff"].map(|name| json!({"name": name, "type": "long"}));
    json!({"type": "record", "name": "Trip", "fields": [times[0], times[1], field]})
}

/// A file of one trip, which has this value in a third field.
fn file_with(field: Value, value: &[u8]) -> Vec<u8> {
    let row = [&long(MARCH), &long(MARCH + 60), value].concat();
    [header(&schema_with(field), "null"), block(1, &row)].concat()
}

#[test]
fn every_codec_and_type_gives_the_same_trips() {
    let codecs = ["null", "deflate", "snappy", "zstandard"];
    let types = ["instants", "local", "strings", "floats", "decimals", "big-decimal", "array", "nested"];
    for name in codecs.into_iter().chain(types) {
        assert_reads_like_clean(fixture(name));
    }
    assert_eq!(
        trips(fixture("enum"), &[]),
        trips(CLEAN.replace("\n1,", "\nCMT,").replace("\n2,", "\nVTS,"), &[])
    );
    assert_refused(fixture("bzip2"), &[], "codec 'bzip2' is not read");

    assert_reads_like_clean(gzip(fixture("snappy")));
}

#[test]
fn only_instants_are_converted() {
    let first_pickup = |name| trips(fixture(name), &["--convert-times"])[0].pickup.to_string();
    assert_eq!(["null", "instants"].map(first_pickup), ["2022-03-04 03:05:00"; 2]);
    assert_eq!(first_pickup("local"), "2022-03-04 08:05:00");
}

#[test]
fn changes_and_other_records_are_set_aside() {
    let changes = [(3, "a Debezium update"), (4, "a Debezium delete")];
    let others = [(4, "it has the columns 'at'"), (5, "it is null")];
    for (name, expected) in [("debezium", changes), ("flattened", changes), ("union", others)] {
        let reading = read(fixture(name), &[]).unwrap();
        let unnumbered = |trip| taxi_trip::Trip { row: 0, ..trip };
        assert!(reading.trips.into_iter().map(unnumbered).eq(trips(CLEAN, &[]).into_iter().map(unnumbered)));
        assert_eq!(reading.rejections.len(), 2, "{name}");
        for (rejection, (line, reason)) in reading.rejections.iter().zip(expected) {
            assert!(rejection.line == line && rejection.reason.contains(reason), "{rejection:?}");
        }
    }
}

#[test]
fn a_value_whose_meaning_is_not_known_is_not_guessed() {
    let field = |name, of| json!({"name": name, "type": of});
    assert_refused(
        file_with(field("fare", json!("bytes")), &bytes("12")),
        &[],
        "does not mark them as a decimal",
    );
    let unscaled = json!({"type": "bytes", "connect.name": "org.apache.kafka.connect.data.Decimal"});
    assert_refused(file_with(field("fare", unscaled), &bytes([1])), &[], "`scale`");
    let list = json!({"type": "array", "items": "int"});
    assert_refused(file_with(field("fare", list), &long(0)), &[], "the fare is not a plain value");
    let time = json!({"type": "int", "logicalType": "time-millis"});
    assert_refused(file_with(field("pickup_time", time), &long(43_000)), &[], "a time of day");
}

#[test]
fn a_logical_type_counts_beside_its_type_too() {
    let date = json!({"name": "pickup_time", "type": ["null", "int"], "logicalType": "date"});
    let file = file_with(date, &[long(1), long(19_051)].concat());
    assert_eq!(trips(file, &[])[0].pickup.to_string(), "2022-02-28 00:00:00");
}

#[test]
fn columns_are_found_as_in_a_header() {
    let file = file_with(json!({"name": "price", "type": "int"}), &long(7));
    assert_eq!(trips(&file, &["--column", "fare_amount=price"])[0].fare.unwrap().to_string(), "7.00");
    let ping = json!({"type": "record", "name": "Ping", "fields": [{"name": "at", "type": "long"}]});
    assert_refused(header(&ping, "null"), &[], "it has the columns 'at'");
    assert_refused(header(&json!("Nothing"), "null"), &[], "its Avro schema is not valid");
}

#[test]
fn many_blocks_keep_their_order() {
    let mut file = header(&schema_with(json!({"name": "note", "type": "string"})), "null");
    for second in 0..3000 {
        file.extend(block(1, &[long(MARCH), long(MARCH + second), bytes([b'x'; 600])].concat()));
    }
    let rows = trips(file, &[]).into_iter().map(|trip| (trip.row as i64, trip.dropoff.seconds() - MARCH));
    assert!(rows.eq((0..3000).map(|second| (second + 1, second))));
}

#[test]
fn a_cut_is_noticed_anywhere_but_between_blocks() {
    let file = fixture("deflate");
    for length in (4..file.len()).filter(|&length| !file[..length].ends_with(SYNC)) {
        assert_refused(&file[..length], &[], "cut off");
    }
}

#[test]
fn damage_is_refused() {
    let flipped = |name, from_end: usize| {
        let mut file = fixture(name);
        *file.iter_mut().nth_back(from_end).unwrap() ^= 1;
        file
    };
    assert_refused(flipped("null", 0), &[], "sync marker");
    assert_refused(flipped("snappy", SYNC.len()), &[], "checksum");
    let flag = || json!({"name": "flag", "type": ["null", "int"]});
    assert_refused(file_with(flag(), &long(2)), &[], "a branch or a symbol that the schema lacks");
    assert_refused(file_with(flag(), &long(1)), &[], "ends within a value");
    assert_refused(file_with(flag(), &[0, 0]), &[], "left over");
}

#[test]
fn a_few_bytes_cannot_stand_for_endless_work() {
    let field = |of| json!({"name": "other", "type": of});
    let nulls = json!({"type": "array", "items": "null"});
    assert_refused(file_with(field(nulls), &long(i64::MAX)), &[], "take no bytes");
    assert_refused(file_with(field(json!("Trip")), &[0; 1000]), &[], "nested more than 100 deep");

    // Each record holds the one before it twice.
    let mut doubling = vec![json!({"type": "record", "name": "R0", "fields": []})];
    doubling.extend((0..60).map(|level| {
        let fields = ["a", "b"].map(|name| json!({"name": name, "type": format!("R{level}")}));
        json!({"type": "record", "name": format!("R{}", level + 1), "fields": fields})
    }));
    assert_refused(file_with(field(doubling.into()), &long(60)), &[], "take no bytes");
}

#[test]
fn a_block_is_unpacked_only_up_to_the_limit() {
    let mut deflate = DeflateEncoder::new(Vec::new(), Compression::fast());
    let mut zstd = zstd::Encoder::new(Vec::new(), 1).unwrap();
    for _ in 0..193 {
        deflate.write_all(&[0; 1 << 20]).unwrap();
        zstd.write_all(&[0; 1 << 20]).unwrap();
    }
    let schema = schema_with(json!({"name": "other", "type": "null"}));
    for (codec, stored) in [("deflate", deflate.finish()), ("zstandard", zstd.finish())] {
        let file = [header(&schema, codec), block(1, &stored.unwrap())].concat();
        assert_refused(file, &[], "takes more than 192 MiB; raise --memory");
    }
    let claim = [header(&schema, "snappy"), block(1, b"\xff\xff\xff\x7f....")].concat();
    assert_refused(claim, &[], "claims more bytes");
}

#[test]
fn a_message_asks_for_its_schema_and_is_read_whole_or_not_at_all() {
    let schema = json!({"type": "array", "items": schema_with(json!({"name": "fare", "type": "int"}))});
    let message = |rows: i64| {
        let row = [long(MARCH), long(MARCH + 60), long(7)].concat();
        [vec![0, 0, 0, 1, 2], long(rows), row.repeat(rows as usize), long(0)].concat()
    };
    let mut reader = MessageReader::default();
    let read = |reader: &mut MessageReader, message: &[u8]| {
        let mut rows = Vec::new();
        reader.read(message, None, &mut rows);
        let spell = |row: taxi_ingest::MessageRow| {
            row.map_or_else(|row| row.reason, |trip| trip.fare.unwrap().to_string())
        };
        rows.into_iter().map(spell).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(reader.needed_schema(&message(2)), Some(258));
    assert!(read(&mut reader, &message(2)).contains("--schema-registry"));

    reader.add_schema(258, WriterSchema::Avro { text: &schema.to_string(), references: &[] });
    assert_eq!(reader.needed_schema(&message(2)), None);
    assert_eq!(read(&mut reader, &message(2)), "7.00 7.00");
    assert!(reader.sample(&message(2), None).advice.contains("'pickup', 'dropoff', 'fare'"));
    assert_eq!(
        read(&mut reader, &[message(2), vec![0]].concat()),
        "the message does not fit its Avro schema 258: bytes are left over after its last value"
    );
    assert!(read(&mut reader, &fixture("null")).contains("send Avro in Confluent's framing"));

    reader.add_schema(
        258,
        WriterSchema::Avro { text: r#"{"type": "array", "items": "null"}"#, references: &[] },
    );
    let endless = [vec![0, 0, 0, 1, 2], long(i64::MAX), vec![0; 10_000]].concat();
    assert_eq!(read(&mut reader, &endless), "the message has more than 100000 rows");
}
