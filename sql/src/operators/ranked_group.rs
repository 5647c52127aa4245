//! The rows of one partition of a ranking, in order.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use taxi_queries::rows::SortField;

use crate::plan::Ranking;
use crate::value::{Row, Value};

/// How rows are sorted, numbered and cut off.
pub struct Rules {
    pub order: Arc<[SortField]>,
    pub ranking: Ranking,
    pub limit: i64,
}

#[derive(Default)]
pub struct RankedGroup {
    /// Each row, and how often it is there.
    rows: BTreeMap<Sorted, i64>,
    /// How many rows it has with their copies, and how many were left when it was last trimmed.
    size: i64,
    trimmed_to: i64,
    /// A row after which no other can be within the limit.
    cutoff: Option<Row>,
}

/// A row that sorts by the query's order, and then by its values.
struct Sorted {
    row: Row,
    order: Arc<[SortField]>,
}

impl RankedGroup {
    pub const fn is_empty(&self) -> bool {
        self.size == 0
    }

    #[inline]
    pub fn is_cut_off(&self, row: &[Value], rules: &Rules) -> bool {
        self.cutoff.as_ref().is_some_and(|cutoff| compare(&rules.order, row, cutoff).is_gt())
    }

    /// Adds a row so many times, which may be negative.
    pub fn add(&mut self, row: Row, times: i64, rules: &Rules) {
        self.size += times;
        match self.rows.entry(Sorted { row, order: Arc::clone(&rules.order) }) {
            Entry::Occupied(entry) if *entry.get() == -times => drop(entry.remove()),
            entry => *entry.or_default() += times,
        }
    }

    /// The rows that are within the limit, in order, each with its rank.
    pub fn ranked<'a>(&'a self, rules: &'a Rules) -> impl Iterator<Item = (&'a Row, i64)> {
        let rows = self.rows.iter().flat_map(|(sorted, &times)| (0..times).map(move |_| &sorted.row));
        let (mut previous, mut rank) = (None::<&Row>, 0);
        let ranked = rows.zip(1..).map(move |(row, position)| {
            let is_peer =
                previous.replace(row).is_some_and(|previous| compare(&rules.order, previous, row).is_eq());
            rank = match rules.ranking {
                Ranking::Rank | Ranking::DenseRank if is_peer => rank,
                Ranking::DenseRank => rank + 1,
                Ranking::RowNumber | Ranking::Rank => position,
            };
            (row, rank)
        });
        ranked.take_while(|(_, rank)| *rank <= rules.limit)
    }

    /// Each row, and how often it is there.
    pub fn into_rows(self) -> impl Iterator<Item = (Row, i64)> {
        self.rows.into_iter().map(|(sorted, times)| (sorted.row, times))
    }

    /// Whether it has grown so much that a trim pays for its walk.
    pub const fn is_overgrown(&self) -> bool {
        self.size > 2 * self.trimmed_to
    }

    /// Drops the rows beyond the limit, and tells `dropped` how often each. That is right only if no row can ever leave.
    pub fn trim(&mut self, rules: &Rules, mut dropped: impl FnMut(Row, i64)) {
        let (kept, last) = self.ranked(rules).fold((0, None), |(count, _), last| (count + 1, Some(last)));
        let taken = if rules.ranking == Ranking::DenseRank { last.map_or(0, |(_, rank)| rank) } else { kept };
        (self.trimmed_to, self.cutoff) =
            (kept, last.map(|(row, _)| row.clone()).filter(|_| taken >= rules.limit));
        while self.size > kept
            && let Some((sorted, &times)) = self.rows.last_key_value()
        {
            let (row, times) = (sorted.row.clone(), times.min(self.size - kept));
            self.add(row.clone(), -times, rules);
            dropped(row, times);
        }
    }
}

#[inline]
fn compare(order: &[SortField], a: &[Value], b: &[Value]) -> Ordering {
    SortField::compare_by(order, a, b, Value::cmp, Value::is_null)
}

impl Ord for Sorted {
    fn cmp(&self, other: &Self) -> Ordering {
        compare(&self.order, &self.row, &other.row).then_with(|| self.row.cmp(&other.row))
    }
}

impl PartialOrd for Sorted {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Sorted {
    fn eq(&self, other: &Self) -> bool {
        self.row == other.row
    }
}

impl Eq for Sorted {}
