//! What a view keeps, and what it saves.

use taxi_trip::Trip;

use crate::harness::{Job, trip};

/// One a minute, each with a total of its own.
fn stream(minutes: std::ops::Range<i64>) -> Vec<Trip> {
    minutes.map(|minute| trip(minute - 3, minute, minute % 7, Some(minute))).collect()
}

fn stored_bytes(job: &mut Job) -> usize {
    job.save();
    job.stored.values().map(Vec::len).sum()
}

#[test]
fn state_does_not_grow_with_closed_windows_long_sessions_or_rows_beyond_a_limit() {
    for query in [
        "SELECT median(total_amount) FROM HOP(trips, pickup_datetime, INTERVAL '5' MINUTE, INTERVAL '1' HOUR) GROUP BY window_end",
        "SELECT window_end, sum(total_amount) FROM SESSION(trips, pickup_datetime, INTERVAL '1' HOUR, vendor_id) GROUP BY vendor_id, 1",
        "SELECT total_amount FROM trips ORDER BY total_amount DESC LIMIT 10",
        "SELECT total_amount FROM trips LIMIT 10",
        "SELECT vendor_id FROM trips ORDER BY 1 LIMIT 10",
        "SELECT * FROM (SELECT total_amount, rank() OVER (PARTITION BY vendor_id ORDER BY total_amount DESC) r FROM trips) WHERE r < 4",
        "SELECT total_amount FROM TUMBLE(trips, dropoff_datetime, INTERVAL '99' DAY) \
         QUALIFY row_number() OVER (PARTITION BY window_start ORDER BY total_amount DESC) BETWEEN 1 AND 3",
    ] {
        let bytes = stored_bytes(Job::new(query).trips(&stream(0..50_000)));
        assert!(bytes < 20_000, "{bytes} bytes for {query}");
    }
}

#[test]
fn a_checkpoint_costs_what_changed() {
    for query in [
        "SELECT count(*) FROM trips GROUP BY total_amount ORDER BY 1 LIMIT 5",
        "SELECT median(total_amount), count(DISTINCT total_amount) FROM trips",
        "SELECT rank() OVER (ORDER BY total_amount) FROM trips",
    ] {
        let mut job = Job::new(query);
        assert!(job.trips(&stream(0..50_000)).save() > 100_000, "{query}");
        assert_eq!(job.save(), 0, "{query}");
        assert!(job.trips(&stream(50_000..50_001)).save() < 200, "{query}");
        assert!(job.stored.values().all(|value| value.len() <= 64 << 10));
    }
}

#[test]
fn a_damaged_state_is_refused() {
    let mut job = Job::new("SELECT count(*) FROM trips GROUP BY total_amount");
    job.trips(&stream(0..10)).save();
    job.stored.pop_first();
    assert!(job.plan.restore(&job.stored).err().unwrap().to_string().contains("damaged"));
}

#[test]
fn too_many_groups_stop_a_view() {
    // A group of 128 values counts 16 times.
    let keys = Vec::from_iter((0..127).map(|nth| format!("duration_seconds + {nth}"))).join(", ");
    let mut job = Job::new(&format!("SELECT total_amount, {keys} FROM trips GROUP BY ALL"));
    assert_eq!(job.trips(&stream(0..125_000)).query.failure(), None);
    assert!(job.trips(&stream(125_000..125_001)).query.failure().unwrap().contains("2,000,000 groups"));
}

#[test]
fn long_text_and_copies_of_a_row_count_towards_the_limit_also_after_a_restart() {
    let texts = Vec::from_iter((0..8).map(|nth| format!("'{}' || total_amount || {nth}", "x".repeat(1000))));
    for (query, within) in [
        (format!("SELECT DISTINCT {} FROM trips", texts.join(", ")), 40_000),
        (
            "SELECT rank() OVER (PARTITION BY window_end) FROM HOP(trips, dropoff_datetime, '1 day', '3600 days')".into(),
            500,
        ),
    ] {
        let mut job = Job::new(&query);
        assert_eq!(job.trips(&stream(0..within)).restart().query.failure(), None);
        assert!(job.trips(&stream(within..within * 5 / 4)).query.failure().is_some());
    }
}

#[test]
fn what_has_left_no_longer_counts_towards_the_limit() {
    let hop = "HOP(trips, dropoff_datetime, '1 minute', '10 minutes')";
    let keys = Vec::from_iter((0..120).map(|nth| format!("duration_seconds + {nth}"))).join(", ");
    let mut job = Job::new(&format!(
        "SELECT count(*) FROM (SELECT window_end, total_amount, {keys} FROM {hop} GROUP BY ALL \
         QUALIFY rank() OVER (PARTITION BY window_end ORDER BY {keys}) > 0)"
    ));
    assert_eq!(job.trips(&stream(0..15_000)).end().rows(), "150000");
}
