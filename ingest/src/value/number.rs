//! Numbers as programs, spreadsheets and accountants write them.
//!
//! `rust_decimal` reads none of `$1,234.50`, `1.234,50` and `(3.50)`.

use taxi_trip::Cents;

use super::{Convention, trim};

/// A decimal number, as exact as its text.
#[derive(Clone, Copy, Debug)]
pub struct Number<'a> {
    negative: bool,
    /// Digits, with any thousands separators still among them.
    integer: &'a [u8],
    fraction: &'a [u8],
    exponent: i32,
    /// The convention that its marks imply, if it has any, taking a lone mark for the decimal one.
    convention: Option<Convention>,
}

impl<'a> Number<'a> {
    /// Reads trimmed text. A lone `.` or `,` is the decimal mark, but see [`Number::may_be_thousands`].
    pub fn parse(text: &'a [u8]) -> Option<Self> {
        let (negative, text) = strip_sign_and_currency(text)?;
        let (text, exponent) = match text.iter().position(|byte| byte | 0x20 == b'e') {
            Some(at) => (&text[..at], parse_exponent(&text[at + 1..])?),
            None => (text, 0),
        };
        let is_mark = |byte: &u8| matches!(byte, b'.' | b',');
        let (integer, fraction, convention) = match text.iter().rposition(is_mark) {
            None => (text, &[][..], None),
            // A mark that comes twice separates thousands.
            Some(at) if text[..at].contains(&text[at]) => {
                (text, &[][..], Some(convention_of(text[at] == b',')))
            }
            Some(at) => (&text[..at], &text[at + 1..], Some(convention_of(text[at] == b'.'))),
        };
        let valid = (all_digits(integer) || is_in_threes(integer)) && all_digits(fraction);
        (valid && integer.len() + fraction.len() > 0).then_some(Self {
            negative,
            integer,
            fraction,
            exponent,
            convention,
        })
    }

    pub fn convention(self) -> Option<Convention> {
        self.convention
    }

    /// Whether it has thousands separators beyond doubt.
    pub fn is_grouped(self) -> bool {
        !all_digits(self.integer)
    }

    /// Whether it is like `1,234` or `1.234`, which a file of the other convention means as a whole number.
    pub fn may_be_thousands(self) -> bool {
        self.exponent == 0
            && self.fraction.len() == 3
            && matches!(self.integer, [b'1'..=b'9', rest @ ..] if rest.len() < 3)
    }

    /// The other reading of a number that [`Number::may_be_thousands`].
    pub fn as_thousands(self) -> Self {
        Self { exponent: 3, ..self }
    }

    /// Rounded half away from zero; `None` beyond [`Cents::LIMIT`].
    pub fn cents(self) -> Option<Cents> {
        let (mills, _) = self.scaled(3)?;
        let cents = mills.checked_add(5)? / 10;
        (cents <= Cents::LIMIT).then(|| Cents::new(self.signed(cents)))
    }

    pub fn whole(self) -> Option<i64> {
        self.scaled(0).filter(|&(_, exact)| exact).map(|(whole, _)| self.signed(whole))
    }

    /// Rounded down.
    pub fn floor(self) -> Option<i64> {
        self.scaled(0).map(|(whole, exact)| self.signed(whole) - i64::from(self.negative && !exact))
    }

    /// How many digits are written.
    pub fn precision(self) -> usize {
        self.digits().count()
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        let mut plain: Vec<u8> = self.digits().collect();
        plain.push(b'e');
        let exponent = i64::from(self.exponent) - self.fraction.len() as i64;
        plain.extend_from_slice(itoa::Buffer::new().format(exponent).as_bytes());
        let size = fast_float2::parse(plain).unwrap_or(f64::NAN);
        if self.negative { -size } else { size }
    }

    fn digits(self) -> impl Iterator<Item = u8> {
        self.integer.iter().chain(self.fraction).copied().filter(u8::is_ascii_digit)
    }

    fn signed(self, size: i64) -> i64 {
        if self.negative { -size } else { size }
    }

