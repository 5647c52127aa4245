//! What must hold for any bytes as Avro. Property tests and the fuzzer both check it.

use taxi_trip::{Column, Columns, Trip};

use super::AvroFormat;
use super::cursor::{Cursor, Damage};
use super::plan::Plan;
use super::schema::ROOT;
use crate::format::Chunks;
use crate::format::batch::ParsedBatch;
use crate::options::ReadOptions;
use crate::value::{Caches, Dialect, TripDecoder};

/// The bytes are a container file, or else a schema, a NUL and a value.
pub fn check_avro(bytes: &[u8]) {
    match bytes.iter().position(|&byte| byte == 0) {
        Some(end) if !bytes.starts_with(b"Obj") => {
            check_value(&String::from_utf8_lossy(&bytes[..end]), &bytes[end + 1..]);
        }
        _ => check_file(bytes),
    }
}

/// Reading a value takes the bytes that skipping it does, and the wanted columns never change which rows are trips.
fn check_value(schema: &str, value: &[u8]) {
    let options = ReadOptions::default();
    let Ok(plan) = Plan::compile(schema, &[], &options) else { return };
    let read = |wanted| {
        let (mut cursor, mut caches, mut rows) = (Cursor::new(value), Caches::default(), Vec::new());
        let mut decoder = TripDecoder::new(&options, wanted, &mut caches, Dialect::Unknown);
        let outcome = plan.read(&mut cursor, &mut decoder, &mut |row, _| {
            rows.push(row.map(|trip| (trip.pickup, trip.dropoff, trip.total)).map_err(|(error, _)| error));
            Ok::<_, Damage>(())
        });
        outcome.ok().map(|()| (rows, cursor.rest.len()))
    };
    let Some((rows, left)) = read(Columns::all()) else { return };
    let mut cursor = Cursor::new(value);
    if cursor.skip(&plan.schema, ROOT, 0).is_ok() {
        assert_eq!(cursor.rest.len(), left);
    }
    assert!(read(Column::CORE).is_none_or(|core| core == (rows, left)));
}

/// A file is refused, or else each row is a trip or a rejection.
fn check_file(file: &[u8]) {
    let (options, mut caches, mut buffer) = (ReadOptions::default(), Caches::default(), Vec::new());
    let Ok(format) = AvroFormat::sniff("file", file, &options) else { return };
    let Ok(mut chunks) = format.blocks(file, file.len() as u64) else { return };
    while let Ok(Some(chunk)) = chunks.next(&mut buffer) {
        let mut trips = 0;
        let mut count = |batch: &[Trip]| trips += batch.len() as u64;
        let mut batch = ParsedBatch::new(None, &mut count);
        let mut decoder = TripDecoder::new(&options, Columns::all(), &mut caches, Dialect::Unknown);
        if chunk.read(&buffer, &mut decoder, &mut batch).is_ok() {
            let statistics = batch.finish();
            assert_eq!([statistics.rows, statistics.lines], [trips + statistics.rejected.count(); 2]);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::{Index, select};
    use serde_json::{Value, json};

    use super::*;

    const FILES: [&[u8]; 3] = [
        include_bytes!("../../../tests/reading/fixtures/avro/decimals.avro"),
        include_bytes!("../../../tests/reading/fixtures/avro/debezium.avro"),
        include_bytes!("../../../tests/reading/fixtures/avro/snappy.avro"),
    ];

    fn any_type() -> impl Strategy<Value = Value> {
        let mut plain =
            ["null", "boolean", "long", "float", "string", "bytes", "Trip"].map(Value::from).to_vec();
        plain.push(json!({"type": "int", "logicalType": "date"}));
        plain.push(json!({"type": "bytes", "logicalType": "decimal", "scale": 2}));
        plain.push(json!({"type": "bytes", "logicalType": "big-decimal"}));
        select(plain).prop_recursive(3, 8, 3, |inner| {
            prop_oneof![
                vec(inner.clone(), 0..3).prop_map(Value::from),
                inner.clone().prop_map(|items| json!({"type": "array", "items": items})),
                inner.prop_map(|values| json!({"type": "map", "values": values})),
            ]
        })
    }

    proptest! {
        #![proptest_config(crate::seeded::config(500))]

        #[test]
        fn any_value_of_any_schema(types in vec(any_type(), 3), value in vec(prop_oneof![0..3u8, 0..5u8, any::<u8>()], 0..40)) {
            let date = json!({"type": "int", "logicalType": "date"});
            let fields = ["pickup", "dropoff", "total", "trip_distance", "other"].into_iter();
            let fields = fields.zip([date.clone(), date].into_iter().chain(types));
            let fields: Vec<_> = fields.map(|(name, of)| json!({"name": name, "type": of})).collect();
            let schema = json!({"type": "record", "name": "Trip", "fields": fields}).to_string();
            check_avro(&[schema.as_bytes(), &[0], &value].concat());
        }

        #[test]
        fn any_damage_to_a_file(file in select(&FILES[..]), changes in vec(any::<(Index, u8)>(), 1..4)) {
            let mut file = file.to_vec();
            let blocks = file.len() - 100;
            for (at, byte) in changes {
                *at.get_mut(&mut file[blocks..]) = byte;
            }
            check_avro(&file);
        }
    }
}
