//! The table of aggregate functions. Each says what a group keeps of its values, and what it makes of that.

use super::kernel::Outcome;
use super::{Expr, Refusal, Slot};
use crate::value::{Fault, Interval, Type, Value, decimal};

pub struct Aggregate {
    pub name: &'static str,
    /// What it takes, for errors.
    pub takes: &'static str,
    pub keeps: Keeps,
    /// The types that it wants its argument in and gives its result in, if it takes this one.
    types: fn(Type) -> Option<(Type, Type)>,
    /// The result, for a group with values of this type.
    finish: fn(&Summary, Type) -> Result<Value, Fault>,
}

/// What a group keeps beside the number of its values.
#[derive(Clone, Copy, PartialEq)]
pub enum Keeps {
    Nothing,
    Sum,
    Least,
    Greatest,
    /// Every value, to find those in the middle.
    Middle,
}

/// What has become of a group's values. Nulls are not among them.
pub struct Summary {
    pub count: i64,
    /// The sum of exact values, or of the two in the middle.
    pub exact: i128,
    /// The same for doubles, unless it has overflowed.
    pub double: Option<f64>,
    /// The least value, the greatest, or the lower one in the middle.
    pub chosen: Value,
}

/// An aggregate in a query. A `FILTER` is a `CASE` around its argument.
#[derive(Clone)]
pub struct AggregateCall {
    pub function: &'static Aggregate,
    pub arg: Expr,
    pub is_distinct: bool,
    pub output: Slot,
}

static AGGREGATES: [Aggregate; 6] = [
    Aggregate {
        name: "count",
        takes: "a value or *",
        keeps: Keeps::Nothing,
        types: |ty| Some((ty, Type::Integer)),
        finish: |summary, _| summary.count.into_value(),
    },
    Aggregate {
        name: "sum",
        takes: "a number",
        keeps: Keeps::Sum,
        types: |ty| match ty {
            Type::Null | Type::Boolean => Some((Type::Integer, Type::Integer)),
            ty => (ty.is_number() || ty == Type::Interval).then_some((ty, ty)),
        },
        finish: |summary, ty| match ty {
            Type::Integer => i64::try_from(summary.exact).ok().into_value(),
            Type::Double => summary.double.into_value(),
            Type::Interval => Interval::from_micros(summary.exact).into_value(),
            _ => summary.exact.into_value(),
        },
    },
    Aggregate {
        name: "avg",
        takes: "a number, a time or an interval",
        keeps: Keeps::Sum,
        types: |ty| match ty {
            Type::Null => Some((Type::Integer, Type::Double)),
            Type::Boolean | Type::Text => None,
            Type::Date | Type::Timestamp => Some((Type::Timestamp, Type::Timestamp)),
            ty => Some((ty, if ty.is_number() { Type::Double } else { ty })),
        },
        finish: |summary, ty| mean(summary, summary.count, ty),
    },
    Aggregate {
        name: "min",
        takes: "a value",
        keeps: Keeps::Least,
        types: |ty| Some((ty, ty)),
        finish: chosen,
    },
    Aggregate {
        name: "max",
        takes: "a value",
        keeps: Keeps::Greatest,
        types: |ty| Some((ty, ty)),
        finish: chosen,
    },
    Aggregate {
        name: "median",
        takes: "a value",
        keeps: Keeps::Middle,
        types: |ty| match ty {
            Type::Integer => Some((ty, Type::Double)),
            Type::Date => Some((Type::Timestamp, Type::Timestamp)),
            ty => Some((ty, ty)),
        },
        finish: |summary, ty| match ty {
            Type::Boolean | Type::Text => chosen(summary, ty),
            // A decimal keeps its places, and DuckDB drops the half.
            Type::Decimal(_) => (summary.exact / 2).into_value(),
            // Also for one interval in the middle: a table takes 1 month for 30 days, and would not pass on that change.
            _ => mean(summary, 2, ty),
        },
    },
];

impl Aggregate {
    pub fn named(name: &str) -> Option<&'static Self> {
        AGGREGATES.iter().find(|aggregate| aggregate.name == name)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        AGGREGATES.iter().map(|aggregate| aggregate.name)
    }

    /// The argument as it is wanted, and the type of the result.
    pub fn bind(&self, arg: Expr) -> Result<(Expr, Type), Refusal> {
        let (wanted, result) = (self.types)(arg.ty).ok_or(Refusal::Types)?;
        Ok((arg.coerce(wanted)?, result))
    }
}

impl AggregateCall {
    /// Only `count` has a result for no values.
    pub fn finish(&self, summary: &Summary) -> Result<Value, Fault> {
        if summary.count == 0 && self.function.keeps != Keeps::Nothing {
            return Ok(Value::Null);
        }
        (self.function.finish)(summary, self.arg.ty)
    }
}

fn chosen(summary: &Summary, _: Type) -> Result<Value, Fault> {
    Ok(summary.chosen.clone())
}

fn mean(summary: &Summary, count: i64, ty: Type) -> Result<Value, Fault> {
    match ty {
        Type::Double => summary.double.map(|sum| sum / count as f64).into_value(),
        Type::Timestamp => (summary.exact.div_euclid(count.into()) as i64).into_value(),
        Type::Interval => Interval::from_micros(summary.exact / i128::from(count)).into_value(),
        _ => (summary.exact as f64 / (count as f64 * decimal::power(ty.scale()) as f64)).into_value(),
    }
}
