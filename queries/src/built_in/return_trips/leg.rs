use serde::{Deserialize, Serialize};
use taxi_trip::{Point, Span, Time, Trip};

use crate::operators::Timed;
use crate::rows::Datum;

/// What the query keeps of a trip.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Leg {
    row: u64,
    pub pickup: Time,
    pub dropoff: Time,
    pub start: Point,
    pub end: Point,
}

impl Leg {
    #[inline]
    pub fn of(trip: &Trip) -> Option<Self> {
        let (start, end) = trip.points()?;
        Some(Self { row: trip.row, pickup: trip.pickup, dropoff: trip.dropoff, start, end })
    }

    /// The fields of [`crate::side_outputs::trip_row`].
    #[inline(always)]
    pub fn row(&self) -> [Datum<'static>; 7] {
        let Self { row, pickup, dropoff, start, end } = *self;
        [
            row.into(),
            pickup.into(),
            dropoff.into(),
            start.lon().into(),
            start.lat().into(),
            end.lon().into(),
            end.lat().into(),
        ]
    }
}

impl Timed for Leg {
    #[inline]
    fn time(&self) -> Time {
        self.dropoff
    }
}

/// The window is only so long, which limits a trip's length either way.
#[inline]
pub(super) fn can_be_way_back(length: Span, max_trip: Span) -> bool {
    length.seconds().abs() <= max_trip.seconds()
}
