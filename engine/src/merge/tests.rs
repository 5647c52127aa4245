use taxi_trip::{Column, Value, Watermark};

use super::*;

const DAY: i64 = 24 * 60;
const TODAY: i64 = 500 * DAY;

/// A merge over partitions that the test fills by hand. Times are minutes.
struct Bench {
    merge: Merge,
    partitions: Vec<Vec<Message>>,
}

fn trip(minute: i64, row: u64) -> Trip {
    Trip::new(row, Time::from_seconds(minute * 60), Time::from_seconds(minute * 60))
}

impl Bench {
    fn new(partitions: usize) -> Self {
        let merge = Merge::restore(&Entries::new(), vec![0; partitions], Span::from_minutes(5)).unwrap();
        Self { merge, partitions: vec![Vec::new(); partitions] }
    }

    fn send(&mut self, partition: usize, message: Message) {
        self.partitions[partition].push(message);
    }

    fn foreign(&mut self, partition: usize, minutes: impl IntoIterator<Item = i64>) {
        minutes.into_iter().for_each(|minute| self.send(partition, Message::Foreign(trip(minute, 0))));
    }

    fn publication(&mut self, partition: usize, publication: u64, minutes: &[i64], end: Watermark) {
        let watermark = Watermark::Through { dropoff: trip(minutes[0], 0).dropoff, row: 0 };
        self.send(partition, Message::Marker(Marker { publication, watermark }));
        for &minute in minutes {
            self.send(partition, Message::Published { publication, trip: trip(minute, 1) });
        }
        self.send(partition, Message::Marker(Marker { publication, watermark: end }));
    }

    /// Lets the idle timeout pass with nothing sent.
    fn pause(&mut self) -> String {
        let mut events = vec![self.drain()];
        while let Some(partition) = self.merge.slowest_partition() {
            self.merge.set_idle(partition, true);
            events.push(self.drain());
        }
        let everything = self.merge.offsets().to_vec();
        self.merge.follow_aged(&everything, trip(TODAY, 0).dropoff);
        events.push(self.drain());
        (0..self.partitions.len()).for_each(|partition| self.merge.set_idle(partition, false));
        events.retain(|events| !events.is_empty());
        events.join(" ")
    }

    fn watermark(&self) -> Option<i64> {
        self.merge.watermark().map(|watermark| watermark.seconds() / 60)
    }

    fn drain(&mut self) -> String {
        let mut events = Vec::new();
        loop {
            let (begun, mut next) = (self.merge.publications_begun(), self.merge.offsets().to_vec());
            let pull = |partition: usize| {
                let offset = next[partition];
                next[partition] += 1;
                Ok(self.partitions[partition].get(offset as usize).map(|message| (offset, message.clone())))
            };
            events.push(match self.merge.next(pull).unwrap() {
                Some(Event::Trip(trip)) => (trip.dropoff.seconds() / 60).to_string(),
                Some(Event::Late(trip, needed)) => {
                    format!("late({}, {needed})", trip.dropoff.seconds() / 60)
                }
                Some(Event::Rejected(_)) => "rejected".to_owned(),
                Some(Event::EndOfStretch) => "end".to_owned(),
                None if self.merge.publications_begun() != begun || self.merge.take_rewind() => continue,
                None => return events.join(" "),
            });
        }
    }
}

#[test]
fn a_trip_at_the_watermark_is_on_time_and_one_behind_it_is_late() {
    let mut bench = Bench::new(1);
    bench.foreign(0, [10, 20, 21, 22, 23, 24, 25, 26, 27, 15, 14]);
    assert_eq!(bench.drain(), "10 late(14, 6m)");
    assert!(bench.merge.end_log());
    assert_eq!(bench.drain(), "15 20 21 22 23 24 25 26 27 end");
    assert!(!bench.merge.end_log());
}

#[test]
fn an_empty_partition_holds_the_watermark_until_it_is_idle() {
    let mut bench = Bench::new(2);
    bench.foreign(1, (1..=10).map(|step| 10 * step));
    assert_eq!(bench.drain(), "");
    bench.merge.set_idle(0, true);
    assert_eq!(bench.drain(), "10 20");
}

