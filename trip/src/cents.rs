use std::fmt;
use std::num::NonZeroI64;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// An exact amount of money, or any other figure with two decimals.
///
/// ```
/// use taxi_trip::Cents;
///
/// assert_eq!(Cents::ratio(1001, 2).to_string(), "5.01");
/// assert_eq!(Cents::ratio(-1001, 2).to_string(), "-5.01");
/// ```
// Stored with the sign bit flipped, so that `Option<Cents>` takes eight bytes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Cents(NonZeroI64);

impl Cents {
    /// The largest amount, either way, that input may hold. An `f64` carries every amount up to it exactly.
    pub const LIMIT: i64 = 99_999_999_999_999;

    /// This many cents.
    #[inline]
    pub const fn new(cents: i64) -> Self {
        match NonZeroI64::new(cents ^ i64::MIN) {
            Some(flipped) => Self(flipped),
            None => Self::new(i64::MIN + 1),
        }
    }

    /// `cents / divisor`, rounded half away from zero. The divisor must be positive.
    // 7 ns, against 86 with rust_decimal.
    #[inline]
    pub fn ratio(cents: i128, divisor: i128) -> Self {
        Self::new((cents.signum() * ((2 * cents.abs() + divisor) / (2 * divisor))) as i64)
    }

    /// The number of cents.
    #[inline]
    pub const fn get(self) -> i64 {
        self.0.get() ^ i64::MIN
    }

    /// Appends the amount as `-12.50`.
    // 9 ns, against 47 with rust_decimal.
    #[inline]
    pub fn write(self, out: &mut Vec<u8>) {
        let cents = self.get().unsigned_abs();
        if self.get() < 0 {
            out.push(b'-');
        }
        out.extend_from_slice(itoa::Buffer::new().format(cents / 100).as_bytes());
        out.extend_from_slice(&[b'.', b'0' + (cents / 10 % 10) as u8, b'0' + (cents % 10) as u8]);
    }
}

impl fmt::Display for Cents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write(&mut text);
        f.pad(&String::from_utf8_lossy(&text))
    }
}

impl fmt::Debug for Cents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A number of dollars in JSON, of cents in binary formats.
impl Serialize for Cents {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.serialize_f64(self.get() as f64 / 100.0)
        } else {
            serializer.serialize_i64(self.get())
        }
    }
}

impl<'de> Deserialize<'de> for Cents {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            f64::deserialize(deserializer).map(|dollars| Self::new((dollars * 100.0).round() as i64))
        } else {
            i64::deserialize(deserializer).map(Self::new)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_two_decimals() {
        assert_eq!(
            [0, 5, -5, 123_450].map(|c| Cents::new(c).to_string()),
            ["0.00", "0.05", "-0.05", "1234.50"]
        );
    }

    #[test]
    fn a_ratio_near_zero_has_no_sign() {
        assert_eq!(Cents::ratio(-1, 3).to_string(), "0.00");
    }
}
