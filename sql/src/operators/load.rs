use std::iter::Sum;
use std::ops::{Add, AddAssign, Mul, Sub};

use crate::limits::{MAX_DISTINCT, MAX_GROUPS, VALUES_PER_GROUP, spell};
use crate::value::Value;

/// The size of a state as its limits count it, in values. Long text counts for the values whose room it takes.
#[derive(Clone, Copy, Default)]
pub struct Load {
    in_groups: i64,
    distinct: i64,
}

impl Load {
    /// That of a group or a row with these values, and so many more.
    #[inline]
    pub fn group<'a>(values: impl IntoIterator<Item = &'a Value>, more: usize) -> Self {
        let width =
            more + values.into_iter().map(|value| 1 + text_bytes(value) / size_of::<Value>()).sum::<usize>();
        Self { in_groups: width.max(VALUES_PER_GROUP) as i64, distinct: 0 }
    }

    /// That of a value in a set, which takes some 128 bytes to begin with.
    pub fn distinct(value: &Value) -> Self {
        Self { in_groups: 0, distinct: 1 + text_bytes(value) as i64 / 128 }
    }

    /// Which limit it has passed, and what to do.
    pub fn excess(self) -> Option<String> {
        let (most, what, way_out) = if self.in_groups > (MAX_GROUPS * VALUES_PER_GROUP) as i64 {
            (
                MAX_GROUPS,
                "groups and rows",
                "group by fewer or coarser values, or by a window, or keep fewer places of a ranking",
            )
        } else if self.distinct > MAX_DISTINCT as i64 {
            (MAX_DISTINCT, "values for DISTINCT and median", "round the values, or group by a window")
        } else {
            return None;
        };
        Some(format!(
            "it holds more than the limit of {} {what}, where large ones count as several; {way_out}",
            spell(most)
        ))
    }
}

#[inline]
fn text_bytes(value: &Value) -> usize {
    if let Value::Text(text) = value { text.len() } else { 0 }
}

impl Add for Load {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { in_groups: self.in_groups + other.in_groups, distinct: self.distinct + other.distinct }
    }
}

impl Mul<i64> for Load {
    type Output = Self;

    fn mul(self, times: i64) -> Self {
        Self { in_groups: self.in_groups * times, distinct: self.distinct * times }
    }
}

impl Sub for Load {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { in_groups: self.in_groups - other.in_groups, distinct: self.distinct - other.distinct }
    }
}

impl AddAssign for Load {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Load {
    fn sum<I: Iterator<Item = Self>>(loads: I) -> Self {
        loads.fold(Self::default(), Add::add)
    }
}
