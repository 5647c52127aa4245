//! What checkpoints cost, and what happens when they are damaged.

use std::ops::Range;

use taxi_queries::{Error, Options, Stored};
use taxi_trip::{Point, Trip};

use crate::harness::{Job, all_options, names, options, plan};
use crate::streams::regular;

const DAY: u64 = 24 * 60 * 3;

fn trips(numbers: Range<u64>) -> Vec<Trip> {
    numbers.map(regular).collect()
}

fn size(stored: &Stored) -> usize {
    stored.iter().map(|(key, value)| key.len() + value.len()).sum()
}

/// Feeds the trips with a save after every few. Returns the bytes saved and the largest state on the way.
fn feed(job: &mut Job, trips: &[Trip], between_saves: usize) -> (usize, usize) {
    let (mut saved, mut largest) = (0, 0);
    for batch in trips.chunks(between_saves) {
        saved += job.trips(batch).save();
        largest = largest.max(size(&job.stored));
        job.log.take();
    }
    (saved, largest)
}

#[test]
fn a_query_that_has_seen_nothing_saves_nothing() {
    for name in &names() {
        assert_eq!(Job::new(name, &all_options()).trips(&[]).end().save(), 0, "{name}");
    }
}

#[test]
fn windows_do_not_grow_with_the_stream() {
    for name in ["top-routes", "saturation", "profitable-areas", "return-trips"] {
        let mut job = Job::new(name, &options("--count-only"));
        let (_, early) = feed(&mut job, &trips(0..2 * DAY), 30);
        let (_, late) = feed(&mut job, &trips(2 * DAY..6 * DAY), 30);
        assert!(late < early * 3 / 2, "{name}: {early} bytes, then {late}");
        job.end().save();
        assert_eq!(job.stored.len(), 1, "{name} keeps more than its head");
    }
}

#[test]
fn a_checkpoint_costs_what_changed() {
    for name in &names() {
        let mut job = Job::new(name, &Options { count_only: true, ..all_options() });
        job.trips(&trips(0..2 * DAY)).save();
        let (saved, _) = feed(&mut job, &trips(2 * DAY..2 * DAY + 1000), 1);
        assert!(saved < 300 * 1000, "{name}: {saved} bytes for 1000 trips");
        assert!(job.stored.len() < 150, "{name}: {} keys", job.stored.len());
    }
}

#[test]
fn a_sketch_stores_no_more_than_its_counters() {
    let mut job = Job::new("overall-routes", &options("--route-key exact --sketch 50"));
    let unique =
        |number| Trip { pickup_point: Point::new(-74.0 + number as f64 * 1e-6, 40.7), ..regular(number) };
    let (_, largest) = feed(&mut job, &Vec::from_iter((0..20_000).map(unique)), 70);
    assert!(largest < 50 * 50, "{largest}");
}

#[test]
fn a_window_of_many_pages_comes_back_whole() {
    let trips = trips(0..3 * DAY);
    let (before, after) = trips.split_at(2 * DAY as usize);
    let [mut unbroken, mut restarted] = [(); 2].map(|()| Job::new("return-trips", &options("--count-only")));
    restarted.trips(before).restart();
    assert!(restarted.stored.len() > 4);
    assert_eq!(restarted.trips(after).query.statistics(), unbroken.trips(&trips).query.statistics());
}

#[test]
fn a_lost_altered_or_stale_value_is_an_error() {
    let options = all_options();
    for name in &names() {
        let mut job = Job::new(name, &options);
        let unusable = Trip::new(1, regular(0).pickup, regular(0).dropoff);
        feed(job.trips(&[unusable]), &trips(0..100), 40);
        let earlier = job.stored.clone();
        feed(&mut job, &trips(100..200), 40);

        let refused = |key: &Vec<u8>, value: Option<Vec<u8>>| {
            let mut damaged = job.stored.clone();
            match value {
                Some(value) => damaged.insert(key.clone(), value),
                None => damaged.remove(key),
            };
            let undetectable = damaged == job.stored || damaged.is_empty();
            undetectable || matches!(plan(name, &options).restore(&damaged), Err(Error::Damaged(_)))
        };
        assert!(!job.stored.is_empty());
        for (key, value) in &job.stored {
            assert!(refused(key, None), "{name} without {key:?}");
            assert!(refused(key, earlier.get(key).cloned()), "{name} with an old {key:?}");
            for at in (0..value.len()).step_by(7) {
                let mut flipped = value.clone();
                flipped[at] ^= 1;
                assert!(refused(key, Some(flipped)) && refused(key, Some(value[..at].to_vec())), "{name}");
            }
        }
    }
}

/// The fixture is what format 1 saved of synthetic trips 0..20, then 20..24. It must never be regenerated.
#[test]
fn state_of_the_first_format_still_opens() {
    let bytes = |hex: &str| {
        Vec::from_iter((0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()))
    };
    for name in &names() {
        let lines =
            include_str!("state-format-1.txt").lines().filter_map(|line| line.strip_prefix(name.as_str()));
        let values = lines.map(|line| line.trim().split_once(' ').unwrap());
        let stored = values.map(|(key, value)| (bytes(key), bytes(value))).collect();

        let [mut unbroken, mut restored] = [(); 2].map(|()| Job::new(name, &all_options()));
        unbroken.trips(&trips(0..24)).log.take();
        restored.query = plan(name, &all_options()).restore(&stored).unwrap();
        restored.stored = stored;
        for job in [&mut unbroken, &mut restored] {
            job.trips(&trips(24..26)).restart();
            job.trips(&trips(26..500)).end();
        }
        assert_eq!(
            (restored.json(), restored.query.statistics()),
            (unbroken.json(), unbroken.query.statistics()),
            "{name}"
        );
    }
}
