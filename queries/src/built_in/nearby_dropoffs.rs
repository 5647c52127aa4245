//! nearby-dropoffs: the trips that end close to given points.

use serde::{Deserialize, Serialize};
use taxi_trip::Trip;

use crate::circle::Circle;
use crate::csv::Row;
use crate::kind::{Definition, Shape};
use crate::output::csv_of;
use crate::state::ValueState;
use crate::{Changes, Error, Log, Options, Query, Record, Statistics, Stored, TripRecord, columns};

pub(crate) const DEFINITION: Definition = Definition {
    name: "nearby-dropoffs",
    file_name: "nearbyDropoffs.csv",
    shape: Shape::Log,
    unused_reason: "without a dropoff point",
    columns: |_| format!("point,{}", TripRecord::COLUMNS),
    missing: |fields, _| columns::missing(fields, taxi_trip::Column::DROPOFF_POINT),
    settings: |options| {
        let points: Vec<_> =
            options.near.iter().map(|point| format!("{},{}", point.lat(), point.lon())).collect();
        vec![("--near", points.join(" ")), ("--radius", options.radius.to_string())]
    },
    restore: |options, stored| Ok(Box::new(NearbyDropoffs::restore(options, stored)?)),
    csv_of: csv_of::<Nearby>,
};

#[derive(Serialize, Deserialize)]
struct Nearby {
    point: u64,
    trip: TripRecord,
}

impl Record for Nearby {
    fn write_csv(&self, out: &mut Vec<u8>) {
        Row(out).field(&self.point).field(&self.trip).end();
    }
}

struct NearbyDropoffs {
    circles: Vec<Circle>,
    unused: u64,
    state: ValueState,
}

impl NearbyDropoffs {
    fn restore(options: &Options, stored: &Stored) -> Result<Self, Error> {
        if options.near.is_empty() {
            return Err(Error::MissingOption("--near"));
        }
        let (state, unused) = ValueState::restore(stored)?;
        let circles = options.near.iter().map(|&centre| Circle::new(centre, options.radius)).collect();
        Ok(Self { circles, unused, state })
    }
}

impl Query for NearbyDropoffs {
    fn trips(&mut self, trips: &[Trip], log: &mut Log) {
        for trip in trips {
            let Some(end) = trip.dropoff_point else {
                self.unused += 1;
                continue;
            };
            for (point, circle) in (1..).zip(&self.circles) {
                if circle.contains(end) {
                    log.push(&Nearby { point, trip: trip.into() });
                }
            }
        }
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        true
    }

    /// A trip writes a row for each point at most.
    fn batch_limit(&self) -> usize {
        (Log::BATCH_ROWS / self.circles.len()).max(1)
    }

    fn save(&mut self, changes: &mut Changes) {
        self.state.save(&self.unused, changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics { unused: self.unused, ..Statistics::default() }
    }
}
