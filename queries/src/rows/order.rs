use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::Datum;

/// One term of an `ORDER BY`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SortField {
    /// The place of its value in a row.
    pub at: usize,
    /// Whether the greatest value comes first.
    pub descending: bool,
    /// Whether null comes before the values, whichever way those go.
    pub nulls_first: bool,
}

impl SortField {
    /// The least value first, and null last.
    pub const fn ascending(at: usize) -> Self {
        Self { at, descending: false, nulls_first: false }
    }

    /// Orders two rows of canonical values.
    pub fn compare(order: &[Self], a: &[Datum<'_>], b: &[Datum<'_>]) -> Ordering {
        let mut orders = order.iter().map(|field| {
            let (a, b) = (&a[field.at], &b[field.at]);
            field.direct(a.order(b), matches!((a, b), (Datum::Null, _) | (_, Datum::Null)))
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }

    /// Turns the `ascending` order of two values, which has null last, into this one.
    #[inline]
    pub fn direct(self, ascending: Ordering, has_null: bool) -> Ordering {
        let is_reversed = if has_null { self.nulls_first } else { self.descending };
        if is_reversed { ascending.reverse() } else { ascending }
    }
}
