//! A scan need not read the columns that nobody wants, in a row group of which no row can be rejected.

use parquet::file::statistics::Statistics;
use taxi_trip::Column::{DropoffDatetime, PickupDatetime};
use taxi_trip::{Cents, Columns, Span, Time, Type};

use super::values::{Interpretation, seconds};
use crate::format::batch::odd_times::NO_DROPOFF;
use crate::value::Slot::{self, *};

/// Whether a core column that [`is_valid`] must be read all the same.
pub fn is_needed(
    slot: Slot,
    interpretation: Interpretation,
    statistics: &Statistics,
    wanted: Columns,
) -> bool {
    // Placeholders among the dropoffs are counted, and may refuse the file. A time zone shifts by less than a day.
    let may_have_placeholders = match (slot, interpretation, statistics) {
        (Of(DropoffDatetime), Interpretation::Timestamp { unit, .. }, Statistics::Int64(range)) => {
            range.min_opt().is_none_or(|&min| seconds(min, unit) <= (NO_DROPOFF + Span::DAY).seconds())
        }
        _ => false,
    };
    may_have_placeholders || !slot.feeds().is_disjoint(wanted | PickupDatetime)
}

/// Whether the type and the range of a row group's column show that each of its values can be read.
pub fn is_valid(slot: Slot, interpretation: Interpretation, statistics: &Statistics) -> bool {
    fn both<T: Copy>(ends: [Option<&T>; 2], holds: impl Fn(T) -> bool) -> bool {
        ends.iter().all(|end| end.is_some_and(|&end| holds(end)))
    }
    let Of(column) = slot else { return false };
    match (column.value_type(), interpretation, statistics) {
        (Type::Timestamp, Interpretation::Timestamp { unit, .. }, Statistics::Int64(range)) => {
            let is_time = |count| Time::checked_from_seconds(seconds(count, unit)).is_some();
            range.null_count_opt() == Some(0) && both([range.min_opt(), range.max_opt()], is_time)
        }
        (Type::Integer | Type::Text, Interpretation::Plain, Statistics::Int32(_) | Statistics::Int64(_)) => {
            true
        }
        (Type::Decimal | Type::Double, Interpretation::Plain, Statistics::Double(range)) => {
            both([range.min_opt(), range.max_opt()], |value| value.abs() < (Cents::LIMIT / 100) as f64)
        }
        _ => false,
    }
}