#[test]
fn the_order_in_which_partitions_go_idle_does_not_matter() {
    for order in [[0, 1], [1, 0]] {
        let mut bench = Bench::new(2);
        bench.foreign(0, [10, 11]);
        bench.foreign(1, [12, 13].into_iter().chain(40..48));
        let mut events = vec![bench.drain()];
        while bench.merge.slowest_partition().is_some() {
            for partition in order {
                let is_read = bench.merge.offsets()[partition] as usize == bench.partitions[partition].len();
                bench.merge.set_idle(partition, is_read);
                events.push(bench.drain());
            }
        }
        assert_eq!(events.join(" ").split_whitespace().collect::<Vec<_>>(), ["10", "11", "12", "13"]);
    }
}

#[test]
fn seven_strays_in_a_row_make_nothing_late_even_if_they_come_first() {
    for stray in [20 * 60, 400 * DAY, 900 * DAY] {
        let mut bench = Bench::new(1);
        bench.foreign(0, [stray; 7].into_iter().chain(10..30).chain([stray; 7]).chain(30..50));
        let on_time: Vec<String> = (10..37).map(|minute| minute.to_string()).collect();
        assert_eq!(bench.drain(), on_time.join(" "), "{stray}");
    }
}

#[test]
fn trips_in_pickup_order_are_never_late_however_long_or_slowly_sent() {
    let lengths = [14, 13, 10, 13, 23 * 60 + 40, 13, 8, 9, 55, 2, 12, 90, 3, 3, 23 * 60, 23 * 60, 1];
    for (partitions, burst) in [(1, 1), (1, 1000), (12, 20), (200, 300)] {
        let mut bench = Bench::new(partitions);
        for (at, (pickup, length)) in (0..4000).step_by(4).zip(lengths.iter().cycle()).enumerate() {
            bench.send(
                at % partitions,
                Message::Foreign(Trip { pickup: trip(pickup, 0).pickup, ..trip(pickup + length, 0) }),
            );
            let events = if (at + 1) % burst == 0 { bench.pause() } else { bench.drain() };
            assert!(!events.contains("late"), "{events}");
        }
        assert!(bench.watermark() > Some(3500));
    }
}

#[test]
fn neither_a_flood_of_late_trips_nor_wrong_pickups_stop_the_watermark() {
    let mut bench = Bench::new(1);
    bench.foreign(0, (100..120).chain((120..200).flat_map(|minute| [0, 0, minute])));
    bench.drain();
    assert_eq!(bench.watermark(), Some(199 - 7 - 5));

    for hour in 4..100 {
        bench.send(0, Message::Foreign(Trip { pickup: trip(0, 0).pickup, ..trip((hour ^ 1) * 60, 0) }));
    }
    assert!(!bench.drain().contains("late"));
    assert_eq!(bench.watermark(), Some((99 - 7) * 60 - DAY - 5));
}

#[test]
fn a_waiting_trip_comes_out_of_a_checkpoint_with_every_column() {
    let (mut bench, mut trips) = (Bench::new(1), [trip(10, 1), trip(11, 2), trip(12, 3)]);
    trips[1].extras.push(Column::PassengerCount, Some(Value::Integer(2)));
    trips[1].extras.push(Column::TollsAmount, None);
    trips.iter().for_each(|trip| bench.send(0, Message::Foreign(trip.clone())));
    assert_eq!(bench.drain(), "");
    let mut changes = Vec::new();
    bench.merge.save(&mut changes).unwrap();
    let entries: Entries = changes.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
    // These bytes are a stored format.
    assert!(
        entries.values().any(|page| page.ends_with(b"\x0fpassenger_count\x01\x02\x04\x0ctolls_amount\0\0"))
    );

    let mut merge = Merge::restore(&entries, vec![3], Span::ZERO).unwrap();
    assert!(merge.end_log());
    for expected in trips {
        assert!(matches!(merge.next(|_| Ok(None)), Ok(Some(Event::Trip(trip))) if trip == expected));
    }
}

#[test]
fn a_partition_of_format_2_that_was_being_skipped_is_read_again() {
    let mut bench = Bench::new(1);
    bench.foreign(0, [100, 101]);
    bench.send(0, Message::Marker(Marker { publication: 1, watermark: Watermark::EndOfStretch }));
    // No recent trips; skipping from offset 0, two messages.
    let entries = Entries::from([(b"merge/foreign_state/0".to_vec(), vec![0, 1, 0, 0, 2])]);
    bench.merge = Merge::restore(&entries, vec![2], Span::ZERO).unwrap();
    assert_eq!(bench.drain(), "100 101 end");
}

