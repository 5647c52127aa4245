//! `+`, `-`, `*`, `/` and `%`, on numbers and on times.

use taxi_trip::{Span, Time};

use super::kernel::{Outcome, binary, unary};
use super::{Bound, Expr, exactly, unify};
use crate::value::{Fault, Interval, Type, decimal};

pub fn add(args: Vec<Expr>) -> Bound {
    let [a, b] = exactly(args)?;
    Ok(match (a.ty, b.ty) {
        (Type::Interval | Type::Integer, Type::Date) | (Type::Interval, Type::Timestamp) => add(vec![b, a])?,
        (Type::Date, Type::Integer) => binary("+", Type::Date, [a, b], |date: Time, days: i64| {
            Time::checked_from_seconds((date + Span::from_seconds(days.checked_mul(86_400)?)).seconds())
        }),
        (Type::Date | Type::Timestamp, _) => {
            binary("+", Type::Timestamp, [a, b.coerce(Type::Interval)?], |time, by: Interval| by.after(time))
        }
        (Type::Interval, _) => binary("+", Type::Interval, [a, b.coerce(Type::Interval)?], Interval::plus),
        _ => exact_or_double("+", [a, b], i64::checked_add, i128::checked_add, |a, b| a + b)?,
    })
}

pub fn subtract(args: Vec<Expr>) -> Bound {
    let [a, b] = exactly(args)?;
    Ok(match (a.ty, b.ty) {
        (Type::Date | Type::Timestamp | Type::Interval, Type::Interval) | (Type::Date, Type::Integer) => {
            add(vec![a, negate(vec![b])?])?
        }
        _ if a.ty.is_time() || b.ty.is_time() => match unify(vec![a, b])? {
            (Type::Date, dates) => {
                binary("-", Type::Integer, exactly(dates)?, |a: Time, b: Time| a.day() - b.day())
            }
            (_, times) => binary("-", Type::Interval, exactly(times)?, |a, b| Interval::between(b, a)),
        },
        _ => exact_or_double("-", [a, b], i64::checked_sub, i128::checked_sub, |a, b| a - b)?,
    })
}

pub fn multiply(args: Vec<Expr>) -> Bound {
    let [a, b] = exactly(args)?;
    Ok(match (a.ty, b.ty) {
        (Type::Interval, Type::Integer) => binary("*", Type::Interval, [a, b], Interval::times),
        (Type::Interval, _) => binary("*", Type::Interval, [a, double(b)?], |length: Interval, by: f64| {
            length.scale(|part| part * by)
        }),
        (_, Type::Interval) => multiply(vec![b, a])?,
        _ => {
            let (a, b) = (a.number()?, b.number()?);
            let scales = [a.ty.scale(), b.ty.scale()];
            match a.ty.max(b.ty) {
                Type::Integer => binary("*", Type::Integer, [a, b], i64::checked_mul),
                Type::Decimal(_) if scales[0] + scales[1] <= decimal::MAX_SCALE => {
                    let factors = [a.coerce(Type::Decimal(scales[0]))?, b.coerce(Type::Decimal(scales[1]))?];
                    binary("*", Type::Decimal(scales[0] + scales[1]), factors, i128::checked_mul)
                }
                _ => binary("*", Type::Double, [double(a)?, double(b)?], |a: f64, b: f64| a * b),
            }
        }
    })
}

pub fn divide(args: Vec<Expr>) -> Bound {
    let [a, b] = exactly(args)?;
    Ok(match a.ty {
        Type::Interval => binary("/", a.ty, [a, double(b)?], |length: Interval, by: f64| {
            divisor(by).map(|by| length.scale(|part| part / by))
        }),
        _ => binary("/", Type::Double, [double(a)?, double(b)?], |a: f64, b: f64| divisor(b).map(|b| a / b)),
    })
}

pub fn remainder(args: Vec<Expr>) -> Bound {
    exact_or_double(
        "%",
        exactly(args)?,
        |a, b| divisor(b).map(|b| a.checked_rem(b)),
        |a, b| divisor(b).map(|b| a % b),
        |a, b| divisor(b).map(|b| a % b),
    )
}

pub fn negate(args: Vec<Expr>) -> Bound {
    let [a] = exactly(args)?;
    let a = if a.ty == Type::Interval { a } else { a.number()? };
    Ok(match a.ty {
        Type::Interval => unary("negate", a.ty, a, |length: Interval| length.times(-1)),
        Type::Integer => unary("negate", a.ty, a, i64::checked_neg),
        Type::Double => unary("negate", a.ty, a, |number: f64| -number),
        _ => unary("negate", a.ty, a, i128::checked_neg),
    })
}

pub fn double(number: Expr) -> Bound {
    number.number()?.coerce(Type::Double)
}

fn divisor<T: Default + PartialEq>(number: T) -> Result<T, Fault> {
    if number == T::default() { Err(Fault::DivisionByZero) } else { Ok(number) }
}

/// An operator whose result has the type that its operands share.
fn exact_or_double<I: Outcome, E: Outcome, D: Outcome>(
    name: &str,
    [a, b]: [Expr; 2],
    integers: impl Fn(i64, i64) -> I + Send + Sync + 'static,
    decimals: impl Fn(i128, i128) -> E + Send + Sync + 'static,
    doubles: impl Fn(f64, f64) -> D + Send + Sync + 'static,
) -> Bound {
    let (ty, args) = unify(vec![a.number()?, b.number()?])?;
    Ok(match ty {
        Type::Integer => binary(name, ty, exactly(args)?, integers),
        Type::Double => binary(name, ty, exactly(args)?, doubles),
        _ => binary(name, ty, exactly(args)?, decimals),
    })
}
