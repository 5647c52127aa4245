use proptest::option::of as maybe;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use taxi_trip::{Cents, Name, Point, Time, Trip, Zone};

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

/// With a reader that has seen other trips.
fn read_value(value: &[u8]) -> Option<Trip> {
    thread_local!(static READER: std::cell::RefCell<ValueReader> = Default::default());
    READER.with_borrow_mut(|reader| reader.read(value))
}

fn value_of(trip: &Trip) -> Vec<u8> {
    let mut value = Vec::new();
    write_value(trip, &mut value);
    value
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::with_cases(2000) })]

    #[test]
    fn every_trip_is_json_that_reads_back(trip in trips()) {
        let value = value_of(&trip);
        let json: serde_json::Value = serde_json::from_slice(&value).unwrap();
        prop_assert_eq!(json["row"].as_u64(), Some(trip.row));
        prop_assert_eq!(json["dropoff_latitude"].as_f64(), trip.dropoff_point.map(Point::lat));
        prop_assert_eq!(read_value(&value), Some(trip));
    }

    #[test]
    fn a_damaged_value_is_refused_or_read_as_json_reads_it(trip in trips(), at: prop::sample::Index, byte: u8) {
        let mut value = value_of(&trip);
        let at = at.index(value.len());
        prop_assert_eq!(read_value(&value[..at]), None);
        value[at] = byte;
        if let (Some(read), Ok(json)) = (read_value(&value), serde_json::from_slice::<serde_json::Value>(&value)) {
            prop_assert_eq!(json["total_amount"].as_f64().map(|dollars| Cents::new((dollars * 100.0).round() as i64)), read.total);
            prop_assert_eq!(json["vendor_id"].as_str(), read.vendor.map(Name::as_str));
        }
    }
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
