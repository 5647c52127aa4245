//! How many cells a row may have. A cell too many or too few shifts every value after it, so a row of an
//! unusual width is read only if nothing can have shifted.

use super::record::CsvRecord;
use crate::value::trim;

#[derive(Debug)]
pub struct Widths {
    /// The cells up to the last that has a name.
    pub named: usize,
    /// The width of most rows, if they have unnamed cells, and whether those may hold anything.
    usual: Option<(usize, Surplus)>,
    /// The last named cell is always filled, so a shifted row would have pushed a value beyond it.
    ends_filled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Surplus {
    Empty,
    Anything,
}

impl Widths {
    /// `header` counts the cells of the header, with or without a name.
    pub fn learn(named: usize, header: Option<usize>, sample: &[CsvRecord]) -> Self {
        let rows = || sample.iter().filter(|row| row.len() >= named);
        let usual = most_common(rows().map(CsvRecord::len)).filter(|&usual| usual > named).map(|usual| {
            let usual_rows = || rows().filter(move |row| row.len() == usual);
            let filled = usual_rows().filter(|row| !row.is_empty_from(named)).count();
            // Without a decimal point anywhere, the surplus may be decimal commas that nobody quoted.
            let has_points = usual_rows().any(|row| row.cells().any(|cell| cell.contains(&b'.')));
            let every_row_has_more = usual_rows().count() == rows().count() && filled > 1 && has_points;
            let free = header.is_some_and(|header| header == usual || every_row_has_more);
            (usual, if free { Surplus::Anything } else { Surplus::Empty })
        });
        let ends_filled =
            rows().all(|row| row.cells().nth(named - 1).is_some_and(|cell| !trim(cell).is_empty()));
        Self { named, usual, ends_filled }
    }

    /// Whether a row of this many cells can be read, given a way to ask if those without a name are empty.
    #[inline(always)]
    pub fn admit(&self, cells: usize, surplus_is_empty: impl FnOnce() -> bool) -> bool {
        cells == self.named
            || cells > self.named
                && match self.usual {
                    Some((usual, surplus)) if cells == usual => {
                        surplus == Surplus::Anything || surplus_is_empty()
                    }
                    _ => self.ends_filled && surplus_is_empty(),
                }
    }

    pub fn expected(&self) -> usize {
        match self.usual {
            Some((usual, Surplus::Anything)) => usual,
            _ => self.named,
        }
    }
}

/// Among equals, the one that comes first.
pub fn most_common<T: PartialEq>(items: impl Iterator<Item = T>) -> Option<T> {
    let mut counts: Vec<(T, usize)> = Vec::new();
    for item in items {
        match counts.iter_mut().find(|(seen, _)| *seen == item) {
            Some((_, count)) => *count += 1,
            None => counts.push((item, 1)),
        }
    }
    counts.into_iter().rev().max_by_key(|&(_, count)| count).map(|(item, _)| item)
}
