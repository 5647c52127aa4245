//! Exact numbers: digits in an `i128`, and a scale that says how many of them are decimals.

/// The most digits. That leaves room to add up ten billion of them with no check.
pub const PRECISION: u8 = 28;
/// The most decimals. A literal or a product with more is a double.
pub const MAX_SCALE: u8 = 20;

/// Ten to a power of at most 38.
#[inline]
pub fn power(exponent: u8) -> i128 {
    const POWERS: [i128; 39] = {
        let (mut powers, mut at) = ([1; 39], 1);
        while at < powers.len() {
            powers[at] = powers[at - 1] * 10;
            at += 1;
        }
        powers
    };
    POWERS[usize::from(exponent)]
}

/// The same number with `shift` more decimals. With fewer, it is rounded half away from zero.
#[inline]
pub fn shift(digits: i128, shift: i64) -> Option<i128> {
    match shift {
        _ if digits == 0 => Some(0),
        0..=38 => digits.checked_mul(power(shift as u8)),
        -38..0 => {
            let unit = power(-shift as u8);
            Some(digits.checked_add(digits.signum() * (unit / 2))? / unit)
        }
        ..-38 => Some(0),
        39.. => None,
    }
}

#[inline]
pub fn to_double(digits: i128, scale: u8) -> f64 {
    // Converting an `i128` is a library call.
    let convert = |digits: i128| i64::try_from(digits).map_or_else(|_| digits as f64, |digits| digits as f64);
    convert(digits) / convert(power(scale))
}

/// The digits and the scale of a number like `-12.50` or `1.5e3`.
pub fn parse(text: &str) -> Option<(i128, i64)> {
    let (number, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits = format!("{whole}{fraction}").parse().ok().filter(|_| !fraction.starts_with(['+', '-']))?;
    Some((digits, fraction.len() as i64 - i64::from(exponent.parse::<i32>().ok()?)))
}

pub fn to_text(digits: i128, scale: u8) -> String {
    let (sign, unit) = (if digits < 0 { "-" } else { "" }, power(scale));
    match usize::from(scale) {
        0 => digits.to_string(),
        width => format!("{sign}{}.{:0width$}", digits.abs() / unit, digits.abs() % unit),
    }
}
