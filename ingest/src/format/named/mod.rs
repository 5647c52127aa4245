//! Rows whose cells come with their names, as in JSON and Avro.

pub mod connect;

use std::borrow::Cow;

use taxi_trip::Trip;

use super::column_map::NameMatch;
use crate::value::{RawCell, RawRow, RowError, Slot, TripDecoder, decimal, is_missing};

/// A [`RawCell`] that may own its text.
#[derive(Clone, Debug)]
pub enum NamedCell<'a> {
    Raw(RawCell<'a>),
    Text(String),
    Decimal(String),
}

impl<'a> NamedCell<'a> {
    /// A list, an object or a record.
    pub const NESTED: Self = Self::Raw(RawCell::Unreadable("it is not a plain value"));

    pub fn text(text: Cow<'a, str>) -> Self {
        match text {
            Cow::Borrowed(text) => Self::Raw(RawCell::Text(text.as_bytes().into())),
            Cow::Owned(text) => Self::Text(text),
        }
    }

    /// From big-endian two's complement.
    pub fn decimal(unscaled: &[u8], scale: u32) -> Self {
        let unreadable = Self::Raw(RawCell::Unreadable("it is a decimal of no bytes, or of too many"));
        decimal::spell_bytes(unscaled, scale).map_or(unreadable, Self::Decimal)
    }

    #[inline(always)]
    pub fn raw(&self) -> RawCell<'_> {
        match self {
            Self::Raw(cell) => *cell,
            Self::Text(text) => RawCell::Text(text.as_bytes().into()),
            Self::Decimal(text) => RawCell::Decimal(text),
        }
    }
}

/// For each slot, the best cell so far and the rank of its name.
pub struct NamedRow<'a> {
    cells: [RawCell<'a>; Slot::COUNT],
    ranks: [Option<u8>; Slot::COUNT],
    /// The few cells that own their text, and are absent above. Kept apart, they leave the rest nothing to drop.
    owned: Vec<(Slot, NamedCell<'a>)>,
    has_unreadable: bool,
}

impl Default for NamedRow<'_> {
    fn default() -> Self {
        Self { cells: [RawCell::Absent; _], ranks: [None; _], owned: Vec::new(), has_unreadable: false }
    }
}

impl<'a> NamedRow<'a> {
    /// Takes the cell, unless a better name has filled its slot.
    #[inline(always)]
    pub fn offer(&mut self, found: NameMatch, cell: NamedCell<'a>) {
        let at = found.slot.index();
        if self.ranks[at].is_some_and(|held_rank| !self.yields(held_rank, found, cell.raw())) {
            return;
        }
        self.ranks[at] = Some(found.rank);
        self.has_unreadable |= matches!(cell, NamedCell::Raw(RawCell::Unreadable(_)));
        self.cells[at] = match cell {
            NamedCell::Raw(cell) => cell,
            owned => {
                self.owned.retain(|(slot, _)| *slot != found.slot);
                self.owned.push((found.slot, owned));
                RawCell::Absent
            }
        };
    }

    /// Whether the cell that a slot holds gives way to another.
    #[cold]
    fn yields(&self, held_rank: u8, NameMatch { slot, rank }: NameMatch, cell: RawCell) -> bool {
        if rank.min(held_rank) < NameMatch::FIRST_USUAL_RANK {
            return rank < held_rank;
        }
        let is_empty = |cell: RawCell| !matches!(cell, RawCell::Unreadable(_)) && is_missing(&cell.to_text());
        // Tables that unite yellow and green trips have both names for a time, and fill one.
        is_empty(self.cell(slot))
            || !is_empty(cell) && (rank < held_rank || rank == held_rank && slot.is_core())
    }

    #[cold]
    fn owned(&self, slot: Slot) -> RawCell<'_> {
        self.owned.iter().find(|(own, _)| *own == slot).map_or(RawCell::Absent, |(_, cell)| cell.raw())
    }

    pub fn trip(&self, decoder: &mut TripDecoder) -> Result<Trip, RowError> {
        if self.has_unreadable {
            for slot in Slot::core() {
                if let RawCell::Unreadable(cause) = self.cell(slot) {
                    return Err(format!("the {} {}", slot.label(), cause.trim_start_matches("it ")).into());
                }
            }
        }
        decoder.trip(self)
    }
}

impl RawRow for NamedRow<'_> {
    #[inline(always)]
    fn cell(&self, slot: Slot) -> RawCell<'_> {
        match self.cells[slot.index()] {
            RawCell::Absent if !self.owned.is_empty() => self.owned(slot),
            cell => cell,
        }
    }
}