    /// The size times `10^decimals`, cut to a whole number, and whether that lost nothing.
    fn scaled(self, decimals: i64) -> Option<(i64, bool)> {
        let integer_digits = self.integer.iter().filter(|byte| byte.is_ascii_digit()).count() as i64;
        let mut wanted = integer_digits + i64::from(self.exponent) + decimals;
        let (mut size, mut exact) = (0i64, true);
        for digit in self.digits() {
            if wanted > 0 {
                size = size.checked_mul(10)?.checked_add(i64::from(digit - b'0'))?;
                wanted -= 1;
            } else {
                exact &= digit == b'0';
            }
        }
        if size != 0 {
            size = size.checked_mul(10i64.checked_pow(wanted.max(0) as u32)?)?;
        }
        Some((size, exact))
    }
}

/// Held to a size that still makes any number 0 or infinite.
fn parse_exponent(text: &[u8]) -> Option<i32> {
    let (sign, digits) = match text {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    let size = || digits.iter().fold(0, |size, digit| (size * 10 + i32::from(digit - b'0')).min(100_000_000));
    (!digits.is_empty() && all_digits(digits)).then(|| sign * size())
}

fn convention_of(american: bool) -> Convention {
    if american { Convention::American } else { Convention::European }
}

fn all_digits(text: &[u8]) -> bool {
    text.iter().all(u8::is_ascii_digit)
}

/// Whether digits come in threes with one kind of separator between, as in `1,234,567` or `1 234`.
fn is_in_threes(text: &[u8]) -> bool {
    const SEPARATORS: [&[u8]; 7] =
        [b",", b".", b" ", b"'", b"\xa0", "\u{a0}".as_bytes(), "\u{202f}".as_bytes()];
    let (lead, groups) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    (1..=3).contains(&lead.len())
        && SEPARATORS.iter().any(|separator| {
            let mut groups = groups.chunks(separator.len() + 3);
            groups.all(|group| group.strip_prefix(*separator).is_some_and(|d| d.len() == 3 && all_digits(d)))
        })
}

/// Takes off at most one sign and one dollar mark, on either side and in either order.
fn strip_sign_and_currency(mut text: &[u8]) -> Option<(bool, &[u8])> {
    let (mut signs, mut currencies, mut negative) = (0, 0, false);
    while signs <= 1 && currencies <= 1 {
        text = match text {
            [b'0'..=b'9', .., b'0'..=b'9'] => return Some((negative, text)),
            [b'(', rest @ .., b')']
            | [b'-', rest @ ..]
            | [rest @ .., b'-']
            | [0xe2, 0x88, 0x92, rest @ ..] => {
                (signs, negative) = (signs + 1, true);
                rest
            }
            [b'+', rest @ ..] => {
                signs += 1;
                rest
            }
            [b'$', rest @ ..]
            | [rest @ .., b'$']
            | [b'U', b'S', b'D' | b'$', rest @ ..]
            | [rest @ .., b'U', b'S', b'D'] => {
                currencies += 1;
                rest
            }
            _ => return Some((negative, text)),
        };
        text = trim(text);
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cents(text: &str) -> Option<i64> {
        Number::parse(text.as_bytes())?.cents().map(Cents::get)
    }

    #[test]
    fn amounts_are_exact_in_every_spelling() {
        for (text, expected) in [
            ("64.329999999999998", 6433),
            ("2.675", 268),
            ("-0.005", -1),
            ("0.00499999999999999999999", 0),
            (".5", 50),
            ("+7.", 700),
            ("12,5", 1250),
            ("$1,234.50", 123_450),
            ("1.234,50 $", 123_450),
            ("1\u{a0}234,5", 123_450),
            ("1,234,567", 123_456_700),
            ("($3.50)", -350),
            ("$-3.50", -350),
            ("3.50-", -350),
            ("\u{2212}3.5 USD", -350),
            ("1.25E+1", 1250),
            ("5e-3", 1),
            ("0e999", 0),
        ] {
            assert_eq!(cents(text), Some(expected), "{text}");
        }
    }

    #[test]
    fn near_misses_are_not_numbers() {
        for text in
            ["", ".", "-", "$", "--1", "(-1)", "1.2.3", "12,34.5", "1 2", "1e", "inf", "0x10", "€3", "1e13"]
        {
            assert_eq!(cents(text), None, "{text}");
        }
    }
}
