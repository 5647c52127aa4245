use crate::rows::{Datum, TableChanges};

/// A ranking as the rows of a table, whose key ends with the rank. It hands over only the ranks that changed.
pub(crate) struct RankedRows<T> {
    handed_over: Vec<T>,
}

impl<T> Default for RankedRows<T> {
    fn default() -> Self {
        Self { handed_over: Vec::new() }
    }
}

impl<T: PartialEq> RankedRows<T> {
    /// A row is the `group`, the rank from 1, and the `values` of the entry at that rank.
    pub fn update<const N: usize>(
        &mut self,
        group: &[Datum<'_>],
        ranking: Vec<T>,
        values: impl Fn(&T) -> [Datum<'static>; N],
        changes: &mut TableChanges,
    ) {
        for at in 0..ranking.len().max(self.handed_over.len()) {
            let key = || [group, &[(at as u64 + 1).into()]].concat();
            match ranking.get(at) {
                entry if entry == self.handed_over.get(at) => {}
                Some(entry) => changes.upsert(&[&key()[..], &values(entry)].concat()),
                None => changes.delete(&key()),
            }
        }
        self.handed_over = ranking;
    }
}
