//! Finds the columns by the names in a header.

use std::fmt;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use taxi_trip::Column::{self, DropoffDatetime, PickupDatetime};

use super::ColumnMap;
use crate::value::Slot::{self, *};

/// Every spelling in the table of columns, and those of the slots that are not in it, made [`plain`].
static SPELLINGS: LazyLock<FxHashMap<Vec<u8>, NameMatch>> = LazyLock::new(|| {
    let others: [(Slot, &[&str]); 3] = [
        (SpareVendor, &["dispatching_base_number"]),
        (PickupPoint, &["pickup_point"]),
        (DropoffPoint, &["dropoff_point"]),
    ];
    let slots = Column::ALL.into_iter().map(|column| (Of(column), column.spellings())).chain(others);
    let ranked = |(slot, spellings): (Slot, &'static [&str])| {
        spellings.iter().zip(0..).map(move |(name, rank)| (plain(name.as_bytes()), NameMatch { slot, rank }))
    };
    slots.flat_map(ranked).collect()
});

/// The slot that a name in a header stands for.
#[derive(Clone, Copy, Debug)]
pub struct NameMatch {
    pub slot: Slot,
    /// The lower rank wins when two names stand for one column.
    pub rank: u8,
}

impl NameMatch {
    /// Case, spacing, punctuation and a unit in brackets make no difference.
    pub fn of(name: &[u8]) -> Option<Self> {
        // `Tip %` is not the tip.
        if name.contains(&b'%') {
            return None;
        }
        let unit = name.iter().skip(1).position(|byte| b"([".contains(byte));
        let name = &name[..unit.map_or(name.len(), |at| at + 1)];
        SPELLINGS.get(&plain(name)).copied()
    }
}

fn plain(name: &[u8]) -> Vec<u8> {
    name.iter().filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect()
}

/// Why a list of names is not the header of a trip file.
#[derive(Debug, PartialEq, Eq)]
pub enum HeaderError {
    NoTimes,
    NoPickup,
    NoDropoff,
    Twice(Slot),
    TooWide,
    /// The rows have more cells than the header, and this column is elsewhere in them.
    Shifted(Slot),
    OneCell,
}

impl fmt::Display for HeaderError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoTimes => f.write_str("no column is named like pickup_datetime or dropoff_datetime"),
            Self::NoPickup => f.write_str("it has no pickup time column, such as pickup_datetime"),
            Self::NoDropoff => f.write_str(
                "it has no dropoff time column, such as dropoff_datetime, and trips are ordered by dropoff \
                 (TLC's for-hire files of 2015 and 2016 and FOIL's trip_fare files have none)",
            ),
            Self::Twice(slot) => write!(f, "it has two columns for the {}; rename one", slot.label()),
            Self::Shifted(slot) => write!(
                f,
                "its rows have more fields than its header, and the {} is not where the header says; \
                 correct the header, or delete it",
                slot.label()
            ),
            Self::OneCell => f.write_str(
                "each line is one cell, as when a spreadsheet opens a CSV file with the wrong separator; \
                 give the original file, or split the text into columns",
            ),
            Self::TooWide => write!(f, "it has more than {} columns", ColumnMap::COLUMN_LIMIT),
        }
    }
}

impl ColumnMap {
    /// Unknown and empty names are ignored.
    pub fn from_header<'a>(names: impl Iterator<Item = &'a [u8]>) -> Result<Self, HeaderError> {
        let mut column_map = Self::EMPTY;
        let mut ranks = [u8::MAX; Slot::COUNT];
        let (mut twice, mut has_pickup_date) = (None, false);
        for (position, name) in names.enumerate() {
            if position == Self::COLUMN_LIMIT {
                return Err(HeaderError::TooWide);
            }
            match &plain(name)[..] {
                b"lpeppickupdatetime" => column_map.0[SparePickup.index()] = Some(position as u16),
                b"lpepdropoffdatetime" => column_map.0[SpareDropoff.index()] = Some(position as u16),
                // It may lack the time of day, so it is never read. The first for-hire files have no other time.
                b"pickupdate" => has_pickup_date = true,
                _ => {}
            }
            let Some(NameMatch { slot, rank }) = NameMatch::of(name) else { continue };
            if rank == ranks[slot.index()] && slot.is_core() {
                twice = Some(slot);
            } else if rank < ranks[slot.index()] {
                ranks[slot.index()] = rank;
                column_map.0[slot.index()] = Some(position as u16);
            }
        }
        for (main, spare) in [(Of(PickupDatetime), SparePickup), (Of(DropoffDatetime), SpareDropoff)] {
            column_map.0[spare.index()] =
                column_map.0[spare.index()].filter(|&at| Some(at) != column_map.0[main.index()]);
        }
        match (column_map.position(Of(PickupDatetime)), column_map.position(Of(DropoffDatetime)), twice) {
            (None, None, _) if has_pickup_date => Err(HeaderError::NoDropoff),
            (None, None, _) => Err(HeaderError::NoTimes),
            (None, _, _) => Err(HeaderError::NoPickup),
            (_, None, _) => Err(HeaderError::NoDropoff),
            (_, _, Some(slot)) => Err(HeaderError::Twice(slot)),
            _ => Ok(column_map),
        }
    }
}
