//! Times that parse but are wrong: TLC's missing dropoff, dates that have lost their time of day, and swapped columns.

use taxi_trip::{Span, Time, Trip};

use crate::error::Error;

/// 1989-01-01 00:00:00, which TLC's Parquet files have where the dropoff was never recorded.
pub const NO_DROPOFF: Time = Time::from_seconds(599_616_000);
/// Fewer trips than this may all begin at midnight by chance.
const ENOUGH_TRIPS: u64 = 10;

#[derive(Clone, Copy, Default)]
pub struct OddTimes {
    trips: u64,
    without_dropoff: u64,
    at_midnight: u64,
    backwards: u64,
}

impl OddTimes {
    pub fn count(&mut self, trips: &[Trip]) {
        let is_midnight = |trip: &&Trip| trip.pickup.seconds() % Span::DAY.seconds() == 0;
        self.add(Self {
            trips: trips.len() as u64,
            without_dropoff: trips.iter().filter(|trip| trip.dropoff == NO_DROPOFF).count() as u64,
            // Only whether all are matters.
            at_midnight: trips.iter().take_while(is_midnight).count() as u64,
            backwards: trips.iter().filter(|trip| trip.dropoff < trip.pickup).count() as u64,
        });
    }

    pub fn add(&mut self, other: Self) {
        self.trips += other.trips;
        self.without_dropoff += other.without_dropoff;
        self.at_midnight += other.at_midnight;
        self.backwards += other.backwards;
    }

    /// Refuses a file whose trips mostly lack a dropoff, and otherwise gives a notice if one is due.
    pub fn check(self, file: &str) -> Result<Option<String>, Error> {
        let Self { trips, without_dropoff, at_midnight, backwards } = self;
        let placeholders = format!(
            "{without_dropoff} of {trips} trips end at {NO_DROPOFF}, which stands for no dropoff time"
        );
        if without_dropoff * 2 > trips {
            let cause = format!(
                "{placeholders}, and trips are ordered by dropoff (TLC's for-hire files have none before 2017)"
            );
            Err(Error::unreadable(file, cause))
        } else if without_dropoff > 0 {
            Ok(Some(format!("{file}: {placeholders}; they were kept as they are.")))
        } else if trips >= ENOUGH_TRIPS && at_midnight == trips {
            Ok(Some(format!(
                "{file}: every pickup is at midnight, so the file seems to have lost its times of day."
            )))
        } else if trips >= ENOUGH_TRIPS && backwards * 2 > trips {
            Ok(Some(format!(
                "{file}: most trips end before they begin; if the times have changed places, give --column for both."
            )))
        } else {
            Ok(None)
        }
    }
}
