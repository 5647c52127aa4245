use super::ColumnMap;
use crate::value::{RawCell, RawRow, Slot, Text};

impl ColumnMap {
    /// The row that has this text at each position. It must have all the positions of the map.
    #[inline(always)]
    pub fn row<'a>(&'a self, text_at: impl Fn(usize) -> Text<'a>) -> impl RawRow {
        TextRow { column_map: self, text_at }
    }
}

struct TextRow<'a, F> {
    column_map: &'a ColumnMap,
    text_at: F,
}

impl<'a, F: Fn(usize) -> Text<'a>> RawRow for TextRow<'a, F> {
    #[inline(always)]
    fn cell(&self, slot: Slot) -> RawCell<'_> {
        match self.column_map.position(slot) {
            Some(position) => RawCell::Text((self.text_at)(position)),
            None => RawCell::Absent,
        }
    }
}