#[test]
fn the_watermark_crosses_a_gap_once_a_hundred_medians_in_a_row_agree() {
    let mut bench = Bench::new(1);
    bench.foreign(0, [10; 8]);
    bench.foreign(0, (0..7 + 99).map(|minute| 30 * DAY + minute));
    assert_eq!(bench.drain(), "");
    bench.foreign(0, [900 * DAY]);
    assert_eq!(bench.drain().split(' ').count(), 8 + 94);
    assert_eq!(bench.watermark(), Some(30 * DAY + 94));
}

#[test]
fn trips_that_are_typed_by_hand_move_the_watermark_after_a_pause() {
    let mut bench = Bench::new(3);
    for (partition, minute, events) in [(0, 10, ""), (1, 20, "10"), (1, 23 * 60, "20"), (2, 25 * 60, "1380")]
    {
        bench.send(
            partition,
            Message::Foreign(Trip { pickup: trip(minute - 9, 0).pickup, ..trip(minute, 0) }),
        );
        assert_eq!(bench.pause(), events);
    }
    assert_eq!(bench.watermark(), Some(25 * 60 - 5));
}

#[test]
fn a_pause_makes_no_stray_credible() {
    let mut bench = Bench::new(1);
    for (minutes, watermark) in [
        (&[900 * DAY, 900 * DAY][..], None),
        (&[10], Some(5)),
        (&[400 * DAY], Some(5)),
        (&[12 * 60, 20], Some(15)),
    ] {
        bench.foreign(0, minutes.iter().copied());
        assert!(!bench.pause().contains("late"));
        assert_eq!(bench.watermark(), watermark);
    }
}

#[test]
fn a_stretch_that_two_strays_have_begun_ends_when_they_are_outvoted() {
    let mut bench = Bench::new(1);
    bench.foreign(0, [400 * DAY; 2]);
    bench.pause();
    bench.foreign(0, 10..110);
    let events = bench.drain();
    assert_eq!((events.matches("late").count(), events.matches("end").count()), (8, 1), "{events}");
    assert_eq!(bench.watermark(), Some(109 - 7 - 5));

    bench.foreign(0, [-30 * DAY; 50]);
    assert!(!bench.drain().contains("end"));
}

#[test]
fn a_partition_that_brings_only_late_trips_or_rubbish_holds_nobody_back() {
    let rubbish = Message::Unreadable(Box::default());
    for useless in [rubbish, Message::Foreign(trip(0, 0))] {
        let mut bench = Bench::new(2);
        bench.foreign(0, [50, 60]);
        bench.pause();
        bench.foreign(0, 61..200);
        bench.send(1, useless);
        for _ in 0..200 {
            bench.drain();
            bench.merge.follow_aged(&[131, 0], trip(TODAY, 0).dropoff);
        }
        assert_eq!(bench.watermark(), Some(189 - 5));
    }
}

#[test]
fn overlapping_trips_in_dropoff_order_count_by_their_dropoffs() {
    let mut bench = Bench::new(1);
    for (pickup, dropoff) in [(20, 30), (5, 40), (35, 90)] {
        bench.send(0, Message::Foreign(Trip { pickup: trip(pickup, 0).pickup, ..trip(dropoff, 0) }));
    }
    assert_eq!((bench.pause().as_str(), bench.watermark()), ("30 40", Some(85)));
}

#[test]
fn eight_trips_that_are_spread_over_idle_partitions_cross_a_gap() {
    let mut bench = Bench::new(4);
    bench.foreign(0, [10, 11]);
    for number in 0..8 {
        bench.pause();
        assert_eq!(bench.watermark(), Some(6));
        bench.foreign(number % 4, [30 * DAY + number as i64]);
    }
    assert_eq!(bench.pause(), format!("10 11 {} {}", 30 * DAY, 30 * DAY + 1));
}

