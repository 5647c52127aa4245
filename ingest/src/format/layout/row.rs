use super::Layout;
use crate::value::{Cell, Row, Slot, Text};

impl Layout {
    /// The row that has this text at each position. It must have all the positions of the layout.
    #[inline(always)]
    pub fn row<'a>(&'a self, text_at: impl Fn(usize) -> Text<'a>) -> impl Row {
        TextRow { layout: self, text_at }
    }
}

struct TextRow<'a, F> {
    layout: &'a Layout,
    text_at: F,
}

impl<'a, F: Fn(usize) -> Text<'a>> Row for TextRow<'a, F> {
    #[inline(always)]
    fn cell(&self, slot: Slot) -> Cell<'_> {
        match self.layout.position(slot) {
            Some(position) => Cell::Text((self.text_at)(position)),
            None => Cell::Absent,
        }
    }
}
