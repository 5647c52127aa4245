//! Synthetic trips, and the topics that producers would make of them.

use fastrand::Rng;
use taxi_engine::Message;
use taxi_trip::{Cents, Marker, Name, Point, Span, Time, Trip, Watermark};

pub const LATENESS: Span = Span::from_minutes(5);

/// Few places, taxis and moments, so that ties and exact boundaries are common.
pub fn sorted_trips(rng: &mut Rng) -> Vec<Trip> {
    let mut dropoff = Time::start_of_day(15_706 + rng.i64(0..3));
    let mut rows: Vec<u64> = (1..=rng.u64(40..120)).collect();
    rng.shuffle(&mut rows);
    let place = |rng: &mut Rng| Point::new(-73.98 + 0.01 * f64::from(rng.u8(0..3)), 40.75);
    let trip = |row| {
        dropoff = dropoff + Span::from_minutes([0, 0, 0, 1, 1, 5, 10, 15, 30, 600][rng.usize(0..10)]);
        Trip {
            pickup_point: place(rng),
            dropoff_point: place(rng).filter(|_| rng.u8(0..20) > 0),
            medallion: Some(Name::new(["A", "B", "C", "D"][rng.usize(0..4)])),
            fare: Some(Cents::new(rng.i64(0..5) * 250)),
            total: Some(Cents::new(rng.i64(0..3000))),
            congestion_surcharge: Some(Cents::new(rng.i64(0..3) * 125)),
            ..Trip::new(row, dropoff - Span::from_minutes(rng.i64(-1..5) * 5), dropoff)
        }
    };
    let mut trips: Vec<Trip> = rows.into_iter().map(trip).collect();
    trips.sort_by_key(|trip| (trip.dropoff, trip.row));
    trips
}

/// A topic. An offset with no message is a commit marker.
pub struct World {
    pub partitions: Vec<Vec<Option<Message>>>,
}

impl World {
    fn new(rng: &mut Rng) -> Self {
        Self { partitions: vec![Vec::new(); rng.usize(1..7)] }
    }

    fn mark(&mut self, publication: u64, watermark: Watermark) {
        for partition in &mut self.partitions {
            partition.extend([Some(Message::Marker(Marker { publication, watermark })), None]);
        }
    }

    /// The offset of what is at this position of a partition. The rows of a record share that of the first.
    pub fn offset(&self, partition: usize, position: usize) -> i64 {
        match self.partitions[partition][position] {
            Some(Message::Part { index, .. }) => position as i64 - i64::from(index),
            _ => position as i64,
        }
    }

    /// Where reading goes on from these offsets.
    pub fn positions(&self, offsets: &[i64]) -> Vec<usize> {
        let position = |(partition, &offset): (usize, &i64)| {
            (0..self.partitions[partition].len())
                .take_while(|&at| self.offset(partition, at) < offset)
                .count()
        };
        offsets.iter().enumerate().map(position).collect()
    }

    /// The same rows, with up to nine of another producer's in each record.
    pub fn batched(&self, rng: &mut Rng) -> Self {
        let row = |message: &Option<Message>| match message.clone() {
            Some(Message::Foreign(trip)) => Some(Ok(trip)),
            Some(Message::Unreadable(rejection)) => Some(Err(rejection)),
            _ => None,
        };
        let mut partitions = self.partitions.clone();
        for log in &mut partitions {
            for record in log.chunk_by_mut(|a, b| row(a).is_some() && row(b).is_some()) {
                for record in record.chunks_mut(rng.usize(2..10)) {
                    let last = record.len() as u32 - 1;
                    for (message, index) in record.iter_mut().zip(0..) {
                        if let Some(row) = row(message) {
                            *message = Some(Message::Part { index, is_last: index == last, row });
                        }
                    }
                }
            }
        }
        Self { partitions }
    }

    /// Each stretch as one or two publications of `taxi-producer`, with some partitions left without trips.
    pub fn published(stretches: &[Vec<Trip>], rng: &mut Rng) -> Self {
        let (mut world, mut publication) = (Self::new(rng), 0);
        for trips in stretches {
            let (first, second) = trips.split_at(rng.usize(0..trips.len()));
            for (trips, end) in [(first, Watermark::EndOfPublication), (second, Watermark::EndOfStretch)] {
                publication += rng.u64(1..100);
                if let Some(first) = trips.first() {
                    world.mark(publication, Watermark::Through { dropoff: first.dropoff, row: 0 });
                }
                let used = rng.usize(1..=world.partitions.len());
                for trip in trips {
                    world.partitions[rng.usize(0..used)]
                        .push(Some(Message::Published { publication, trip: trip.clone() }));
                    if rng.u8(0..10) == 0 {
                        world.mark(publication, Watermark::Through { dropoff: trip.dropoff, row: trip.row });
                    }
                }
                world.mark(publication, end);
            }
        }
        world
    }

    /// One publication, and among its records another producer's trips, which are all `later` than its own.
    pub fn interrupted(published: &[Trip], later: &[Trip], rng: &mut Rng) -> Self {
        let mut world = Self::new(rng);
        world.mark(1, Watermark::Through { dropoff: published[0].dropoff, row: 0 });
        let (mut published, mut later) = (published.iter(), later.iter());
        while published.len() + later.len() > 0 {
            let message = if rng.bool() {
                published.next().map(|trip| Message::Published { publication: 1, trip: trip.clone() })
            } else {
                later.next().cloned().map(Message::Foreign)
            };
            let partition = rng.usize(0..world.partitions.len());
            world.partitions[partition].push(message);
        }
        world.mark(1, Watermark::EndOfStretch);
        world
    }

    /// Another producer's trips, shuffled within the lateness; and their stream order, with the rows that they get.
    pub fn disordered(mut trips: Vec<Trip>, rng: &mut Rng) -> (Self, Vec<Trip>) {
        let mut world = Self::new(rng);
        trips.sort_by_cached_key(|trip| trip.dropoff + Span::from_seconds(rng.i64(0..=LATENESS.seconds())));
        let (count, mut placed) = (world.partitions.len(), Vec::new());
        for trip in trips {
            let partition = rng.usize(0..count);
            let offset = world.partitions[partition].len();
            world.partitions[partition].push(Some(Message::Foreign(trip.clone())));
            placed.push((
                trip.dropoff,
                partition,
                offset,
                Trip { row: (offset * count + partition + 1) as u64, ..trip },
            ));
        }
        placed.sort_by_key(|&(dropoff, partition, offset, _)| (dropoff, partition, offset));
        (world, placed.into_iter().map(|(.., trip)| trip).collect())
    }

    /// Another producer's trips, some of them days early or late, among messages that cannot be read.
    pub fn unruly(mut trips: Vec<Trip>, rng: &mut Rng) -> Self {
        let mut world = Self::new(rng);
        for _ in 0..5 {
            let (a, b) = (rng.usize(0..trips.len()), rng.usize(0..trips.len()));
            trips.swap(a, b);
        }
        for trip in trips {
            let partition = rng.usize(0..world.partitions.len());
            world.partitions[partition].push(Some(Message::Foreign(trip)));
            if rng.u8(0..20) == 0 {
                world.partitions[partition].push(Some(Message::Unreadable(Box::default())));
            }
        }
        world
    }
}
