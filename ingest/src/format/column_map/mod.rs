//! Where an input has each column.

mod fit;
mod header;
mod headerless;
mod names;
mod row;
mod shape;

pub use header::{HeaderError, NOT_WHOLE_TRIPS};
pub use headerless::{Found, Mismatch};
pub use names::{NameMatch, column_advice, is_of_event, list};
use taxi_trip::Columns;

use crate::value::Slot;

/// The position of each [`Slot`] in a row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColumnMap([Option<u16>; Slot::COUNT]);

impl ColumnMap {
    const EMPTY: Self = Self([None; _]);

    #[inline(always)]
    pub fn position(&self, slot: Slot) -> Option<usize> {
        self.0[slot.index()].map(usize::from)
    }

    /// The same columns in rows that have so many more cells in front.
    pub fn shifted(self, cells: u16) -> Self {
        Self(self.0.map(|position| position.map(|position| position + cells)))
    }

    /// Whether the cell at this position is read when these columns are wanted.
    pub fn reads(&self, position: usize, wanted: Columns) -> bool {
        Slot::core().chain(Slot::extra(wanted)).any(|slot| self.position(slot) == Some(position))
    }

    /// A core slot that both have, in different positions.
    pub fn conflict(&self, other: &Self) -> Option<Slot> {
        Slot::core().find(|&slot| self.position(slot).zip(other.position(slot)).is_some_and(|(a, b)| a != b))
    }

    /// The columns that only one of the two has, or that they have in different positions.
    pub fn difference(&self, other: &Self) -> Columns {
        let slots = Slot::core().chain(Slot::extra(Columns::all()));
        slots.filter(|&slot| self.position(slot) != other.position(slot)).flat_map(Slot::feeds).collect()
    }

    pub fn columns(&self) -> Columns {
        Slot::columns_of(|slot| self.position(slot).is_some())
    }
}
