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

    fn is_empty(&self) -> bool {
        match self.raw() {
            RawCell::Unreadable(_) => false,
            cell => is_missing(&cell.to_text()),
        }
    }
}

/// For each slot, the best cell so far and the rank of its name.
pub struct NamedRow<'a> {
    cells: [Option<(NamedCell<'a>, u8)>; Slot::COUNT],
    has_unreadable: bool,
}

impl Default for NamedRow<'_> {
    fn default() -> Self {
        Self { cells: [const { None }; _], has_unreadable: false }
    }
}

impl<'a> NamedRow<'a> {
    /// Takes the cell, unless a better name has filled its slot.
    #[inline]
    pub fn offer(&mut self, NameMatch { slot, rank }: NameMatch, cell: NamedCell<'a>) {
        let wins = |&(ref held, held_rank): &(NamedCell, u8)| {
            if rank.min(held_rank) < NameMatch::FIRST_USUAL_RANK {
                return rank < held_rank;
            }
            // Tables that unite yellow and green trips have both names for a time, and fill one.
            held.is_empty() || !cell.is_empty() && (rank < held_rank || rank == held_rank && slot.is_core())
        };
        if self.cells[slot.index()].as_ref().is_none_or(wins) {
            self.has_unreadable |= matches!(cell, NamedCell::Raw(RawCell::Unreadable(_)));
            self.cells[slot.index()] = Some((cell, rank));
        }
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
        self.cells[slot.index()].as_ref().map_or(RawCell::Absent, |(cell, _)| cell.raw())
    }
}
