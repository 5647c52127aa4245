use std::collections::VecDeque;

use taxi_wire::Reach;

use super::*;

const DAY: i64 = 24 * 60;

/// A merge over partitions that the test fills by hand. Times are minutes.
struct Bench {
    merge: Merge,
    partitions: Vec<VecDeque<(i64, Message)>>,
    sent: i64,
}

fn trip(minute: i64, row: u64) -> Trip {
    Trip::new(row, Time::from_seconds(minute * 60), Time::from_seconds(minute * 60))
}

impl Bench {
    fn new(partitions: usize) -> Self {
        let merge = Merge::restore(&Entries::new(), vec![0; partitions], Span::from_minutes(5)).unwrap();
        Self { merge, partitions: vec![VecDeque::new(); partitions], sent: 0 }
    }

    fn send(&mut self, partition: usize, message: Message) {
        self.partitions[partition].push_back((self.sent, message));
        self.sent += 1;
    }

    fn foreign(&mut self, partition: usize, minutes: impl IntoIterator<Item = i64>) {
        minutes.into_iter().for_each(|minute| self.send(partition, Message::Foreign(trip(minute, 0))));
    }

    fn segment(&mut self, partition: usize, segment: u64, minutes: &[i64], end: Reach) {
        let reach = Reach::Through { dropoff: trip(minutes[0], 0).dropoff, row: 0 };
        self.send(partition, Message::Marker(Marker { segment, reach }));
        for &minute in minutes {
            self.send(partition, Message::Published { segment, trip: trip(minute, 1) });
        }
        self.send(partition, Message::Marker(Marker { segment, reach: end }));
    }

    fn drain(&mut self) -> String {
        let mut events = Vec::new();
        loop {
            let begun = self.merge.segments_begun();
            events.push(
                match self.merge.next(|partition| Ok(self.partitions[partition].pop_front())).unwrap() {
                    Some(Event::Trip(trip)) => (trip.dropoff.seconds() / 60).to_string(),
                    Some(Event::Late(trip, needed)) => {
                        format!("late({}, {needed})", trip.dropoff.seconds() / 60)
                    }
                    Some(Event::Rejected(_)) => "rejected".to_owned(),
                    Some(Event::EndOfStretch) => "end".to_owned(),
                    None if self.merge.segments_begun() != begun => continue,
                    None => return events.join(" "),
                },
            );
        }
    }
}

#[test]
fn a_trip_at_the_watermark_is_on_time_and_one_behind_it_is_late() {
    let mut bench = Bench::new(1);
    bench.foreign(0, [10, 20, 15, 14, 21]);
    assert_eq!(bench.drain(), "10 late(14, 6m) 15");
    assert!(bench.merge.end_log());
    assert_eq!(bench.drain(), "20 21 end");
    assert!(!bench.merge.end_log());
}

#[test]
fn an_empty_partition_holds_the_watermark_until_it_is_idle() {
    let mut bench = Bench::new(2);
    bench.foreign(1, [10, 20, 30]);
    assert_eq!(bench.drain(), "");
    bench.merge.set_idle(0, true);
    assert_eq!(bench.drain(), "10 20");
}

#[test]
fn the_order_in_which_partitions_go_idle_does_not_matter() {
    for order in [[0, 1], [1, 0]] {
        let mut bench = Bench::new(2);
        bench.foreign(0, [10, 11]);
        bench.foreign(1, [12, 13, 40]);
        let mut events = vec![bench.drain()];
        while bench.merge.laggard().is_some() {
            for partition in order {
                bench.merge.set_idle(partition, bench.partitions[partition].is_empty());
                events.push(bench.drain());
            }
        }
        assert_eq!(events.join(" ").split_whitespace().collect::<Vec<_>>(), ["10", "11", "12", "13"]);
    }
}

#[test]
fn a_trip_from_the_far_future_makes_nothing_late_even_if_it_comes_first() {
    let mut bench = Bench::new(1);
    bench.foreign(0, [900 * DAY, 10, 20, 901 * DAY, 30]);
    assert_eq!(bench.drain(), "10 20");
    bench.merge.end_log();
    assert_eq!(bench.drain(), format!("30 {} {} end", 900 * DAY, 901 * DAY));
}

#[test]
fn the_watermark_crosses_a_gap_once_a_hundred_trips_in_a_row_agree() {
    let mut bench = Bench::new(1);
    bench.foreign(0, [10, 11]);
    bench.foreign(0, (0..99).map(|minute| 30 * DAY + minute));
    assert_eq!(bench.drain(), "");
    bench.foreign(0, [900 * DAY]);
    assert_eq!(bench.drain().split(' ').count(), 2 + 93);
    assert_eq!(bench.merge.watermark(), Some(trip(30 * DAY + 93, 0).dropoff));
}

#[test]
fn a_hundred_that_are_spread_over_idle_partitions_also_agree() {
    let mut bench = Bench::new(2);
    for partition in 0..2 {
        bench.foreign(partition, [10, 11].into_iter().chain((0..50).map(|minute| 30 * DAY + minute)));
    }
    for partition in 0..2 {
        assert_eq!(bench.drain(), "");
        bench.merge.set_idle(partition, true);
    }
    assert_eq!(bench.drain().split(' ').count(), 4 + 2 * 44);
}

#[test]
fn a_new_segment_wakes_partitions_that_have_not_shown_it_yet() {
    let mut bench = Bench::new(2);
    bench.merge.set_idle(1, true);
    bench.segment(0, 1, &[20], Reach::EndOfStretch);
    assert_eq!(bench.drain(), "");
    bench.segment(1, 1, &[10], Reach::EndOfStretch);
    assert_eq!(bench.drain(), "10 20 end");
}

#[test]
fn a_segment_continues_a_stretch_only_if_that_was_kept_open_and_it_fits_after() {
    for (end, first, events) in [
        (Reach::EndOfStretch, 20, "20 end 20 30 end"),
        (Reach::EndOfSegment, 20, "20 20 30 end"),
        (Reach::EndOfSegment, 19, "20 end 19 30 end"),
    ] {
        let mut bench = Bench::new(1);
        bench.segment(0, 1, &[20], end);
        bench.segment(0, 5, &[first, 30], Reach::EndOfStretch);
        assert_eq!(bench.drain(), events);
    }
}

#[test]
fn records_copied_from_another_topic_open_no_segment() {
    let mut bench = Bench::new(1);
    for minute in [10, 20] {
        bench.send(0, Message::Published { segment: 3_600_001, trip: trip(minute, 7) });
    }
    assert_eq!(bench.drain(), "10");
    assert!(!bench.merge.is_open());
    bench.segment(0, 3, &[5], Reach::EndOfStretch);
    assert_eq!(bench.drain(), "20 end 5 end");
}

#[test]
fn a_file_after_other_producers_is_a_new_stretch_and_a_copy_of_its_record_is_theirs() {
    let mut bench = Bench::new(1);
    bench.foreign(0, [50]);
    bench.segment(0, 2, &[10], Reach::EndOfStretch);
    bench.send(0, Message::Published { segment: 2, trip: trip(10, 1) });
    assert_eq!(bench.drain(), "50 end 10 end");
    assert!(!bench.merge.is_open() && bench.merge.end_log());
    assert_eq!(bench.drain(), "10 end");
}
