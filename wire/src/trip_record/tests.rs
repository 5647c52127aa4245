use proptest::option::of as maybe;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use taxi_trip::{Cents, Marker, Name, Point, Time, Trip, Type, Value, Watermark, Zone};

use super::*;

fn trips() -> impl Strategy<Value = Trip> {
    let time = || (-62_135_596_800..=253_402_300_799_i64).prop_map(Time::from_seconds);
    let name = || maybe("(?s).{1,12}".prop_map(|text| Name::new(&text)));
    let point = || (-200.0..200.0, -100.0..100.0).prop_map(|(lon, lat)| Point::new(lon, lat));
    let zone = || (0..300_i64).prop_map(Zone::new);
    let cents = || maybe(prop_oneof![-999..9999_i64, -Cents::LIMIT..=Cents::LIMIT].prop_map(Cents::new));
    let places = (point(), point(), zone(), zone());
    (any::<u64>(), time(), time(), maybe(name()), name(), places, [cents(), cents(), cents(), cents()])
        .prop_map(
            |(row, pickup, dropoff, vendor, medallion, places, [fare, tip, total, congestion_surcharge])| {
                Trip {
                    has_vendor_column: vendor.is_some(),
                    vendor: vendor.flatten(),
                    medallion,
                    pickup_point: places.0,
                    dropoff_point: places.1,
                    pickup_zone: places.2,
                    dropoff_zone: places.3,
                    fare,
                    tip,
                    total,
                    congestion_surcharge,
                    ..Trip::new(row, pickup, dropoff)
                }
            },
        )
}

fn values(of: Type) -> BoxedStrategy<Value> {
    match of {
        Type::Timestamp => {
            (0..4_000_000_000_i64).prop_map(|at| Value::Timestamp(Time::from_seconds(at))).boxed()
        }
        Type::Text => r#"(?s)[",}\\]{0,2}.{1,6}"#.prop_map(|text| Value::Text(Name::new(&text))).boxed(),
        Type::Integer => prop_oneof![-9..9_i64, any::<i64>()].prop_map(Value::Integer).boxed(),
        Type::Double => prop_oneof![0.0..99.0, any::<f64>()].prop_map(Value::Double).boxed(),
        Type::Decimal => {
            (-Cents::LIMIT..=Cents::LIMIT).prop_map(|cents| Value::Decimal(Cents::new(cents))).boxed()
        }
    }
}

/// Each column of the table is absent, unreadable, or has a value of its type.
fn trips_with_extras() -> impl Strategy<Value = Trip> {
    let columns = TripFormat::AllColumns.columns() - Column::CORE;
    let cells: Vec<_> = columns.iter().map(|column| maybe(maybe(values(column.value_type())))).collect();
    (trips(), cells, [264..=265_i64, -1..=0]).prop_map(move |(mut trip, cells, ids)| {
        for (column, cell) in columns.iter().zip(cells) {
            cell.into_iter().for_each(|value| trip.extras.push(column, value));
        }
        for (column, id) in Column::ZONES.iter().zip(ids) {
            if trip.get(column).is_none() {
                trip.extras.push(column, Some(Value::Integer(id)));
            }
        }
        trip
    })
}

/// With a reader that has seen other trips.
fn read_value(value: &[u8]) -> Option<Trip> {
    thread_local!(static READER: std::cell::RefCell<ValueReader> = ValueReader::new(Columns::all()).into());
    READER.with_borrow_mut(|reader| reader.read(value))
}

