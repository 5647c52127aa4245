//! Synthetic trips that look like the city's. The same arguments always give the same bytes.

mod city;
mod columns;
mod csv;
mod fleet;
mod parquet;
mod places;
mod rhythm;
mod ride;

use std::fs::File;
use std::io::{self, Write};

use taxi_trip::Time;

pub use self::city::zone_near;
use self::fleet::Fleet;
use self::ride::{Ride, Rides};

/// The kind of file to imitate.
#[derive(clap::ValueEnum, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// DEBS 2015: medallions and points, no header, in dropoff order, from January 2013
    Debs,
    /// Yellow cabs with points, in pickup order, from January 2016
    #[value(name = "yellow-2016")]
    Yellow2016,
    /// Yellow cabs with zones and the congestion surcharge, in pickup order, from March 2022
    #[value(name = "yellow-2022")]
    Yellow2022,
    /// Like no real file: medallions, points and the congestion surcharge, in dropoff order, from March 2022
    Demo,
}

/// Writes exactly this many trips as CSV.
///
/// They span `days`, or by default as long as the city took to make them: at least a month, or a day for DEBS.
pub fn write_csv(
    layout: Layout,
    trips: u64,
    seed: u64,
    days: Option<u32>,
    out: &mut dyn Write,
) -> io::Result<()> {
    csv::write(layout, rides(layout, trips, seed, days), out)
}

/// Writes the trips of [`write_csv`] as Parquet, with TLC's names and types.
pub fn write_parquet(layout: Layout, trips: u64, seed: u64, days: Option<u32>, out: File) -> io::Result<()> {
    parquet::write(layout, rides(layout, trips, seed, days), out)
        .map_err(|error| io::Error::other(format!("cannot write Parquet: {error}")))
}

fn rides(layout: Layout, trips: u64, seed: u64, days: Option<u32>) -> Box<dyn Iterator<Item = Ride>> {
    /// The last trips must still come before the strays of 2098.
    const MOST_DAYS: u64 = 70 * 365;
    let (first_day, least_days, trips_a_day) = match layout {
        Layout::Debs => (15_706, 1, 480_000),
        Layout::Yellow2016 => (16_801, 31, 361_000),
        Layout::Yellow2022 | Layout::Demo => (19_052, 31, 118_000),
    };
    let natural_days = (trips.saturating_add(trips_a_day / 2) / trips_a_day).max(least_days);
    let days = days.map_or(natural_days, u64::from).clamp(1, MOST_DAYS);
    let rides = Rides::new(layout, trips, seed, Time::start_of_day(first_day), days);
    match layout {
        Layout::Debs | Layout::Demo => Box::new(Fleet::new(rides)),
        _ => Box::new(rides),
    }
}
