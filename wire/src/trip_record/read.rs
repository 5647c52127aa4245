use taxi_trip::{Columns, Extras, Name, Trip};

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

/// Reads the values of trips, in either [`TripFormat`]. The default one keeps no extras.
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
        let (row, pickup, dropoff) = (rest.integer()?, rest.time(PICKUP)?, rest.time(DROPOFF)?);
        rest.expect(b"\"")?;
        let has_vendor_column = rest.expect(VENDOR).is_some();
        let has_vendor = has_vendor_column && rest.expect(b"null").is_none();
        let vendor = if has_vendor { Some(rest.name(&mut self.recent_vendors)?) } else { None };
        let medallion = rest.optional(MEDALLION, |rest| rest.name(&mut []))?;
        let pickup_point = rest.optional(PICKUP_POINT[0], |rest| rest.point(PICKUP_POINT[1]))?;
        let dropoff_point = rest.optional(DROPOFF_POINT[0], |rest| rest.point(DROPOFF_POINT[1]))?;
        let zones @ [pickup_zone, dropoff_zone] = [rest.zone(PICKUP_ZONE), rest.zone(DROPOFF_ZONE)];
        Some(Trip {
            row,
            pickup,
            dropoff,
            has_vendor_column,
            vendor,
            medallion,
            pickup_point,
            dropoff_point,
            pickup_zone,
            dropoff_zone,
            fare: rest.optional(FARE, Cursor::cents)?,
            tip: rest.optional(TIP, Cursor::cents)?,
            total: rest.optional(TOTAL, Cursor::cents)?,
            congestion_surcharge: rest.optional(CONGESTION_SURCHARGE, Cursor::cents)?,
            extras: if rest.0 == b"}" { Extras::default() } else { self.extras.read(rest, zones)? },
        })
    }
}
