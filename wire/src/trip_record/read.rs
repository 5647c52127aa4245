use taxi_trip::{Cents, Name, Point, Time, Trip, Zone};

use super::*;

/// The publication that a key names, if it is a key of ours.
#[inline]
pub fn read_publication(key: &[u8]) -> Option<u64> {
    let mut rest = Rest(key);
    rest.expect(KEY_PREFIX)?;
    let publication = rest.integer()?;
    rest.expect(b"/").map(|()| publication)
}

/// Reads the values of trips.
#[derive(Default)]
pub struct ValueReader {
    /// The latest vendors, by their last byte. There are few, and interning takes a lock.
    vendors: [Option<Name>; 8],
}

impl ValueReader {
    /// A reader for a run that uses these columns.
    pub fn new(_wanted: taxi_trip::Columns) -> Self {
        Self::default()
    }

    /// The trip in a value, if it is spelled exactly as [`write_value`] spells it.
    pub fn read(&mut self, value: &[u8]) -> Option<Trip> {
        let mut rest = Rest(value);
        rest.expect(ROW)?;
        let mut trip = Trip::new(rest.integer()?, rest.time(PICKUP)?, rest.time(DROPOFF)?);
        rest.expect(b"\"")?;
        trip.has_vendor_column = rest.expect(VENDOR).is_some();
        if trip.has_vendor_column && rest.expect(b"null").is_none() {
            trip.vendor = Some(rest.name(&mut self.vendors)?);
        }
        trip.medallion = rest.optional(MEDALLION, |rest| rest.name(&mut []))?;
        trip.pickup_point = rest.optional(PICKUP_POINT[0], |rest| rest.point(PICKUP_POINT[1]))?;
        trip.dropoff_point = rest.optional(DROPOFF_POINT[0], |rest| rest.point(DROPOFF_POINT[1]))?;
        trip.pickup_zone = rest.optional(PICKUP_ZONE, Rest::zone)?;
        trip.dropoff_zone = rest.optional(DROPOFF_ZONE, Rest::zone)?;
        trip.fare = rest.optional(FARE, Rest::cents)?;
        trip.tip = rest.optional(TIP, Rest::cents)?;
        trip.total = rest.optional(TOTAL, Rest::cents)?;
        trip.congestion_surcharge = rest.optional(CONGESTION_SURCHARGE, Rest::cents)?;
        (rest.0 == b"}").then_some(trip)
    }
}

/// What is still to be read. Every method gives `None` if the text is not what it reads.
struct Rest<'a>(&'a [u8]);

impl Rest<'_> {
    // Inlined, the literal's length is a constant and the comparison a few instructions.
    #[inline(always)]
    fn expect(&mut self, literal: &[u8]) -> Option<()> {
        self.0 = self.0.strip_prefix(literal)?;
        Some(())
    }

    #[inline(always)]
    fn optional<T>(&mut self, field: &[u8], value: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        if self.expect(field).is_some() { value(self).map(Some) } else { Some(None) }
    }

    #[inline]
    fn integer(&mut self) -> Option<u64> {
        let (mut number, mut digits) = (0_u64, 0);
        while let Some(digit @ b'0'..=b'9') = self.0.get(digits) {
            number = number.checked_mul(10)?.checked_add(u64::from(digit - b'0'))?;
            digits += 1;
        }
        self.0 = &self.0[digits..];
        (digits > 0).then_some(number)
    }

    #[inline(always)]
    fn time(&mut self, field: &[u8]) -> Option<Time> {
        self.expect(field)?;
        let (text, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Time::from_bytes(text)
    }

    fn name(&mut self, recent: &mut [Option<Name>]) -> Option<Name> {
        let inside = self.0.strip_prefix(b"\"")?;
        let end = inside.iter().position(|&byte| byte == b'"' || byte == b'\\')?;
        let intern = |text: &str| (1..=Name::LIMIT).contains(&text.len()).then(|| Name::new(text));
        if inside[end] == b'"' {
            self.0 = &inside[end + 1..];
            let text = &inside[..end];
            let Some(slot) = recent.get_mut(usize::from(text.last()? % 8)) else {
                return intern(str::from_utf8(text).ok()?);
            };
            if slot.is_none_or(|name| name.as_str().as_bytes() != text) {
                *slot = intern(str::from_utf8(text).ok()?);
            }
            return *slot;
        }
        let mut escaped = serde_json::Deserializer::from_slice(self.0).into_iter::<String>();
        let text = escaped.next()?.ok()?;
        self.0 = &self.0[escaped.byte_offset()..];
        intern(&text)
    }

    #[inline(always)]
    fn point(&mut self, latitude: &[u8]) -> Option<Point> {
        let lon = self.degrees()?;
        self.expect(latitude)?;
        Point::new(lon, self.degrees()?)
    }

    fn degrees(&mut self) -> Option<f64> {
        let (degrees, length) = fast_float2::parse_partial(self.0).ok()?;
        self.0 = &self.0[length..];
        Some(degrees)
    }

    #[inline]
    fn zone(&mut self) -> Option<Zone> {
        Zone::new(self.integer()?.try_into().ok()?)
    }

    #[inline]
    fn cents(&mut self) -> Option<Cents> {
        let sign = if self.expect(b"-").is_some() { -1 } else { 1 };
        let dollars = self.integer().filter(|&dollars| dollars <= Cents::LIMIT as u64 / 100)?;
        let [b'.', tens @ b'0'..=b'9', ones @ b'0'..=b'9', rest @ ..] = self.0 else { return None };
        self.0 = rest;
        Some(Cents::new(sign * (dollars as i64 * 100 + i64::from((tens - b'0') * 10 + (ones - b'0')))))
    }
}
