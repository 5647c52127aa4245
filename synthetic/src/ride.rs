//! One trip after another, in pickup order, with the dirt that real files have.

use fastrand::Rng;
use taxi_trip::{Span, Time};

use super::Layout;
use super::city::{City, Spot, bell};
use super::places::District;
use super::rhythm::{self, Rhythm};

const JFK: u16 = 132;
const UNKNOWN_ZONE: u16 = 264;
/// 2008-12-31 23:00:00 and 2098-09-11 02:00:00, where meters with a wrong clock put their trips.
const EARLY_STRAYS: Time = Time::from_seconds(1_230_764_400);
const LATE_STRAYS: Time = Time::from_seconds(4_061_239_200);

/// A trip with every column of every layout. Money is in cents.
#[derive(Clone, Copy)]
pub struct Ride {
    pub pickup: Time,
    pub dropoff: Time,
    pub from: Spot,
    pub to: Spot,
    pub taxi: u32,
    pub vendor: u8,
    pub passengers: u8,
    pub rate: u8,
    /// 1 is by card, 2 in cash, and 4 a dispute.
    pub payment: u8,
    /// The record lacks the columns that the meter adds, as about one in thirty does since 2020.
    pub sparse: bool,
    pub hundredths_of_miles: i32,
    pub fare: i32,
    pub extra: i32,
    pub tax: i32,
    pub tip: i32,
    pub tolls: i32,
    pub improvement: i32,
    pub congestion: i32,
    pub airport_fee: i32,
}

impl Ride {
    pub fn total(&self) -> i32 {
        let surcharges = self.extra + self.improvement + self.congestion + self.airport_fee;
        self.fare + self.tax + self.tip + self.tolls + surcharges
    }
}

pub struct Rides {
    layout: Layout,
    rng: Rng,
    city: City,
    rhythm: Rhythm,
    trips: u64,
    done: u64,
    /// How many of the first and of the last trips are strays.
    strays: (u64, u64),
    /// Where one taxi's receiver is stuck, and the share of the trips that are there.
    stuck: (Spot, f64),
}

impl Rides {
    pub fn new(layout: Layout, trips: u64, seed: u64, start: Time, days: u64) -> Self {
        let (mut rng, city) = (Rng::with_seed(seed), City::new());
        let strays = if trips < 1000 { (0, 0) } else { (2 + trips / 400_000, 1 + trips / 4_000_000) };
        let stuck = (city.route(&mut rng).0, (300.0 / trips as f64).min(0.002));
        let rhythm = Rhythm::new(start, days, trips - strays.0 - strays.1);
        Self { layout, rng, city, rhythm, trips, done: 0, strays, stuck }
    }

    fn chance(&mut self, share: f64) -> bool {
        self.rng.f64() < share
    }

    fn pickup(&mut self) -> Time {
        let after = |start: Time, index: u64| start + Span::from_seconds(index as i64 * 37);
        match self.done {
            index if index < self.strays.0 => after(EARLY_STRAYS, index),
            index if index >= self.trips - self.strays.1 => {
                after(LATE_STRAYS, index + self.strays.1 - self.trips)
            }
            _ => self.rhythm.next_pickup(&mut self.rng),
        }
    }

    fn clean_ride(&mut self) -> Ride {
        let pickup = self.pickup();
        let (from, to) = self.city.route(&mut self.rng);
        let miles = from.miles_to(to) * (1.05 + 0.1 * bell(&mut self.rng));
        // Long trips reach the highways.
        let mph =
            (13.5 - 5.5 * rhythm::traffic(pickup) + miles.min(16.0)) * (1.0 + 0.45 * bell(&mut self.rng));
        let minutes = 1.0 + 60.0 * miles / mph;

        let touches = |district| from.district() == district || to.district() == district;
        let flat_fare = (from.zone == JFK || to.zone == JFK) && touches(District::Manhattan);
        let metered = 250 + 50 * (miles * 4.3 + minutes * 0.42) as i32;
        let extra = match rhythm::hour_of_day(pickup) {
            _ if flat_fare => 0,
            16..20 if !rhythm::is_weekend(pickup) => 100,
            6..20 => 0,
            _ => 50,
        };
        let (card_share, toll) = match self.layout {
            Layout::Debs => (0.53, 480),
            Layout::Yellow2016 => (0.66, 554),
            Layout::Yellow2022 | Layout::Demo => (0.79, 655),
        };
        let modern = matches!(self.layout, Layout::Yellow2022 | Layout::Demo);
        let mut ride = Ride {
            pickup,
            dropoff: pickup + Span::from_seconds((minutes * 60.0) as i64),
            from,
            to,
            taxi: 0,
            vendor: self.vendor(),
            passengers: [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3, 4, 5]
                [self.rng.u32(..20) as usize],
            rate: if flat_fare { 2 } else { 1 },
            payment: if self.chance(card_share) { 1 } else { 2 },
            sparse: modern && self.chance(0.033),
            hundredths_of_miles: (miles * 100.0) as i32,
            fare: if flat_fare { 5200 } else { metered },
            extra,
            tax: 50,
            tip: 0,
            tolls: if touches(District::Airport) && self.chance(0.65) { toll } else { 0 },
            improvement: if self.layout == Layout::Debs { 0 } else { 30 },
            congestion: if modern && touches(District::Manhattan) && self.chance(0.97) { 250 } else { 0 },
            airport_fee: if modern && from.district() == District::Airport { 125 } else { 0 },
        };
        if ride.payment == 1 {
            ride.tip = ride.total() * [0, 10, 15, 20, 20, 20, 20, 25][self.rng.u32(..8) as usize] / 100;
        }
        ride
    }

    fn vendor(&mut self) -> u8 {
        match (self.layout, self.rng.u32(..1000)) {
            (Layout::Yellow2022, 0..2) => 6,
            (Layout::Yellow2022, 2..296) | (Layout::Debs | Layout::Yellow2016, 0..460) => 1,
            _ => 2,
        }
    }

    fn soil(&mut self, ride: &mut Ride) {
        if self.chance(self.stuck.1) {
            (ride.from, ride.to) = (self.stuck.0, self.stuck.0);
        }
        let lost = |spot: Spot| Spot { zone: UNKNOWN_ZONE, lon: 0.0, lat: 0.0, ..spot };
        match self.rng.u32(..100_000) {
            0..900 => (ride.from, ride.to) = (lost(ride.from), lost(ride.to)),
            900..1300 => ride.to = Spot { zone: UNKNOWN_ZONE + 1, ..lost(ride.to) },
            1300..1400 => (ride.dropoff, ride.to, ride.hundredths_of_miles) = (ride.pickup, ride.from, 0),
            1400..1520 => ride.dropoff = ride.pickup + Span::from_seconds(self.rng.i64(82_800..86_400)),
            1520..1550 => ride.dropoff = ride.pickup - Span::from_seconds(self.rng.i64(1..60)),
            1550..1950 if self.layout == Layout::Yellow2022 => refund(ride),
            1550..1590 => refund(ride),
            _ => {}
        }
    }
}

fn refund(ride: &mut Ride) {
    (ride.payment, ride.tip) = (4, 0);
    let Ride { fare, extra, tax, tolls, improvement, congestion, airport_fee, .. } = ride;
    for amount in [fare, extra, tax, tolls, improvement, congestion, airport_fee] {
        *amount = -*amount;
    }
}

impl Iterator for Rides {
    type Item = Ride;

    fn next(&mut self) -> Option<Ride> {
        (self.done < self.trips).then(|| {
            let mut ride = self.clean_ride();
            self.soil(&mut ride);
            self.done += 1;
            ride
        })
    }
}
