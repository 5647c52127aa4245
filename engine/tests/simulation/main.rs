//! A seeded simulation of a Kafka job with no broker: random partitioning, arrival, commits and crashes.

#![allow(clippy::unwrap_used)]

mod machine;
mod world;

use fastrand::Rng;
use taxi_trip::{Column, Span};

use machine::{Faults, Results, unbroken};
use world::World;

const SCHEDULES: u64 = 300;

#[test]
fn published_trips_give_the_unbroken_run_under_every_schedule() {
    let mut written = Results::default();
    for seed in 0..SCHEDULES {
        let rng = &mut Rng::with_seed(seed);
        let stretches: Vec<_> = (0..rng.usize(1..4)).map(|_| world::sorted_trips(rng)).collect();
        let results = machine::run(&World::published(&stretches, rng), rng, Faults::Crashes);
        assert_eq!(results, unbroken(&stretches), "seed {seed}");
        written.files.extend(results.files.into_iter().filter(|(_, csv)| !csv.is_empty()));
    }
    assert_eq!(written.files.len(), machine::plans().len(), "every query has had something to say");
}

#[test]
fn disorder_within_the_lateness_changes_nothing() {
    for seed in 0..SCHEDULES / 2 {
        let rng = &mut Rng::with_seed(seed);
        let (world, in_stream_order) = World::disordered(world::sorted_trips(rng), rng);
        assert_eq!(machine::run(&world, rng, Faults::Crashes), unbroken(&[in_stream_order]), "seed {seed}");
    }
}

#[test]
fn trips_that_were_left_in_the_topic_behind_a_publisher_come_once_and_in_order() {
    for seed in 0..SCHEDULES / 2 {
        let rng = &mut Rng::with_seed(seed);
        let mut trips = world::sorted_trips(rng);
        // Equal dropoffs would go by partition.
        (0..).zip(&mut trips).for_each(|(at, trip)| trip.dropoff = trip.dropoff + Span::from_seconds(at));
        let (published, later) = trips.split_at(rng.usize(1..20));
        let world = World::interrupted(published, later, rng);
        let world = if seed % 2 == 0 { world } else { world.batched(rng) };
        let results = machine::run(&world, rng, Faults::Crashes);
        let expected = unbroken(&[trips]);
        assert_eq!(results.trips, expected.trips, "seed {seed}");
        for output in ["late", "top-routes", "saturation"] {
            assert_eq!(results.files.get(output), expected.files.get(output), "seed {seed}");
        }
    }
}

#[test]
fn crashes_do_not_change_which_trips_are_late() {
    let mut late = 0;
    for seed in 0..SCHEDULES / 2 {
        let rng = &mut Rng::with_seed(seed);
        let world = World::unruly(world::sorted_trips(rng), rng);
        let results = machine::run(&world, rng, Faults::Crashes);
        assert_eq!(results, machine::run(&world, rng, Faults::None), "seed {seed}");
        late += results.files.get("late").map_or(0, |csv| csv.lines().count());
    }
    assert!(late > 100, "{late}");
}

#[test]
fn rows_that_share_a_record_count_as_if_each_had_its_own() {
    for seed in 0..SCHEDULES / 4 {
        let rng = &mut Rng::with_seed(seed);
        let world = World::unruly(world::sorted_trips(rng), rng);
        let results = machine::run(&world.batched(rng), rng, Faults::Crashes);
        assert_eq!(results, machine::run(&world, rng, Faults::None), "seed {seed}");
    }
}

#[test]
fn each_trip_counts_once_whichever_partitions_go_idle() {
    for seed in 0..SCHEDULES / 2 {
        let rng = &mut Rng::with_seed(seed);
        let trips = world::sorted_trips(rng);
        let world = World::unruly(trips.clone(), rng);
        let (results, expected) = (machine::run(&world, rng, Faults::CrashesAndIdleness), unbroken(&[trips]));
        assert_eq!(results.trips, expected.trips, "seed {seed}");
        for table in ["congestion", "by_taxi", "spread", "largest", "best_of_each"] {
            assert_eq!(results.files.get(table), expected.files.get(table), "{table}, seed {seed}");
        }
    }
}

#[test]
fn each_unreadable_value_counts_once() {
    for seed in 0..SCHEDULES / 6 {
        let rng = &mut Rng::with_seed(seed);
        let mut trips = world::sorted_trips(rng);
        trips.iter_mut().step_by(3).for_each(|trip| trip.extras.push(Column::PassengerCount, None));
        let expected = trips.len().div_ceil(3) as u64;
        let results = machine::run(&World::unruly(trips, rng), rng, Faults::Crashes);
        assert_eq!(
            Vec::from_iter(results.unreadable),
            [("passenger_count".to_owned(), expected)],
            "seed {seed}"
        );
    }
}

#[test]
fn the_comparison_catches_a_commit_that_is_not_atomic() {
    let differs = |&seed: &u64| {
        let rng = &mut Rng::with_seed(seed);
        let stretches = [world::sorted_trips(rng)];
        machine::run(&World::published(&stretches, rng), rng, Faults::OutputOutlivesCrash)
            != unbroken(&stretches)
    };
    assert!((0..20).filter(differs).count() >= 10);
}
