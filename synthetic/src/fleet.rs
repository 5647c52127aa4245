//! Taxis that go from one trip to the next.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::iter::Peekable;

use taxi_trip::Time;

use super::places::PLACES;
use super::ride::{Ride, Rides};

const TAXIS: u32 = 13_237;
/// How many taxis wait in all places together; the others cruise or are between shifts.
const WAITING: u32 = 1500;

/// Gives each trip a free taxi, from the same place if one waits there, and puts the trips in dropoff order.
pub struct Fleet {
    rides: Peekable<Rides>,
    /// The trip that each taxi is on, or made last.
    latest: Vec<Option<Ride>>,
    underway: BinaryHeap<Reverse<(Time, u32)>>,
    waiting: Vec<VecDeque<u32>>,
    cruising: VecDeque<u32>,
}

impl Fleet {
    pub fn new(rides: Rides) -> Self {
        Self {
            rides: rides.peekable(),
            latest: vec![None; TAXIS as usize],
            underway: BinaryHeap::new(),
            waiting: vec![VecDeque::new(); PLACES.len()],
            cruising: (0..TAXIS).collect(),
        }
    }

    fn start(&mut self, mut ride: Ride) {
        // In dropoff order, a trip that ends before it starts has a late pickup, not an early dropoff.
        if ride.dropoff < ride.pickup {
            (ride.pickup, ride.dropoff) = (ride.pickup + (ride.pickup - ride.dropoff), ride.pickup);
        }
        let free = self.waiting[ride.from.place].pop_front().or_else(|| self.cruising.pop_front());
        // The fleet grows if `--days` asks for more trips at once than it can make.
        ride.taxi = free.unwrap_or_else(|| {
            self.latest.push(None);
            self.latest.len() as u32 - 1
        });
        self.underway.push(Reverse((ride.dropoff, ride.taxi)));
        self.latest[ride.taxi as usize] = Some(ride);
    }

    fn finish_first(&mut self) -> Option<Ride> {
        let Reverse((_, taxi)) = self.underway.pop()?;
        let ride = self.latest[taxi as usize]?;
        let rank = &mut self.waiting[ride.to.place];
        let has_room = (rank.len() as u32) < PLACES[ride.to.place].pickups * WAITING / 10_000;
        if has_room { rank } else { &mut self.cruising }.push_back(taxi);
        Some(ride)
    }
}

impl Iterator for Fleet {
    type Item = Ride;

    fn next(&mut self) -> Option<Ride> {
        loop {
            let first_dropoff = self.underway.peek().map_or(Time::MAX, |Reverse((dropoff, _))| *dropoff);
            match self.rides.next_if(|ride| ride.pickup <= first_dropoff) {
                Some(ride) => self.start(ride),
                None => return self.finish_first(),
            }
        }
    }
}
