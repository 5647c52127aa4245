use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::io::Write;

use taxi_trip::{Cents, Name, Point, Time};

use crate::area::Area;

/// A row that owns its text.
pub type Row = Vec<Datum<'static>>;

/// One value of a row.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum<'a> {
    /// A missing value of any type.
    Null,
    /// True or false.
    Boolean(bool),
    /// An integer.
    Signed(i64),
    /// An integer, such as a count or a row number.
    Unsigned(u64),
    /// A floating-point number.
    Double(f64),
    /// An exact number with two decimals.
    Decimal(Cents),
    /// The day that holds this time.
    Date(Time),
    /// A wall-clock reading.
    Timestamp(Time),
    /// Text.
    Text(Cow<'a, str>),
    /// Text that is spelled only when it is written: `161.170` or `230`.
    Area(Area),
    /// The same for `lon:lat`.
    Point(Point),
}

impl Datum<'_> {
    /// Appends its plain spelling, with no quotes or escapes. That of null is empty.
    #[inline(always)]
    pub fn write(&self, out: &mut Vec<u8>) {
        match self {
            Self::Null => {}
            Self::Boolean(truth) => out.extend_from_slice(if *truth { b"true" } else { b"false" }),
            Self::Signed(number) => out.extend_from_slice(itoa::Buffer::new().format(*number).as_bytes()),
            Self::Unsigned(number) => out.extend_from_slice(itoa::Buffer::new().format(*number).as_bytes()),
            Self::Double(number) => drop(serde_json::to_writer(out, number)),
            Self::Decimal(cents) => cents.write(out),
            Self::Date(time) => out.extend_from_slice(&time.to_bytes()[..10]),
            Self::Timestamp(time) => out.extend_from_slice(&time.to_bytes()),
            Self::Text(text) => out.extend_from_slice(text.as_bytes()),
            Self::Area(area) => area.write(out),
            Self::Point(point) => {
                write_degrees(point.lon(), out);
                out.push(b':');
                write_degrees(point.lat(), out);
            }
        }
    }

    /// The same value as it comes back from a topic, so that equal values compare equal.
    pub fn to_canonical(&self) -> Datum<'static> {
        match *self {
            Self::Null => Datum::Null,
            Self::Boolean(truth) => Datum::Boolean(truth),
            Self::Signed(number) => u64::try_from(number).map_or(Datum::Signed(number), Datum::Unsigned),
            Self::Unsigned(number) => Datum::Unsigned(number),
            Self::Double(number) => Datum::Double(number),
            Self::Decimal(cents) => Datum::Decimal(cents),
            Self::Date(time) => Datum::Date(Time::start_of_day(time.day())),
            Self::Timestamp(time) => Datum::Timestamp(time),
            Self::Text(ref text) => String::from(&**text).into(),
            Self::Area(_) | Self::Point(_) => self.to_string().into(),
        }
    }

    /// Orders the canonical values of one field. Null comes last.
    pub(super) fn order(&self, other: &Self) -> Ordering {
        let number = |datum: &Self| match *datum {
            Self::Boolean(truth) => truth.into(),
            Self::Signed(number) => number.into(),
            Self::Unsigned(number) => number.into(),
            Self::Decimal(cents) => cents.get().into(),
            Self::Date(time) | Self::Timestamp(time) => time.seconds().into(),
            Self::Null => i128::MAX,
            Self::Double(_) | Self::Text(_) | Self::Area(_) | Self::Point(_) => 0,
        };
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            (Self::Double(a), Self::Double(b)) => a.total_cmp(b),
            _ => number(self).cmp(&number(other)),
        }
    }
}

/// Appends a coordinate as `{:.6}` would, in 23 ns against 120.
#[inline]
pub(super) fn write_degrees(degrees: f64, out: &mut Vec<u8>) {
    let scaled = degrees.abs() * 1e6;
    let micro = (scaled + 0.5) as u32;
    // The product is rounded, so next to a tie only exact arithmetic knows which way to go.
    if micro < 1_000_000 || (scaled - f64::from(micro)).abs() > 0.499_999 {
        let _infallible = write!(out, "{degrees:.6}");
        return;
    }
    if degrees.is_sign_negative() {
        out.push(b'-');
    }
    let mut digits = itoa::Buffer::new();
    if let Some((whole, decimals)) = digits.format(micro).as_bytes().split_last_chunk::<6>() {
        whole.iter().for_each(|&digit| out.push(digit));
        out.push(b'.');
        out.extend_from_slice(decimals);
    }
}

impl fmt::Display for Datum<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write(&mut text);
        f.pad(&String::from_utf8_lossy(&text))
    }
}

macro_rules! conversions {
    ($($type:ty => $variant:ident,)*) => {$(
        impl<'a> From<$type> for Datum<'a> {
            #[inline]
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

conversions! {
    bool => Boolean,
    i16 => Signed,
    i64 => Signed,
    u64 => Unsigned,
    f64 => Double,
    Cents => Decimal,
    Time => Timestamp,
    &'a str => Text,
    String => Text,
    Area => Area,
}

impl From<Name> for Datum<'_> {
    #[inline]
    fn from(name: Name) -> Self {
        name.as_str().into()
    }
}

impl<T: Into<Self>> From<Option<T>> for Datum<'_> {
    #[inline]
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, T::into)
    }
}
