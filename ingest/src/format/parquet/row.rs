//! One row of decoded columns, for the general decoder.

use taxi_trip::Column::{DropoffDatetime, PickupDatetime};

use super::values::ColumnVector;
use crate::rejection::cut;
use crate::value::{RawCell, RawRow, RowError, Slot};

/// How much of each value a rejection quotes. A chunk's rejections are held at once.
const QUOTE_LIMIT: usize = 512;

pub struct ParquetRow<'a> {
    pub columns: &'a [ColumnVector; Slot::COUNT],
    pub index: usize,
}

impl ParquetRow<'_> {
    /// The first core value that cannot be read at all.
    #[cold]
    pub fn flaw(&self) -> Option<RowError> {
        Slot::core().find_map(|slot| {
            let flaw = self.columns[slot.index()].flaw(self.index)?;
            Some(format!("the {} {flaw}", slot.label()).into())
        })
    }

    /// The core values, as the text of the row's rejection.
    #[cold]
    pub fn spell(&self) -> Vec<u8> {
        let cells = Slot::core().map(|slot| self.columns[slot.index()].cell(self.index));
        let texts = cells
            .filter(|cell| !matches!(cell, RawCell::Absent))
            .map(|cell| cut(&cell.to_text(), QUOTE_LIMIT));
        texts.collect::<Vec<_>>().join(",").into_bytes()
    }
}

impl RawRow for ParquetRow<'_> {
    #[inline(always)]
    fn cell(&self, slot: Slot) -> RawCell<'_> {
        let values = &self.columns[slot.index()];
        match values.cell(self.index) {
            // A dropoff that is skipped is known to be valid. The decoder needs one, so it gets the pickup.
            RawCell::Absent if slot == Slot::Of(DropoffDatetime) => {
                self.columns[Slot::Of(PickupDatetime).index()].cell(self.index)
            }
            _ if !slot.is_core() && values.flawed && values.flaw(self.index).is_some() => {
                RawCell::Unreadable("its length is past the limits")
            }
            cell => cell,
        }
    }
}
