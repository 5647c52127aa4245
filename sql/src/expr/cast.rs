//! `CAST`.

use taxi_trip::Time;

use super::kernel::{Nullable, Outcome, rowwise};
use super::{Bound, Expr};
use crate::value::{Fault, Interval, Type, Value, calendar, decimal};

/// A type as `CAST` names it, which may have a smaller range than the type itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    pub ty: Type,
    /// The least and the greatest digits of an exact number.
    pub range: (i128, i128),
}

impl From<Type> for Target {
    fn from(ty: Type) -> Self {
        Self { ty, range: (i128::MIN, i128::MAX) }
    }
}

impl Expr {
    /// A cast that fails gives null, which is counted unless it `may_fail`.
    pub fn cast(self, target: impl Into<Target>, may_fail: bool) -> Bound {
        let (from, target) = (self.ty, target.into());
        let is_numeric = |ty: Type| ty.is_number() || ty == Type::Boolean;
        Ok(match (from, target.ty) {
            (Type::Null, to) => Self::null(to),
            _ if target == from.into() => self,
            (_, to)
                if [from, to].contains(&Type::Text)
                    || [from, to].map(is_numeric) == [true; 2]
                    || (from.is_time() && to.is_time()) =>
            {
                rowwise(&format!("cast {target:?} {may_fail}"), to, [self], move |args, row| {
                    match convert(&args[0][row], from, target) {
                        None if !may_fail => {
                            Err(if from == Type::Text { Fault::FailedCast } else { Fault::Overflow })
                        }
                        value => Ok(Nullable(value)),
                    }
                })
            }
            (_, to) => return Err(format!("{from} cannot be cast to {to}").into()),
        })
    }
}

/// `None` if the value has no counterpart.
#[inline]
pub(super) fn convert(value: &Value, from: Type, target: Target) -> Option<Value> {
    let converted = match (value, target.ty) {
        (Value::Null, _) => Ok(Value::Null),
        (_, Type::Text) => to_text(value, from).into_value(),
        (_, Type::Integer) => i64::try_from(to_digits(value, from, target)?).ok().into_value(),
        (_, Type::Decimal(_)) => to_digits(value, from, target).into_value(),
        // DuckDB allows spaces around anything but a truth value.
        (Value::Text(text), Type::Boolean) => return from_text(text, Type::Boolean),
        (Value::Text(text), to) => return from_text(text.trim(), to),
        (Value::Boolean(truth), Type::Double) => f64::from(*truth).into_value(),
        (Value::Integer(number), Type::Double) => (*number as f64).into_value(),
        (Value::Decimal(digits), Type::Double) => decimal::to_double(digits.0, from.scale()).into_value(),
        (_, Type::Boolean) => {
            (value.get() != Some(0_i64) && value.get() != Some(0_i128) && value.get() != Some(0.0))
                .into_value()
        }
        (_, Type::Date) => Time::start_of_day(value.get::<Time>()?.day()).into_value(),
        _ => Ok(value.clone()),
    };
    converted.ok()
}

fn to_digits(value: &Value, from: Type, target: Target) -> Option<i128> {
    let scale = target.ty.scale();
    let (digits, own_scale) = match value {
        Value::Boolean(truth) => (i128::from(*truth), 0),
        Value::Integer(number) => (i128::from(*number), 0),
        Value::Decimal(digits) => (digits.0, from.scale().into()),
        Value::Text(text) => decimal::parse(&ungrouped(text.trim()))?,
        _ => {
            let scaled = value.get::<f64>()? * decimal::power(scale) as f64;
            // DuckDB rounds a tie to even for an integer, and away from zero for a decimal.
            let rounded = if target.ty == Type::Integer { scaled.round_ties_even() } else { scaled.round() };
            (rounded as i128, scale.into())
        }
    };
    let (least, greatest) = target.range;
    decimal::shift(digits, i64::from(scale) - own_scale).filter(|digits| (least..=greatest).contains(digits))
}

fn from_text(text: &str, to: Type) -> Option<Value> {
    let converted = match to {
        Type::Double => ungrouped(text).parse::<f64>().ok().into_value(),
        // The day is the one that is written, also at 24:00.
        Type::Date => {
            calendar::parse(text).and(text.split([' ', 'T']).next()).and_then(calendar::parse).into_value()
        }
        Type::Timestamp => calendar::parse(text).into_value(),
        Type::Interval => Interval::parse(text).into_value(),
        _ => match text.to_ascii_lowercase().as_str() {
            "true" | "t" | "yes" | "y" | "1" => true.into_value(),
            "false" | "f" | "no" | "n" | "0" => false.into_value(),
            _ => return None,
        },
    };
    converted.ok()
}

/// `1_000` as `1000`. An underscore that is not between digits stays, and makes it no number.
fn ungrouped(text: &str) -> String {
    let is_digit = |at: usize| text.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let groups = |at: usize| is_digit(at.wrapping_sub(1)) && is_digit(at + 1);
    text.char_indices()
        .filter(|&(at, letter)| letter != '_' || !groups(at))
        .map(|(_, letter)| letter)
        .collect()
}

fn to_text(value: &Value, ty: Type) -> String {
    match value {
        Value::Integer(seconds) if ty == Type::Date => format!("{:.10}", Time::from_seconds(*seconds)),
        Value::Integer(seconds) if ty == Type::Timestamp => Time::from_seconds(*seconds).to_string(),
        Value::Integer(number) => number.to_string(),
        Value::Boolean(truth) => truth.to_string(),
        Value::Decimal(digits) => decimal::to_text(digits.0, ty.scale()),
        Value::Text(text) => text.to_string(),
        Value::Interval(interval) => interval.to_string(),
        Value::Double(_) | Value::Null => {
            // Rust turns to an exponent where DuckDB does, which gives it a sign and two digits.
            let text = format!("{:?}", value.get::<f64>().unwrap_or_default());
            let parts = text
                .split_once('e')
                .and_then(|(digits, exponent)| Some((digits, exponent.parse::<i32>().ok()?)));
            parts.map(|(digits, exponent)| format!("{digits}e{exponent:+03}")).unwrap_or(text)
        }
    }
}
