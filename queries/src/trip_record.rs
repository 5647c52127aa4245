use serde::{Deserialize, Serialize};
use taxi_trip::{Point, Time, Trip};

use crate::Record;
use crate::csv::{Degrees, Field, Row};

/// A trip as results print it: seven columns, points with six decimals.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TripRecord {
    row: u64,
    pickup: Time,
    dropoff: Time,
    pickup_lon: Option<f64>,
    pickup_lat: Option<f64>,
    dropoff_lon: Option<f64>,
    dropoff_lat: Option<f64>,
}

impl TripRecord {
    /// The names of the columns, without an LF.
    pub const COLUMNS: &str = "row,pickup,dropoff,pickup_lon,pickup_lat,dropoff_lon,dropoff_lat";
}

/// All seven columns, as part of a longer row.
impl Field for TripRecord {
    fn write(&self, out: &mut Vec<u8>) {
        Row(out)
            .field(&self.row)
            .field(&self.pickup)
            .field(&self.dropoff)
            .field(&self.pickup_lon.map(Degrees))
            .field(&self.pickup_lat.map(Degrees))
            .field(&self.dropoff_lon.map(Degrees));
        self.dropoff_lat.map(Degrees).write(out);
    }
}

impl From<&Trip> for TripRecord {
    #[inline]
    fn from(trip: &Trip) -> Self {
        Self {
            row: trip.row,
            pickup: trip.pickup,
            dropoff: trip.dropoff,
            pickup_lon: trip.pickup_point.map(Point::lon),
            pickup_lat: trip.pickup_point.map(Point::lat),
            dropoff_lon: trip.dropoff_point.map(Point::lon),
            dropoff_lat: trip.dropoff_point.map(Point::lat),
        }
    }
}

impl Record for TripRecord {
    fn write_csv(&self, out: &mut Vec<u8>) {
        Row(out).field(self).end();
    }
}
