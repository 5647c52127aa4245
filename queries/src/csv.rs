//! CSV written straight to bytes: `fmt` would cost more than the queries do.

use std::io::Write;

use serde::{Deserialize, Serialize};
use taxi_trip::{Cents, Name, Time, text};

/// A value that prints as one CSV field.
pub(crate) trait Field {
    fn write(&self, out: &mut Vec<u8>);
}

/// A row under way. Every field is followed by a comma, and [`Row::end`] turns the last one into an LF.
pub(crate) struct Row<'a>(pub &'a mut Vec<u8>);

impl Row<'_> {
    #[inline]
    pub fn field(&mut self, field: &impl Field) -> &mut Self {
        field.write(self.0);
        self.0.push(b',');
        self
    }

    #[inline]
    pub fn nulls(&mut self, count: usize) -> &mut Self {
        for _ in 0..count {
            self.0.extend_from_slice(b"NULL,");
        }
        self
    }

    #[inline]
    pub fn end(&mut self) {
        if let Some(comma) = self.0.last_mut() {
            *comma = b'\n';
        }
    }
}

/// Text that a query made and that needs no quotes, as it comes back from a record's JSON.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Label(pub String);

impl Field for Label {
    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(text::printable(&self.0).as_bytes());
    }
}

/// A coordinate, printed as `{:.6}` would.
pub(crate) struct Degrees(pub f64);

impl Field for Degrees {
    #[inline]
    fn write(&self, out: &mut Vec<u8>) {
        let scaled = self.0.abs() * 1e6;
        let micro = (scaled + 0.5) as u32;
        // The product is rounded, so next to a tie only exact arithmetic knows which way to go.
        if (scaled - f64::from(micro)).abs() > 0.499_999 {
            let _infallible = write!(out, "{:.6}", self.0);
            return;
        }
        if self.0.is_sign_negative() {
            out.push(b'-');
        }
        u64::from(micro / 1_000_000).write(out);
        let digit = |unit: u32| b'0' + (micro / unit % 10) as u8;
        out.extend_from_slice(&[
            b'.',
            digit(100_000),
            digit(10_000),
            digit(1000),
            digit(100),
            digit(10),
            digit(1),
        ]);
    }
}

impl Field for u64 {
    #[inline]
    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(itoa::Buffer::new().format(*self).as_bytes());
    }
}

impl Field for Time {
    #[inline]
    fn write(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.to_bytes());
    }
}

impl Field for Cents {
    #[inline]
    fn write(&self, out: &mut Vec<u8>) {
        Cents::write(*self, out);
    }
}

impl Field for Name {
    #[inline]
    fn write(&self, out: &mut Vec<u8>) {
        text::write_csv_field(self.as_str(), out);
    }
}

/// A missing value is an empty field.
impl<F: Field> Field for Option<F> {
    #[inline]
    fn write(&self, out: &mut Vec<u8>) {
        if let Some(field) = self {
            field.write(out);
        }
    }
}

/// The header of a log whose rows are a trip's times and then these columns for each of the ten best.
pub(crate) fn top_ten_header(columns: &[&str]) -> String {
    let ranks = 1..=crate::operators::top_k::LEADERS;
    let numbered = ranks.flat_map(|rank| columns.iter().map(move |column| format!(",{column}_{rank}")));
    format!("pickup,dropoff{}", numbered.collect::<String>())
}