fn value_of(trip: &Trip, format: TripFormat) -> Vec<u8> {
    let mut value = Vec::new();
    write_value(trip, format, &mut value);
    value
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(2000) })]

    #[test]
    fn every_trip_is_json_that_reads_back(trip in trips()) {
        let value = value_of(&trip, TripFormat::Core);
        let json: serde_json::Value = serde_json::from_slice(&value).unwrap();
        prop_assert_eq!(json["row"].as_u64(), Some(trip.row));
        prop_assert_eq!(json["dropoff_latitude"].as_f64(), trip.dropoff_point.map(Point::lat));
        prop_assert_eq!(read_value(&value), Some(trip));
    }

    #[test]
    fn a_damaged_value_is_refused_or_read_as_json_reads_it(trip in trips(), at: prop::sample::Index, byte: u8) {
        let mut value = value_of(&trip, TripFormat::Core);
        let at = at.index(value.len());
        prop_assert_eq!(read_value(&value[..at]), None);
        value[at] = byte;
        if let (Some(read), Ok(json)) = (read_value(&value), serde_json::from_slice::<serde_json::Value>(&value)) {
            prop_assert_eq!(json["total_amount"].as_f64().map(|dollars| Cents::new((dollars * 100.0).round() as i64)), read.total);
            prop_assert_eq!(json["vendor_id"].as_str(), read.vendor.map(Name::as_str));
        }
    }

    #[test]
    fn every_column_is_sent_under_its_name_and_reads_back(trip in trips_with_extras()) {
        let value = value_of(&trip, TripFormat::AllColumns);
        let json: serde_json::Value = serde_json::from_slice(&value).unwrap();
        for column in Column::ALL {
            let expected = match trip.get(column).filter(|_| !column.is_derived()) {
                None => serde_json::Value::Null,
                Some(Value::Timestamp(time)) => time.to_string().into(),
                Some(Value::Text(name)) => name.as_str().into(),
                Some(Value::Integer(number)) => number.into(),
                Some(Value::Double(number)) => number.into(),
                Some(Value::Decimal(cents)) => (cents.get() as f64 / 100.0).into(),
            };
            prop_assert_eq!(&json[column.name()], &expected, "{}", column.name());
        }
        prop_assert_eq!(read_value(&value), Some(trip));
    }

    #[test]
    fn the_core_format_leaves_out_extras(trip in trips_with_extras()) {
        let core = Trip { extras: Default::default(), ..trip.clone() };
        prop_assert_eq!(value_of(&trip, TripFormat::Core), value_of(&core, TripFormat::AllColumns));
    }

    #[test]
    fn only_wanted_extras_are_kept(trip in trips_with_extras(), bits: u64) {
        let wanted = Columns::from_repr_truncated(bits);
        let mut expected = Trip { extras: Default::default(), ..trip.clone() };
        for (column, value) in trip.extras.iter().filter(|(column, _)| wanted.contains(*column)) {
            expected.extras.push(column, value);
        }
        prop_assert_eq!(ValueReader::new(wanted).read(&value_of(&trip, TripFormat::AllColumns)), Some(expected));
    }

    #[test]
    fn damage_is_judged_alike_whatever_is_wanted(trip in trips_with_extras(), at: prop::sample::Index, byte: u8) {
        let mut value = value_of(&trip, TripFormat::AllColumns);
        let at = at.index(value.len());
        prop_assert_eq!(read_value(&value[..at]), None);
        value[at] = byte;
        prop_assert_eq!(read_value(&value).is_some(), ValueReader::default().read(&value).is_some());
    }
}

fn read_with(fields: &str) -> Option<Trip> {
    let times = r#""pickup_datetime":"2022-03-01 00:08:16","dropoff_datetime":"2022-03-01 00:17:09""#;
    read_value(format!(r#"{{"row":7,{times},{fields}}}"#).as_bytes())
}

#[test]
fn a_later_releases_columns_are_skipped_wherever_they_are() {
    let later = r#""a":"x\",}","mta_tax":0.50,"extra_2":-1e3,"shared":true,"passenger_count":2,"z":null"#;
    assert_eq!(read_with(later).unwrap(), read_with(r#""passenger_count":2,"mta_tax":0.50"#).unwrap());
}

#[test]
fn a_value_of_the_wrong_type_is_unreadable() {
    let trip =
        read_with(r#""passenger_count":1.5,"trip_distance":1e999,"payment_type":2,"extra":0.501"#).unwrap();
    assert_eq!(trip.extras.unreadable().len(), 4);
}

#[test]
fn other_spellings_are_left_to_the_general_reader() {
    for fields in [
        r#""tip_amount":1.00,"fare_amount":2.00"#,
        r#""tip_amount":1.00,"pickup_location_id":7"#,
        r#""pickup_location_id":7,"pickup_location_id":264"#,
        r#""passenger_count":1,"passenger_count":2"#,
        r#""passenger_count": 1"#,
        r#""PULocationID":7"#,
        r#""stops":[1,2]"#,
    ] {
        assert_eq!(read_with(fields), None, "{fields}");
    }
}

/// A marker and trips in the format of `publish --all-columns`. Fixtures are never regenerated.
#[test]
fn format_2_reads_and_writes_unchanged() {
    let mut lines = include_str!("../../fixtures/format-2.jsonl").lines().map(str::as_bytes);
    let (header, end) =
        (lines.next().unwrap(), Marker { publication: 1, watermark: Watermark::EndOfStretch });
    let schema = crate::marker::TripSchema { format: TripFormat::AllColumns, columns: None };
    assert_eq!(crate::marker::decode(header), Ok((end, schema)));
    assert_eq!(crate::marker::encode(end, schema), header);
    let mut read = Columns::empty();
    for value in lines {
        let trip = read_value(value).unwrap();
        assert_eq!(value_of(&trip, TripFormat::AllColumns), value);
        read.extend(TripFormat::AllColumns.columns().iter().filter(|&column| trip.get(column).is_some()));
    }
    assert_eq!(read.len(), 28);
}

#[test]
fn only_our_keys_name_a_publication() {
    let mut key = Vec::new();
    write_key(3, 17, &mut key);
    assert_eq!((key.as_slice(), read_publication(&key)), (&b"taxistream/3/17"[..], Some(3)));
    for other in ["", "3/17", "taxistream/", "taxistream/3", "taxistream/99999999999999999999/1"] {
        assert_eq!(read_publication(other.as_bytes()), None);
    }
}
