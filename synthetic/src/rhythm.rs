//! When trips start.

use fastrand::Rng;
use taxi_trip::{Span, Time};

/// Pickups in each hour of the day, in proportion.
#[rustfmt::skip]
const WORKDAY: [u64; 24] = [
    24, 12, 7, 5, 4, 7, 19, 37, 47, 48, 49, 51, 54, 56, 62, 64, 65, 72, 78, 69, 59, 57, 51, 38,
];
#[rustfmt::skip]
const WEEKEND: [u64; 24] = [
    54, 44, 30, 21, 11, 5, 8, 12, 20, 32, 44, 52, 57, 58, 59, 59, 60, 62, 63, 58, 48, 46, 46, 41,
];
/// From Monday.
const WEEK: [u64; 7] = [88, 99, 104, 107, 109, 108, 90];

/// Spreads an exact number of pickups over some days, in order.
pub struct Rhythm {
    hour: Time,
    /// The weight of the hours before the current one.
    before: f64,
    last_hour: Time,
    weight_of_a_trip: f64,
    trips_done: u64,
}

impl Rhythm {
    pub fn new(start: Time, days: u64, trips: u64) -> Self {
        let hour = |index: u64| start + Span::from_seconds(index as i64 * Span::HOUR.seconds());
        let total: f64 = (0..days * 24).map(|index| weight(hour(index))).sum();
        let weight_of_a_trip = total / trips.max(1) as f64;
        Self { hour: start, before: 0.0, last_hour: hour(days * 24 - 1), weight_of_a_trip, trips_done: 0 }
    }

    pub fn next_pickup(&mut self, rng: &mut Rng) -> Time {
        let position = (self.trips_done as f64 + rng.f64()) * self.weight_of_a_trip;
        self.trips_done += 1;
        while position >= self.before + weight(self.hour) && self.hour < self.last_hour {
            self.before += weight(self.hour);
            self.hour = self.hour + Span::HOUR;
        }
        let second = (position - self.before) / weight(self.hour) * 3600.0;
        self.hour + Span::from_seconds((second as i64).min(3599))
    }
}

/// How busy the streets are, from 0 to about 1.
pub fn traffic(time: Time) -> f64 {
    weight(time) / 8000.0
}

pub fn hour_of_day(time: Time) -> usize {
    (time.seconds() / Span::HOUR.seconds()).rem_euclid(24) as usize
}

pub fn is_weekend(time: Time) -> bool {
    weekday(time) >= 5
}

fn weekday(time: Time) -> usize {
    (time.day() + 3).rem_euclid(7) as usize
}

fn weight(time: Time) -> f64 {
    let hours = if is_weekend(time) { &WEEKEND } else { &WORKDAY };
    (hours[hour_of_day(time)] * WEEK[weekday(time)]) as f64
}
