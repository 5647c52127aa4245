//! The values that expressions work on, and their types.

pub mod calendar;
pub mod decimal;
mod exact_sum;
mod interval;
mod row;
mod text;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

pub use exact_sum::ExactSum;
pub use interval::Interval;
pub use row::Row;
pub use text::Text;

/// The type of an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Type {
    /// That of a bare `NULL`, which fits any other.
    Null,
    Boolean,
    Integer,
    /// An exact number with so many decimals.
    Decimal(u8),
    Double,
    Text,
    Date,
    Timestamp,
    Interval,
}

/// A value, which only its [`Type`] gives a meaning. Those of one type compare as SQL has it, with null last.
///
/// Checkpoints store it, so the order of the variants is a stored format.
// With a tag of one byte, every copy stalls on its own unaligned stores.
#[derive(Debug, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[repr(u64)]
pub enum Value {
    Boolean(bool),
    /// An integer, or the seconds of a timestamp or of a date's midnight.
    Integer(i64),
    Decimal(Digits),
    Double(Finite),
    Text(Text),
    Interval(Interval),
    Null,
}

/// A decimal without its point. Packed, so that a [`Value`] takes 24 bytes and not 32.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[repr(C, packed(8))]
pub struct Digits(pub i128);

/// A double that is a number, and not `-0.0`, so that equal ones have the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Finite(f64);

/// Why a value is null although its operands are not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    DivisionByZero,
    FailedCast,
    Overflow,
}

/// How often each [`Fault`] has happened.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Faults(pub [i64; 3]);

impl Type {
    pub const fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Decimal(_) | Self::Double)
    }

    pub const fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Timestamp)
    }

    /// The decimals of an exact number.
    pub const fn scale(self) -> u8 {
        if let Self::Decimal(scale) = self { scale } else { 0 }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Null => "NULL",
            Self::Boolean => "boolean",
            Self::Integer => "integer",
            Self::Decimal(_) => "decimal",
            Self::Double => "double",
            Self::Text => "text",
            Self::Date => "date",
            Self::Timestamp => "timestamp",
            Self::Interval => "interval",
        })
    }
}

impl From<taxi_trip::Type> for Type {
    fn from(column: taxi_trip::Type) -> Self {
        match column {
            taxi_trip::Type::Timestamp => Self::Timestamp,
            taxi_trip::Type::Text => Self::Text,
            taxi_trip::Type::Integer => Self::Integer,
            taxi_trip::Type::Double => Self::Double,
            taxi_trip::Type::Decimal => Self::Decimal(2),
        }
    }
}

impl Value {
    #[inline]
    pub const fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }

    #[inline]
    pub const fn is_true(&self) -> bool {
        matches!(self, Self::Boolean(true))
    }

    /// Null unless the number is finite.
    #[inline]
    pub fn double(number: f64) -> Self {
        if number.is_finite() { Self::Double(Finite(number + 0.0)) } else { Self::Null }
    }

    /// What it holds, unless it is null.
    #[inline]
    pub fn get<T: Native>(&self) -> Option<T> {
        T::of(self)
    }
}

// Derived, these three would jump through a table for each value. Most values are integers and names.
impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        match *self {
            Self::Integer(number) => Self::Integer(number),
            Self::Text(Text::Interned(name)) => Self::Text(Text::Interned(name)),
            _ => self.clone_any(),
        }
    }
}

impl PartialEq for Value {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => a == b,
            (Self::Text(Text::Interned(a)), Self::Text(Text::Interned(b))) => a == b,
            (Self::Boolean(a), Self::Boolean(b)) => a == b,
            _ => self.equals_any(other),
        }
    }
}

impl Hash for Value {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Integer(number) => number.hash(state),
            Self::Text(text) => text.hash(state),
            _ => self.hash_any(state),
        }
    }
}

impl Value {
    #[inline(never)]
    fn clone_any(&self) -> Self {
        match *self {
            Self::Boolean(truth) => Self::Boolean(truth),
            Self::Integer(number) => Self::Integer(number),
            Self::Decimal(digits) => Self::Decimal(digits),
            Self::Double(number) => Self::Double(number),
            Self::Text(ref text) => Self::Text(text.clone()),
            Self::Interval(interval) => Self::Interval(interval),
            Self::Null => Self::Null,
        }
    }

    #[inline(never)]
    fn equals_any(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }

    #[inline(never)]
    fn hash_any<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Boolean(truth) => truth.hash(state),
            Self::Integer(number) => number.hash(state),
            Self::Decimal(digits) => digits.hash(state),
            Self::Double(number) => number.0.to_bits().hash(state),
            Self::Text(text) => text.hash(state),
            Self::Interval(interval) => interval.hash(state),
            Self::Null => state.write_u8(2),
        }
    }
}

impl From<Option<taxi_trip::Value>> for Value {
    #[inline]
    fn from(value: Option<taxi_trip::Value>) -> Self {
        match value {
            None => Self::Null,
            Some(taxi_trip::Value::Timestamp(time)) => Self::Integer(time.seconds()),
            Some(taxi_trip::Value::Text(name)) => Self::Text(Text::Interned(name)),
            Some(taxi_trip::Value::Integer(number)) => Self::Integer(number),
            Some(taxi_trip::Value::Double(number)) => Self::double(number),
            Some(taxi_trip::Value::Decimal(cents)) => Self::Decimal(Digits(cents.get().into())),
        }
    }
}

/// A Rust type that a [`Value`] can hold.
pub trait Native: Sized {
    fn of(value: &Value) -> Option<Self>;
}

macro_rules! natives {
    ($($type:ty: $pattern:pat => $native:expr,)*) => {$(
        impl Native for $type {
            #[inline]
            fn of(value: &Value) -> Option<Self> {
                if let $pattern = value { Some($native) } else { None }
            }
        }
    )*};
}

natives! {
    bool: Value::Boolean(truth) => *truth,
    i64: Value::Integer(number) => *number,
    taxi_trip::Time: Value::Integer(seconds) => Self::from_seconds(*seconds),
    i128: Value::Decimal(digits) => digits.0,
    f64: Value::Double(number) => number.0,
    Text: Value::Text(text) => text.clone(),
    Interval: Value::Interval(interval) => *interval,
}

impl Eq for Finite {}

impl Ord for Finite {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl PartialOrd for Finite {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Faults {
    /// The value, or null in place of a fault, which is counted.
    #[inline]
    pub fn or_null(&mut self, outcome: Result<Value, Fault>) -> Value {
        outcome.unwrap_or_else(|fault| {
            self.0[fault as usize] += 1;
            Value::Null
        })
    }

    pub fn add(&mut self, other: Self, weight: i64) {
        self.0.iter_mut().zip(other.0).for_each(|(count, more)| *count += more * weight);
    }
}

#[test]
fn a_value_takes_three_words() {
    assert_eq!(size_of::<Value>(), 24);
}
