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
    pub fn compare<'a>(order: &[Self], a: &[Datum<'a>], b: &[Datum<'a>]) -> Ordering {
        Self::compare_by(order, a, b, Datum::order, |datum| matches!(datum, Datum::Null))
    }

    /// Orders two rows of any values, given their `ascending` order, which has null last.
    #[inline]
    pub fn compare_by<T>(
        order: &[Self],
        a: &[T],
        b: &[T],
        ascending: impl Fn(&T, &T) -> Ordering,
        is_null: impl Fn(&T) -> bool,
    ) -> Ordering {
        let mut orders = order.iter().map(|field| {
            let (a, b) = (&a[field.at], &b[field.at]);
            let is_reversed = if is_null(a) || is_null(b) { field.nulls_first } else { field.descending };
            if is_reversed { ascending(a, b).reverse() } else { ascending(a, b) }
        });
        orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
    }
}
