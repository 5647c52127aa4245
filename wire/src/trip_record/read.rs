use taxi_trip::{Columns, Name, Trip};

use super::cursor::Cursor;
use super::extras::ExtrasReader;
use super::*;

/// The publication that a key names, if it is a key of ours.
#[inline]
pub fn read_publication(key: &[u8]) -> Option<u64> {
    let mut rest = Cursor(key);
    rest.expect(KEY_PREFIX)?;
    let publication = rest.integer()?;
    rest.expect(b"/").map(|()| publication)
}

/// Reads the values of trips, in either [`Format`]. The default one keeps no extras.
#[derive(Default)]
pub struct ValueReader {
    recent_vendors: [Option<Name>; 8],
    extras: ExtrasReader,
}

impl ValueReader {
    /// A reader that fills every field of a trip, and keeps the `wanted` columns as its extras.
    pub fn new(wanted: Columns) -> Self {
        Self { extras: ExtrasReader::new(wanted), ..Self::default() }
    }

    /// The trip in a value, if it is spelled as [`write_value`] spells it. The wanted columns have no say in that.
    pub fn read(&mut self, value: &[u8]) -> Option<Trip> {
        let mut rest = Cursor(value);
        rest.expect(ROW)?;
        let mut trip = Trip::new(rest.integer()?, rest.time(PICKUP)?, rest.time(DROPOFF)?);
        rest.expect(b"\"")?;
        trip.has_vendor_column = rest.expect(VENDOR).is_some();
        if trip.has_vendor_column && rest.expect(b"null").is_none() {
            trip.vendor = Some(rest.name(&mut self.recent_vendors)?);
        }
        trip.medallion = rest.optional(MEDALLION, |rest| rest.name(&mut []))?;
        trip.pickup_point = rest.optional(PICKUP_POINT[0], |rest| rest.point(PICKUP_POINT[1]))?;
        trip.dropoff_point = rest.optional(DROPOFF_POINT[0], |rest| rest.point(DROPOFF_POINT[1]))?;
        trip.pickup_zone = rest.zone(PICKUP_ZONE);
        trip.dropoff_zone = rest.zone(DROPOFF_ZONE);
        trip.fare = rest.optional(FARE, Cursor::cents)?;
        trip.tip = rest.optional(TIP, Cursor::cents)?;
        trip.total = rest.optional(TOTAL, Cursor::cents)?;
        trip.congestion_surcharge = rest.optional(CONGESTION_SURCHARGE, Cursor::cents)?;
        if rest.0 != b"}" {
            trip.extras = self.extras.read(rest, [trip.pickup_zone, trip.dropoff_zone])?;
        }
        Some(trip)
    }
}
