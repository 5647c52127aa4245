//! A seeded simulation of a Kafka job with no broker: random partitioning, arrival, commits and crashes, and tasks
//! that are added, left out and moved.

#![allow(clippy::unwrap_used)]

mod machine;
mod results;
mod world;

use fastrand::Rng;
use taxi_trip::{Column, Span};

use machine::{CRASHES, Faults, MOVES, Machine};
use results::{Results, plans, unbroken};
use world::World;

const SCHEDULES: u64 = 450;

/// Every third schedule has moves as well as crashes.
fn faults(seed: u64) -> Faults {
    if seed % 3 == 2 { MOVES } else { CRASHES }
}

#[test]
fn published_trips_give_the_unbroken_run_under_every_schedule() {
    let mut written = Results::default();
    for seed in 0..SCHEDULES {
        let rng = &mut Rng::with_seed(seed);
        let stretches: Vec<_> = (0..rng.usize(1..4)).map(|_| world::sorted_trips(rng)).collect();
        let results = machine::run(&World::published(&stretches, rng), rng, faults(seed));
        assert_eq!(results, unbroken(&stretches), "seed {seed}");
        written.files.extend(results.files.into_iter().filter(|(_, csv)| !csv.is_empty()));
    }
    assert_eq!(written.files.len(), plans().len(), "every query has had something to say");
}

#[test]
fn disorder_within_the_lateness_changes_nothing() {
    for seed in 0..SCHEDULES / 2 {
        let rng = &mut Rng::with_seed(seed);
        let (world, in_stream_order) = World::disordered(world::sorted_trips(rng), rng);
        assert_eq!(machine::run(&world, rng, faults(seed)), unbroken(&[in_stream_order]), "seed {seed}");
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
        let results = machine::run(&world, rng, faults(seed));
        let expected = unbroken(&[trips]);
        assert_eq!(results.trips, expected.trips, "seed {seed}");
        for output in ["late", "top-routes", "saturation"] {
            assert_eq!(results.file(output), expected.file(output), "seed {seed}");
        }
    }
}

#[test]
fn crashes_and_moves_do_not_change_which_trips_are_late() {
    let mut late = 0;
    for seed in 0..SCHEDULES / 2 {
        let rng = &mut Rng::with_seed(seed);
        let world = World::unruly(world::sorted_trips(rng), rng);
        let results = machine::run(&world, rng, faults(seed));
        assert_eq!(results, machine::run(&world, rng, Faults::default()), "seed {seed}");
        late += results.files.get("late").map_or(0, |csv| csv.lines().count());
    }
    assert!(late > 100, "{late}");
}

#[test]
fn rows_that_share_a_record_count_as_if_each_had_its_own() {
    for seed in 0..SCHEDULES / 4 {
        let rng = &mut Rng::with_seed(seed);
        let world = World::unruly(world::sorted_trips(rng), rng);
        let results = machine::run(&world.batched(rng), rng, faults(seed));
        assert_eq!(results, machine::run(&world, rng, Faults::default()), "seed {seed}");
    }
}

#[test]
fn each_trip_counts_once_whichever_partitions_go_idle() {
    for seed in 0..SCHEDULES / 2 {
        let rng = &mut Rng::with_seed(seed);
        let trips = world::sorted_trips(rng);
        let world = World::unruly(trips.clone(), rng);
        let (results, expected) =
            (machine::run(&world, rng, Faults { idleness: true, ..faults(seed) }), unbroken(&[trips]));
        assert_eq!(results.trips, expected.trips, "seed {seed}");
        for table in ["congestion", "by_taxi", "spread", "largest", "best_of_each"] {
            assert_eq!(results.file(table), expected.file(table), "{table}, seed {seed}");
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
        let results = machine::run(&World::unruly(trips, rng), rng, faults(seed));
        assert_eq!(
            Vec::from_iter(results.unreadable),
            [("passenger_count".to_owned(), expected)],
            "seed {seed}"
        );
    }
}

#[test]
fn tasks_that_stand_apart_come_to_share_a_read() {
    let mut meetings = [0; 3];
    for seed in 0..SCHEDULES / 9 {
        let rng = &mut Rng::with_seed(seed);
        let trips = world::sorted_trips(rng);
        let published = World::published(std::slice::from_ref(&trips), rng);
        let unruly = World::unruly(trips, rng);
        let kinds = [(&published, false), (&unruly, false), (&unruly, true)];
        for (count, (world, idleness)) in meetings.iter_mut().zip(kinds) {
            let mut machine = Machine::new(world, rng, Faults { idleness, ..MOVES });
            machine.run();
            *count += machine.meetings;
        }
    }
    assert!(meetings.iter().all(|&count| count >= 10), "{meetings:?}");
}

#[test]
fn where_timing_decides_each_task_knows_how_many_trips_were_late_for_it() {
    let mut differing = 0;
    for seed in 0..SCHEDULES / 3 {
        let rng = &mut Rng::with_seed(seed);
        let world = World::unruly(world::sorted_trips(rng), rng);
        let results = machine::run(&world, rng, Faults { idleness: true, ..MOVES });
        let rows = |output: &str| results.files.get(output).map_or(0, |csv| csv.lines().count() as u64);
        assert_eq!(rows("late"), results.late[taxi_engine::SIDE_TASK], "seed {seed}");
        let on_time: u64 = results.files["hourly"]
            .lines()
            .map(|line| line.rsplit(',').next().unwrap().parse::<u64>().unwrap())
            .sum();
        assert_eq!(on_time + results.late["hourly"], results.trips, "seed {seed}");
        differing += u64::from(results.late["hourly"] != rows("late"));
    }
    assert!(differing > 0);
}

#[test]
fn the_comparison_catches_a_commit_that_is_not_atomic_and_a_missing_fence() {
    for faults in [Faults { output_outlives_crash: true, ..CRASHES }, Faults { no_fence: true, ..CRASHES }] {
        let differs = |&seed: &u64| {
            let rng = &mut Rng::with_seed(seed);
            let stretches = [world::sorted_trips(rng)];
            let world = World::published(&stretches, rng);
            // The queries may also refuse a state that two owners have written.
            let run = std::panic::AssertUnwindSafe(|| machine::run(&world, rng, faults));
            !std::panic::catch_unwind(run).is_ok_and(|results| results == unbroken(&stretches))
        };
        assert!((0..20).filter(differs).count() >= 10);
    }
}
