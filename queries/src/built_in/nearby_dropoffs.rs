//! nearby-dropoffs: the trips that end close to given points.

use taxi_trip::{Column, Point, Trip};

use crate::circle::Circle;
use crate::rows::{DataType, Field, Log, Output, OutputKind};
use crate::side_outputs::{trip_fields, trip_row};
use crate::state::ValueState;
use crate::{Changes, Error, Options, Plan, Query, Statistics, Stored};

pub fn plan(options: &Options) -> Plan {
    let about = "The trips that end close to the points given with --near";
    let trip = Field::new("trip", DataType::Struct(trip_fields())).csv_name("");
    let fields = [Field::new("point", DataType::Integer), trip];
    let output =
        Output::new("nearby-dropoffs", "nearbyDropoffs", OutputKind::Log, fields).timed_by("dropoff");
    let (centres, radius) = (options.near.clone(), options.radius);
    let spelled: Vec<_> = centres.iter().map(|point| format!("{},{}", point.lat(), point.lon())).collect();
    Plan::new(output, about, move |stored| NearbyDropoffs::restore(&centres, radius, stored))
        .needs(Column::DROPOFF_POINT)
        .reads(Column::PICKUP_POINT)
        .skips_trips("without a dropoff point", "the dropoff has no coordinates")
        .needs_option("--near", !spelled.is_empty())
        .setting("--near", spelled.join(" "))
        .setting("--radius", radius)
}

struct NearbyDropoffs {
    circles: Vec<Circle>,
    unused: u64,
    state: ValueState,
}

impl NearbyDropoffs {
    fn restore(centres: &[Point], radius: f64, stored: &Stored) -> Result<Self, Error> {
        let (state, unused) = ValueState::restore(stored)?;
        let circles = centres.iter().map(|&centre| Circle::new(centre, radius)).collect();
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
            for (point, circle) in (1_u64..).zip(&self.circles) {
                if circle.contains(end) {
                    log.push(&[&[point.into()][..], &trip_row(trip)].concat());
                }
            }
        }
    }

    /// A trip writes a row for each point at most.
    fn batch_limit(&self) -> usize {
        (Log::BATCH_ROWS / self.circles.len()).max(1)
    }

    fn save(&mut self, changes: &mut Changes) {
        self.state.save(&self.unused, changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics::unused(self.unused)
    }
}
