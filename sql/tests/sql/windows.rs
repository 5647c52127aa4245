use taxi_trip::Span;

use crate::harness::{Job, answer, check, minute, plan, trip, trips};

const TUMBLE: &str = "TUMBLE(trips, dropoff_datetime, INTERVAL '10' MINUTE)";
const SESSION: &str = "SESSION(trips, dropoff_datetime, INTERVAL '10' MINUTE, vendor_id)";

#[test]
fn a_window_holds_its_start_and_not_its_end() {
    check(&[
        (
            &format!("SELECT window_end, count(*) FROM {TUMBLE} GROUP BY 1"),
            "00:10:00,1|00:20:00,2|00:30:00,2|00:50:00,1",
        ),
        (
            "SELECT extract(minute FROM window_start), count(*) \
             FROM HOP(trips, dropoff_datetime, INTERVAL '10' MINUTE, INTERVAL '15' MINUTE) GROUP BY window_start",
            "0,3|10,4|20,2|30,1|40,1",
        ),
        ("SELECT count(*) FROM HOP(trips, dropoff_datetime, INTERVAL '20' MINUTE, INTERVAL '1' MINUTE)", "2"),
    ]);
}

#[test]
fn a_row_is_written_as_soon_as_the_watermark_rules_out_another_trip() {
    let second = Span::from_seconds(1);
    for (window, closes) in [
        (TUMBLE, minute(10)),
        ("TUMBLE(trips, pickup_datetime, INTERVAL '10' MINUTE)", minute(70)),
        (SESSION, minute(15) + second),
        ("SESSION(trips, pickup_datetime, INTERVAL '10' MINUTE)", minute(70) + second),
    ] {
        let mut job = Job::new(&format!("SELECT count(*) FROM {window} GROUP BY window_start, vendor_id"));
        assert_eq!(job.trips(&trips()[..1]).advance(closes - second).rows(), "", "{window}");
        assert_eq!(job.advance(closes).rows(), "1", "{window}");
    }
}

#[test]
fn a_trip_that_is_too_long_is_in_no_pickup_window_and_is_counted() {
    let mut job = Job::new(
        "SELECT count(*) FROM TUMBLE(trips, pickup_datetime, INTERVAL '1' DAY) GROUP BY window_start",
    );
    assert_eq!(
        job.trips(&[trip(0, 60, 1, None), trip(0, 61, 1, None), trip(99, 62, 1, None)]).end().rows(),
        "2"
    );
    assert_eq!(job.query.statistics().unused, 1);
}

#[test]
fn a_session_spans_trips_that_are_at_most_the_gap_apart() {
    let sessions = "00:10:00,00:20:00,1|00:05:00,00:31:00,4|00:40:00,00:50:00,1";
    check(&[
        (
            &format!("SELECT window_start, window_end, count(*) FROM {SESSION} GROUP BY vendor_id, 1, 2"),
            sessions,
        ),
        (&format!("SELECT window_start, window_end, count(*) FROM {SESSION} GROUP BY 1, 2"), sessions),
        // WHERE applies afterwards.
        (
            &format!("SELECT window_start, window_end FROM {SESSION} WHERE total_amount < 0"),
            "00:05:00,00:31:00",
        ),
        (&format!("SELECT count(*) FROM {SESSION} WHERE window_end = '1970-01-01 00:31'"), "4"),
        (
            &format!("SELECT max(window_end) FROM {SESSION} GROUP BY vendor_id, window_start"),
            "00:20:00|00:31:00|00:50:00",
        ),
        (
            "SELECT window_start, window_end, count(*) FROM SESSION(trips, pickup_datetime, INTERVAL '6' MINUTE) GROUP BY ALL",
            "00:00:00,00:14:00,3|00:21:00,00:31:00,2",
        ),
    ]);
}

