//! The spellings of TLC's own files, read a word at a time. `None` only means "ask the general parser".

use taxi_trip::Time;

use super::Text;

const fn splat(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

/// A 1 in each byte that is above 9.
#[inline(always)]
fn non_digits(digits: u64) -> u64 {
    ((digits.wrapping_add(splat(0x76)) | digits) & splat(0x80)) >> 7
}

/// The number that eight digits spell, the lowest byte first.
#[inline(always)]
fn decimal(digits: u64) -> u64 {
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    fours.wrapping_mul(10_000 << 32 | 1) >> 32
}

/// Up to eight digits.
#[inline(always)]
pub fn whole(text: Text) -> Option<i64> {
    text.digits().filter(|&digits| non_digits(digits) == 0).map(|digits| decimal(digits) as i64)
}

/// A whole number like `2.0`, as pandas writes a column that has gaps.
#[inline(never)]
pub fn whole_float(text: Text) -> Option<i64> {
    cents(text).filter(|cents| cents % 100 == 0).map(|cents| cents / 100)
}

/// A small whole number that was stored as a float.
#[inline(always)]
pub fn exact_integer(number: f64) -> Option<i64> {
    Some(i64::from(number as i32)).filter(|&whole| whole as f64 == number)
}

/// An amount like `7`, `7.5` or `17.05`, with no branch on which: real files mix them at random.
/// Measured: 7 ns, against 31 ns to parse and round with `rust_decimal`.
#[inline(always)]
pub fn cents(text: Text) -> Option<i64> {
    const TWO_DECIMALS: u64 = 1 << 40;
    const ONE_DECIMAL: u64 = 1 << 48;
    let digits = text.digits()?;
    let point = non_digits(digits);
    let digits = digits ^ (point * u64::from(b'.' ^ b'0'));
    let misplaced = point & !(TWO_DECIMALS | ONE_DECIMAL) | point & (point >> 8);
    if misplaced | digits & (point * 0xff) != 0 {
        return None;
    }
    let dollars = digits & point.saturating_sub(1);
    let closed_up = digits ^ dollars | dollars << 8;
    let scale = [100, 1, 10, 0][((point >> 40 | point >> 47) & 3) as usize];
    Some((decimal(closed_up) * scale) as i64)
}

/// An amount well clear of half a cent. Near one, only its shortest decimal spelling can say which way to round.
/// Measured: 1.5 ns, against 2.7 ns with `f64::round` and 149 ns with `rust_decimal`.
#[inline(always)]
pub fn cents_of_float(dollars: f64) -> Option<i64> {
    // A sum of this size has no bits left for a fraction, so adding it rounds to a whole number.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let cents = dollars * 100.0;
    let sum = cents + ROUNDER;
    let clear = cents.abs() < 1e11 && (sum - ROUNDER - cents).abs() < 0.49;
    clear.then(|| sum.to_bits() as i64 - ROUNDER.to_bits() as i64)
}

/// Degrees in plain or exponent notation.
/// Measured: 5 ns with six decimals and 16 ns with more, against 13 ns and 26 ns with `fast_float2` alone.
#[inline(always)]
pub fn degrees(text: Text) -> Option<f64> {
    let cell = text.bytes();
    let quick = if cell.len() <= "-73.956528".len() { millionths(cell) } else { long_degrees(cell) };
    let degrees = quick.or_else(|| fast_float2::parse(cell).ok());
    degrees.filter(|degrees| degrees.abs() <= 180.0)
}

/// Degrees like `-73.956528`. Both sides of the division are exact, so it rounds as a full parser would.
#[inline(always)]
fn millionths(cell: &[u8]) -> Option<f64> {
    let (head, tail) = cell.split_last_chunk()?;
    let (scale, tens) = match head {
        [b'-', tens] => (-1e6, tens),
        [tens] => (1e6, tens),
        _ => return None,
    };
    let spread = u64::from_le_bytes(*tail) ^ u64::from_le_bytes(*b"0.000000");
    let digits = spread & !0xffff | (spread & 0xff) << 8 | u64::from(tens ^ b'0');
    (spread & 0xff00 | non_digits(digits) == 0).then(|| decimal(digits) as i64 as f64 / scale)
}

/// Degrees from 10 to 99 with 8 to 15 decimals, like `-73.971076965332031`: too many for an exact division.
#[inline(always)]
fn long_degrees(cell: &[u8]) -> Option<f64> {
    const FIVE_TO_THE_15TH: u64 = 5_u64.pow(15);
    const IMPLIED_BIT: u64 = 1 << 52;
    let unsigned = cell.strip_prefix(b"-").unwrap_or(cell);
    let [tens @ b'1'..=b'9', ones, b'.', decimals @ ..] = unsigned else { return None };
    let missing = 16_usize.checked_sub(decimals.len()).filter(|missing| (1..=8).contains(missing))?;
    let digits = |word: &[u8; 8]| u64::from_le_bytes(*word) ^ splat(b'0');
    let (whole, first) =
        (digits(&[b'0', b'0', b'0', b'0', b'0', b'0', *tens, *ones]), digits(decimals.first_chunk()?));
    // The decimals after the eighth, padded to seven, behind one leading 0.
    let rest = digits(decimals.last_chunk()?) >> (8 * missing - 8) & !0xff;
    if non_digits(whole) | non_digits(first) | non_digits(rest) != 0 {
        return None;
    }
    let scaled = (decimal(whole) * 100_000_000 + decimal(first)) * 10_000_000 + decimal(rest);

    // The quotient is at most one step off. What it leaves over, which fits 64 bits, says which way.
    let guess = (scaled as i64 as f64 / 1e15).to_bits();
    let (mantissa, halvings) = (guess % IMPLIED_BIT + IMPLIED_BIT, 1075 - (guess >> 52));
    let left_over = (scaled << (halvings - 15)).wrapping_sub(mantissa.wrapping_mul(FIVE_TO_THE_15TH)) as i64;
    let step = i64::from(2 * left_over > FIVE_TO_THE_15TH as i64)
        - i64::from(2 * left_over < -(FIVE_TO_THE_15TH as i64));
    let sign = u64::from(unsigned.len() < cell.len()) << 63;
    // Steps are half as long just below a power of two.
    (mantissa != IMPLIED_BIT).then(|| f64::from_bits(guess.wrapping_add_signed(step) | sign))
}

/// Reads `2022-03-01 00:08:16`, and remembers the date, which the next time most likely shares.
pub struct TimeCache {
    date: [u8; 11],
    midnight: i64,
}

impl Default for TimeCache {
    fn default() -> Self {
        Self { date: *b"1970-01-01 ", midnight: 0 }
    }
}

impl TimeCache {
    #[inline(always)]
    pub fn read(&mut self, text: Text) -> Option<Time> {
        const COLONS: u64 = u64::from_le_bytes([0, 0, 0xff, 0, 0, 0xff, 0, 0]);
        let (date, clock) = text.bytes().split_first_chunk::<11>()?;
        let digits = u64::from_le_bytes(clock.try_into().ok()?) ^ u64::from_le_bytes(*b"00:00:00");
        if *date != self.date {
            self.turn_to(date)?;
        }
        let [hour, _, _, minute, _, _, second, _] =
            digits.wrapping_mul(10).wrapping_add(digits >> 8).to_le_bytes();
        let valid = non_digits(digits) | digits & COLONS == 0 && hour < 24 && minute < 60 && second < 60;
        let seconds = i64::from(hour) * 3600 + i64::from(minute) * 60 + i64::from(second);
        valid.then(|| Time::from_seconds(self.midnight + seconds))
    }

    #[inline(never)]
    fn turn_to(&mut self, date: &[u8; 11]) -> Option<()> {
        let mut midnight = *b"0000-00-00 00:00:00";
        midnight[..10].copy_from_slice(&date[..10]);
        let midnight = Time::from_bytes(&midnight).filter(|_| matches!(date[10], b' ' | b'T'))?;
        *self = Self { date: *date, midnight: midnight.seconds() };
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_degrees_read_as_the_standard_library_reads_them() {
        let spread = (10_u64.pow(16)..10_u64.pow(17)).step_by(4_999_999_999_937);
        let around_powers_of_two = [16, 32, 64]
            .into_iter()
            .flat_map(|whole| (0..200).map(move |at| whole * 10_u64.pow(15) + at - 100));
        let mut read = 0;
        for (number, decimals) in
            spread.chain(around_powers_of_two).flat_map(|number| (8..=15).map(move |count| (number, count)))
        {
            let digits = number.to_string();
            let text = format!(
                "{}{}.{}",
                if number % 2 == 0 { "-" } else { "" },
                &digits[..2],
                &digits[2..2 + decimals]
            );
            if let Some(degrees) = long_degrees(text.as_bytes()) {
                assert_eq!(Ok(degrees), text.parse(), "{text}");
                read += 1;
            }
        }
        assert!(read > 140_000, "{read}");
        for (at, byte) in (0..19).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut cell = *b"-73.971076965332031";
            cell[at] = byte;
            let read = long_degrees(&cell);
            assert!(read.is_none() || read == String::from_utf8_lossy(&cell).parse().ok(), "{cell:?}");
        }
    }

    #[test]
    fn millionths_read_as_the_standard_library_reads_them() {
        for number in (0..100_000_000).step_by(4999) {
            for sign in ["", "-"] {
                let text = format!("{sign}{:02}.{:06}", number / 1_000_000, number % 1_000_000);
                assert_eq!(
                    millionths(text.as_bytes()).map(f64::to_bits),
                    text.parse().ok().map(f64::to_bits)
                );
            }
        }
        for (at, byte) in (0..10).flat_map(|at| (0..=255).map(move |byte| (at, byte))) {
            let mut cell = *b"-73.956528";
            cell[at] = byte;
            let read = millionths(&cell);
            assert!(read.is_none() || read == String::from_utf8_lossy(&cell).parse().ok(), "{cell:?}");
        }
    }
}
