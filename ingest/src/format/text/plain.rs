//! The fast way to split a row that has no quotes: 64 bytes at a time, and nothing copied.
//!
//! Measured on yellow trips: 43 ns a row, against 83 ns for `simd-csv` and 207 ns for `csv`.

use wide::u8x16;

use super::lines;
use crate::value::Text;

const WINDOW: usize = 64;
const MOST_CELLS: usize = 128;

/// Where the cells of a row start.
pub struct PlainSplitter {
    separator: u8x16,
    /// One entry more than there are cells: a cell ends one byte before the next starts.
    starts: [u32; 2 * MOST_CELLS],
    cells: usize,
}

impl PlainSplitter {
    pub fn new(separator: u8) -> Self {
        Self { separator: u8x16::splat(separator), starts: [0; 2 * MOST_CELLS], cells: 0 }
    }

    /// Splits the first row of the text, and gives the start of the next.
    ///
    /// It declines a row with a quote, a very long or wide one, and one at the very end of the text.
    #[inline(always)]
    pub fn split(&mut self, text: &[u8]) -> Option<usize> {
        let mut cells = 1;
        for offset in (0..64 * WINDOW).step_by(WINDOW) {
            let (separators, stops) = self.classify(text.get(offset..)?.first_chunk()?);
            let mut separators = separators & stops.wrapping_sub(1) & !stops;
            while separators != 0 {
                self.starts[cells % self.starts.len()] = offset as u32 + separators.trailing_zeros() + 1;
                cells += 1;
                separators &= separators - 1;
            }
            if cells > MOST_CELLS {
                return None;
            }
            if stops != 0 {
                let end = offset + stops.trailing_zeros() as usize;
                self.starts[cells] = end as u32 + 1;
                self.cells = cells;
                return (text[end] != b'"').then(|| lines::next(text, end));
            }
        }
        None
    }

    /// A bit for each separator, and one for each line break or quote.
    #[inline(always)]
    fn classify(&self, window: &[u8; WINDOW]) -> (u64, u64) {
        let (mut separators, mut stops) = (0, 0);
        for (index, &lane) in window.as_chunks::<16>().0.iter().enumerate() {
            let lane = u8x16::from_array(lane);
            let is = |byte| lane.simd_eq(u8x16::splat(byte));
            separators |= u64::from(lane.simd_eq(self.separator).to_bitmask()) << (16 * index);
            stops |= u64::from((is(b'\n') | is(b'\r') | is(b'"')).to_bitmask()) << (16 * index);
        }
        (separators, stops)
    }

    /// How many cells the row has.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.cells
    }

    /// Whether the cells from this one on are all empty.
    #[inline(always)]
    pub fn is_empty_from(&self, position: usize) -> bool {
        (self.starts[self.cells] - self.starts[position]) as usize == self.cells - position
    }

    /// A cell of the row that was last split off this text.
    #[inline(always)]
    pub fn text<'a>(&self, text: &'a [u8], position: usize) -> Text<'a> {
        let position = position % MOST_CELLS;
        let (start, next) = (self.starts[position] as usize, self.starts[position + 1] as usize);
        Text::new(&text[start..], next - start - 1)
    }
}