#[test]
fn flinks_spelling_means_the_same() {
    for (ours, flinks) in [
        (TUMBLE, "TABLE(TUMBLE(TABLE trips, DESCRIPTOR(dropoff_datetime), INTERVAL '10' MINUTES))"),
        (
            SESSION,
            "TABLE(SESSION(TABLE trips PARTITION BY vendor_id, DESCRIPTOR(`dropoff_datetime`), INTERVAL '10' MINUTE))",
        ),
        (
            SESSION,
            "SESSION(TABLE trips PARTITION BY (vendor_id, medallion), DESCRIPTOR(dropoff_datetime), INTERVAL '10' MINUTE)",
        ),
    ] {
        let query =
            |window| format!("SELECT w.window_start, window_end, count(*) FROM {window} w GROUP BY 1, 2");
        assert_eq!(answer(&query(ours)), answer(&query(flinks)));
    }
}

#[test]
fn what_is_grouped_or_ranked_by_its_window_is_a_log() {
    let counted = format!("(SELECT window_start, vendor_id, count(*) AS n FROM {TUMBLE} GROUP BY ALL)");
    for (query, is_table, rows) in [
        (format!("SELECT max(n) FROM {counted} GROUP BY window_start"), false, "1|1|2|1"),
        (
            format!("SELECT vendor_id FROM {counted} ORDER BY window_start, vendor_id DESC"),
            false,
            "1|2|1|1|1",
        ),
        (
            format!(
                "SELECT total_amount FROM {TUMBLE} QUALIFY rank() OVER (PARTITION BY window_end ORDER BY total_amount) = 1"
            ),
            false,
            "10.00|30.00|-5.00|20.00",
        ),
        (format!("SELECT avg(n) FROM {counted} GROUP BY vendor_id"), true, "1.25|1.0"),
        (format!("SELECT n FROM {counted} ORDER BY n DESC LIMIT 1"), true, "2"),
        (format!("SELECT count(*) FROM {SESSION} GROUP BY window_start"), true, "4|1|1"),
    ] {
        assert_eq!((plan(&query).output.is_table(), answer(&query).as_str()), (is_table, rows), "{query}");
    }
}

#[test]
fn a_new_stretch_may_begin_earlier() {
    let mut job = Job::new(&format!("SELECT count(*) FROM {SESSION} GROUP BY window_end, vendor_id"));
    assert_eq!(job.trips(&trips()).end().restart().trips(&trips()[..1]).end().rows(), "1|4|1|1");
}

#[test]
fn a_view_says_so_if_its_order_or_its_hop_may_surprise() {
    let hourly = format!("SELECT window_start, count(*) AS n FROM {TUMBLE} GROUP BY 1");
    for (query, words) in [
        (format!("{hourly} ORDER BY window_start, n"), None),
        ("SELECT 1 FROM trips ORDER BY dropoff_datetime".into(), None),
        (format!("{hourly} ORDER BY n"), Some("does not sort a log")),
        (format!("SELECT 1 FROM {TUMBLE} ORDER BY total_amount"), Some("does not sort a log")),
        ("SELECT 1 FROM trips ORDER BY pickup_datetime".into(), Some("does not sort a log")),
        ("SELECT 1 FROM HOP(trips, pickup, '1 hour', '5 minutes')".into(), Some("the slide comes first")),
    ] {
        let notes = Job::new(&query).query.statistics().notes.concat();
        assert!(words.map_or(notes.is_empty(), |words| notes.contains(words)), "{query}: {notes}");
    }
}

#[test]
fn a_log_of_windows_is_placed_in_time_by_a_bound_or_else_by_its_first_time() {
    for (query, column) in [
        (format!("SELECT count(*), window_end, window_start AS hour FROM {TUMBLE} GROUP BY 2, 3"), Some(2)),
        (format!("SELECT count(*), min(pickup), window_end FROM {TUMBLE} GROUP BY 3"), Some(2)),
        (format!("SELECT window_start, window_end FROM {SESSION} GROUP BY 1, 2, vendor_id"), Some(1)),
        (format!("SELECT count(*), CAST(window_start AS DATE) FROM {TUMBLE} GROUP BY window_start"), Some(1)),
        (format!("SELECT count(*) FROM {TUMBLE} GROUP BY window_start"), None),
        (format!("SELECT window_start FROM {TUMBLE} GROUP BY 1 ORDER BY count(*) LIMIT 1"), None),
        ("SELECT dropoff FROM trips".into(), None),
    ] {
        assert_eq!(plan(&query).output.time_column, column, "{query}");
    }
}
