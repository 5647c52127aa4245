use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::expr::{Keeps, Summary};
use crate::value::{Digits, ExactSum, Value};

/// What one aggregate keeps of one group. It is the same whatever the order of the values,
/// except that of equal intervals, `min` and `max` keep the first.
#[derive(Default, Serialize, Deserialize)]
pub struct Accumulator {
    count: i64,
    partial: Partial,
}

#[derive(Default, Serialize, Deserialize)]
enum Partial {
    #[default]
    Nothing,
    Exact(Digits),
    Double(ExactSum),
    Chosen(Value),
}

impl Accumulator {
    /// Takes values that are not null. Counts and sums can give them back, with a weight of -1.
    #[inline]
    pub fn add<'a>(&mut self, keeps: Keeps, values: impl Iterator<Item = &'a Value>, weight: i64) {
        let (mut values, mut count) = (values.peekable(), 0);
        let Some(&first) = values.peek() else { return };
        if matches!(self.partial, Partial::Nothing) {
            self.partial = match (keeps, first) {
                (Keeps::Nothing | Keeps::Middle, _) => Partial::Nothing,
                (Keeps::Sum, Value::Double(_)) => Partial::Double(ExactSum::default()),
                (Keeps::Sum, _) => Partial::Exact(Digits(0)),
                (Keeps::Least | Keeps::Greatest, _) => Partial::Chosen(first.clone()),
            };
        }
        let values = values.inspect(|_| count += 1);
        match &mut self.partial {
            Partial::Nothing => values.for_each(drop),
            Partial::Exact(sum) => sum.0 += values.map(exact).sum::<i128>() * i128::from(weight),
            Partial::Double(sum) => values.for_each(|value| sum.add(value.get().unwrap_or_default(), weight)),
            Partial::Chosen(chosen) => {
                let better = if matches!(keeps, Keeps::Least) { Ordering::Less } else { Ordering::Greater };
                for value in values {
                    if value.cmp(chosen) == better {
                        *chosen = value.clone();
                    }
                }
            }
        }
        self.count += count * weight;
    }

    pub fn summary(&self) -> Summary {
        let mut summary = Summary { count: self.count, exact: 0, double: None, chosen: Value::Null };
        match &self.partial {
            Partial::Nothing => {}
            Partial::Exact(sum) => summary.exact = sum.0,
            Partial::Double(sum) => summary.double = sum.get(),
            Partial::Chosen(value) => summary.chosen = value.clone(),
        }
        summary
    }
}

/// What a value adds to an exact sum.
#[inline]
pub fn exact(value: &Value) -> i128 {
    match value {
        Value::Integer(number) => (*number).into(),
        Value::Decimal(digits) => digits.0,
        Value::Interval(interval) => interval.total_micros(),
        _ => 0,
    }
}
