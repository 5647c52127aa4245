use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use taxi_ingest::Error;
use taxi_trip::{Column, Columns, Time, Trip};

use crate::support::*;

/// JSON Lines over several blocks: unsorted, full of ties, and with trips of every packed size.
fn jumble(seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let padding = " ".repeat(1000);
    let line = |_| {
        let dropoff = match rng.u32(..100) {
            0 => rng.i64(-62_135_596_800..253_402_300_800),
            _ => 1_646_000_000 + rng.i64(0..2000),
        };
        let more = match rng.u32(..6) {
            0 => format!(r#","fare":{}.5,"PULocationID":263"#, rng.i64(-30_000_000..30_000_000)),
            1 => format!(r#","medallion":"{}","end_lon":-{},"end_lat":40.1"#, rng.u32(..500), rng.f64()),
            2 => format!(r#","vendor":{},"tip":-21474836.48,"total":0,"DOLocationID":1"#, rng.u32(..3)),
            3 => format!(
                r#","PULocationID":{},"DOLocationID":264,"extra":-21474836.48"#,
                rng.i32(-40_000..40_000)
            ),
            4 => format!(
                r#","passenger_count":{},"trip_miles":{},"payment_type":"x""#,
                rng.i64(..) >> rng.u32(1..64),
                rng.f64()
            ),
            _ => r#","vendor":null,"congestion_surcharge":2.5,"start_lon":1,"start_lat":2"#.into(),
        };
        format!(r#"{{"pickup":1646000000,"dropoff":"{}"{more}}}{padding}"#, Time::from_seconds(dropoff))
            + "\n"
    };
    (0..2500).map(line).collect()
}

fn sorted_naively(text: &str, rows_before: u64) -> Vec<Trip> {
    let numbered = text.lines().zip(rows_before + 1..);
    let mut trips: Vec<_> =
        numbered.map(|(line, row)| Trip { row, ..message(line.as_bytes()).unwrap() }).collect();
    trips.sort_by_key(|trip| trip.dropoff);
    trips
}

#[test]
fn the_order_is_the_same_in_memory_and_on_disk_and_in_any_batches() {
    let texts = [jumble(1), jumble(2)];
    let expected = sorted_naively(&texts.concat(), 40);
    let (directory, paths) = files(&[texts[0].as_bytes(), texts[1].as_bytes()]);
    for (memory, batch, skip) in [("1G", 1, 0), ("100K", 777, 1234), ("1K", 10_000, 1)] {
        let options = options(&["--memory", memory, "--temp-dir", directory.path().to_str().unwrap()]);
        let mut sorted = taxi_ingest::sort(
            &taxi_ingest::open(&paths, &options).unwrap(),
            40,
            Columns::all(),
            &options,
            &carry_on,
        )
        .unwrap();
        assert_eq!(directory.path().read_dir().unwrap().count(), paths.len(), "a temporary file has a name");
        sorted.skip(skip as u64).unwrap();
        let mut trips = Vec::new();
        for expected in expected[skip..].chunks(batch).chain([&[][..]]) {
            sorted.next_batch(&mut trips, batch).unwrap();
            assert_eq!(trips, expected);
        }
    }
}

#[test]
fn the_sorter_carries_the_wanted_columns_and_no_others() {
    let text = jumble(4);
    let (expected, (_directory, paths)) = (sorted_naively(&text, 0), files(&[text.as_bytes()]));
    let points = [Column::PICKUP_POINT, Column::DROPOFF_POINT];
    for column in Column::ALL {
        let carried = points.into_iter().find(|point| point.contains(column)).unwrap_or(column.into());
        let carried = carried | Column::TIMES | Column::DurationSeconds;
        let trips = read_columns(&paths, column.into(), &[]).unwrap().trips;
        assert_eq!(trips.len(), expected.len());
        for (trip, full) in trips.iter().zip(&expected) {
            let values = Column::ALL.map(|column| full.get(column).filter(|_| carried.contains(column)));
            assert_eq!(
                (trip.row, Column::ALL.map(|column| trip.get(column))),
                (full.row, values),
                "{column:?}"
            );
        }
    }
}

#[test]
fn progress_adds_up_to_the_sizes_and_can_interrupt() {
    fn is_send<T: Send>(value: T) -> T {
        value
    }
    let text = jumble(3);
    let (_directory, paths) = files(&[text.as_bytes(), &zstd::encode_all(text.as_bytes(), 1).unwrap()]);
    let (inputs, done) = (taxi_ingest::open(&paths, &options(&[])).unwrap(), AtomicU64::new(0));
    let count = |bytes| carry_on(done.fetch_add(bytes, Ordering::Relaxed));
    is_send(taxi_ingest::sort(&inputs, 0, Columns::all(), &options(&[]), &count).unwrap());
    assert_eq!(done.into_inner(), inputs[0].size() + inputs[1].size());
    let stopped = taxi_ingest::sort(&inputs, 0, Columns::all(), &options(&[]), &|_| ControlFlow::Break(()));
    assert!(matches!(stopped, Err(Error::Interrupted)));
}
