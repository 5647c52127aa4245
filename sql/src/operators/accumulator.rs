use serde::{Deserialize, Serialize};

use crate::expr::{Keeps, Summary};
use crate::value::{Digits, ExactSum, Value};

/// What one aggregate keeps of one group. It is the same whatever the order of the values.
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
    /// Takes a value that is not null. Counts and sums can give it back, with a weight of -1.
    #[inline]
    pub fn add(&mut self, keeps: Keeps, value: &Value, weight: i64) {
        self.count += weight;
        match (keeps, &mut self.partial) {
            (Keeps::Nothing | Keeps::Middle, _) => {}
            (Keeps::Sum, Partial::Exact(sum)) => sum.0 += exact(value) * i128::from(weight),
            (Keeps::Sum, Partial::Double(sum)) => sum.add(value.get().unwrap_or_default(), weight),
            (Keeps::Sum, _) => {
                let is_double = matches!(value, Value::Double(_));
                self.partial =
                    if is_double { Partial::Double(ExactSum::default()) } else { Partial::Exact(Digits(0)) };
                self.count -= weight;
                self.add(keeps, value, weight);
            }
            (Keeps::Least, Partial::Chosen(least)) if *least <= *value => {}
            (Keeps::Greatest, Partial::Chosen(greatest)) if *greatest >= *value => {}
            (Keeps::Least | Keeps::Greatest, _) => self.partial = Partial::Chosen(value.clone()),
        }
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
