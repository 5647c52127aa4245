//! Values that could not be read in columns that never reject a row.

use std::collections::BTreeMap;

use taxi_trip::Column;

/// For each column: how many such values it had, and the line and the reason of the first.
#[derive(Default)]
pub struct UnreadableValues(BTreeMap<Column, (u64, u64, String)>);

impl UnreadableValues {
    pub fn push(&mut self, column: Column, line: u64, reason: String) {
        self.0.entry(column).or_insert((0, line, reason)).0 += 1;
    }

    /// Adds those of the next chunk, whose lines count from its start.
    pub fn add(&mut self, chunk: Self, lines_before: u64) {
        for (column, (count, line, reason)) in chunk.0 {
            self.0.entry(column).or_insert((0, lines_before + line, reason)).0 += count;
        }
    }

    pub fn notices(self, file: &str) -> impl Iterator<Item = String> {
        self.0.into_iter().map(move |(column, (count, line, reason))| {
            let (values, counts, first) =
                if count == 1 { ("value", "counts", "on") } else { ("values", "count", "the first on") };
            format!(
                "{file}: {count} {values} of {} cannot be read and {counts} as missing, {first} line {line}: {reason}.",
                column.name()
            )
        })
    }
}