#[test]
fn a_steady_trickle_trails_by_the_idle_timeout_whatever_the_number_of_partitions() {
    // A trip a minute, and a timeout in which 50 come.
    for partitions in [1, 12, 49, 200] {
        let mut bench = Bench::new(partitions);
        for minute in 0..600 {
            bench.foreign(minute as usize % partitions, [minute]);
            let aged_of =
                |at: i64| (0..=minute - 50).filter(|sent| sent % partitions as i64 == at).count() as i64;
            let aged: Vec<i64> = (0..partitions as i64).map(aged_of).collect();
            // The worker's loop goes round for as long as there is something to read.
            let mut read = Vec::new();
            while read != bench.merge.offsets() {
                read = bench.merge.offsets().to_vec();
                for (at, sent) in bench.partitions.iter().enumerate() {
                    let is_idle =
                        [bench.merge.offsets()[at], aged[at]] == [sent.len() as i64; 2] && minute >= 50;
                    if is_idle != bench.merge.is_idle(at) {
                        bench.merge.set_idle(at, is_idle);
                    }
                }
                bench.merge.follow_aged(&aged, trip(TODAY, 0).dropoff);
                assert!(!bench.drain().contains("late"));
            }
            let least = Some(minute - 50 - 5 - 2).filter(|_| minute > 60);
            assert!(bench.watermark() >= least, "{partitions} partitions, {minute}: {:?}", bench.watermark());
        }
    }
}

#[test]
fn trips_behind_an_unfinished_publication_stay_in_the_topic_and_come_in_order_after_it() {
    let mut bench = Bench::new(2);
    bench.merge = bench.merge.holding(10);
    bench.publication(0, 1, &[5], Watermark::EndOfStretch);
    let end = bench.partitions[0].pop().unwrap();
    // The second partition was added after the publication began.
    assert_eq!(bench.drain(), "");
    bench.merge.set_idle(1, true);
    bench.foreign(0, 100..200);
    assert_eq!(bench.drain(), "5");
    bench.foreign(1, 200..300);
    bench.merge.set_idle(1, false);
    assert_eq!(bench.drain(), "");
    assert_eq!((bench.merge.waiting(), bench.merge.held(), bench.merge.offsets()[1]), (11, 101, 1));

    bench.send(0, end);
    let minutes = |range: std::ops::Range<i64>| range.map(|minute| format!("{minute} ")).collect::<String>();
    assert_eq!(bench.drain(), minutes(100..201) + "end");
    assert_eq!(bench.pause() + " ", minutes(201..294));
}

#[test]
fn a_new_publication_wakes_partitions_that_have_not_shown_it_yet() {
    let mut bench = Bench::new(2);
    bench.merge.set_idle(1, true);
    bench.publication(0, 1, &[20], Watermark::EndOfStretch);
    assert_eq!(bench.drain(), "");
    bench.publication(1, 1, &[10], Watermark::EndOfStretch);
    assert_eq!(bench.drain(), "10 20 end");
}

#[test]
fn a_publication_continues_a_stretch_only_if_that_was_kept_open_and_it_fits_after() {
    for (end, first, events) in [
        (Watermark::EndOfStretch, 20, "20 end 20 30 end"),
        (Watermark::EndOfPublication, 20, "20 20 30 end"),
        (Watermark::EndOfPublication, 19, "20 end 19 30 end"),
    ] {
        let mut bench = Bench::new(1);
        bench.publication(0, 1, &[20], end);
        bench.publication(0, 5, &[first, 30], Watermark::EndOfStretch);
        assert_eq!(bench.drain(), events);
    }
}

#[test]
fn records_copied_from_another_topic_open_no_publication() {
    let mut bench = Bench::new(1);
    for minute in [10, 20] {
        bench.send(0, Message::Published { publication: 3_600_001, trip: trip(minute, 7) });
    }
    assert_eq!(bench.pause(), "10");
    assert!(!bench.merge.is_open());
    bench.publication(0, 3, &[5], Watermark::EndOfStretch);
    assert_eq!(bench.drain(), "20 end 5 end");
}

#[test]
fn a_file_after_other_producers_is_a_new_stretch_and_a_copy_of_its_record_is_theirs() {
    let mut bench = Bench::new(1);
    bench.foreign(0, [50]);
    bench.publication(0, 2, &[10], Watermark::EndOfStretch);
    bench.send(0, Message::Published { publication: 2, trip: trip(10, 1) });
    assert_eq!(bench.drain(), "50 end 10 end");
    assert!(!bench.merge.is_open() && bench.merge.end_log());
    assert_eq!(bench.drain(), "10 end");
}
