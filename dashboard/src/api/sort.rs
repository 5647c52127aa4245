//! The first rows in the order of one column, in memory that does not grow with the file.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use taxi_queries::rows::Datum;

/// A value as it is compared with the others of its column.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SortValue {
    Number(i128),
    Text(String),
}

impl SortValue {
    /// None for null.
    pub fn of(datum: &Datum<'_>) -> Option<Self> {
        Some(Self::Number(match *datum {
            Datum::Null => return None,
            Datum::Boolean(truth) => truth.into(),
            Datum::Signed(number) => number.into(),
            Datum::Unsigned(number) => number.into(),
            Datum::Decimal(cents) => cents.get().into(),
            Datum::Date(time) | Datum::Timestamp(time) => time.seconds().into(),
            // The bits of a double's size are in the order of that size.
            Datum::Double(number) => i128::from(number.abs().to_bits()) * if number < 0.0 { -1 } else { 1 },
            ref text => return Some(Self::Text(collated(&text.to_string()))),
        }))
    }
}

/// Lower case, with each number led by its length, so that zone 9 comes before Zone 10.
fn collated(text: &str) -> String {
    let characters: Vec<_> = text.to_lowercase().chars().collect();
    let mut key = String::new();
    for run in characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run.first().is_some_and(char::is_ascii_digit) {
            let digits = run.iter().skip_while(|digit| **digit == '0');
            key.extend(['0', char::from(u8::try_from(digits.clone().count()).unwrap_or(u8::MAX))]);
            key.extend(digits);
        } else {
            key.extend(run);
        }
    }
    key
}

/// Where a row goes. Null is last in both directions.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Ascending(SortValue),
    Descending(Reverse<SortValue>),
    Null,
}

/// Keeps the first `limit` of the rows that it is offered.
pub(super) struct FirstRows<T> {
    kept: BTreeMap<(Rank, i64), T>,
    limit: usize,
    descending: bool,
}

impl<T> FirstRows<T> {
    pub fn new(limit: usize, descending: bool) -> Self {
        Self { kept: BTreeMap::new(), limit, descending }
    }

    /// Rows with equal values go by `tie`, which is each row's own. Only a row that is kept is made.
    pub fn offer(&mut self, datum: &Datum<'_>, tie: i64, row: impl FnOnce() -> T) {
        let rank = match SortValue::of(datum) {
            None => Rank::Null,
            Some(value) if self.descending => Rank::Descending(Reverse(value)),
            Some(value) => Rank::Ascending(value),
        };
        let key = (rank, tie);
        if self.kept.len() == self.limit {
            match self.kept.last_entry() {
                Some(last) if key < *last.key() => last.remove(),
                _ => return,
            };
        }
        self.kept.insert(key, row());
    }

    pub fn into_rows(self) -> Vec<T> {
        self.kept.into_values().collect()
    }
}
