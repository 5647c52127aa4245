//! Layouts from column names.

use std::fmt;
use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use taxi_trip::Column::{self, DropoffDatetime, PickupDatetime};

use super::Layout;
use crate::value::Slot::{self, *};

/// Every spelling in the table of columns, and those of the slots that are not in it, made [`plain`].
static SPELLINGS: LazyLock<FxHashMap<Vec<u8>, Meaning>> = LazyLock::new(|| {
    let others: [(Slot, &[&str]); 3] = [
        (SpareVendor, &["dispatching_base_number"]),
        (PickupPoint, &["pickup_point"]),
        (DropoffPoint, &["dropoff_point"]),
    ];
    let slots = Column::ALL.into_iter().map(|column| (Of(column), column.spellings())).chain(others);
    let ranked = |(slot, spellings): (Slot, &'static [&str])| {
        spellings.iter().zip(0..).map(move |(name, rank)| (plain(name.as_bytes()), Meaning { slot, rank }))
    };
    slots.flat_map(ranked).collect()
});

/// What a column name stands for.
#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    pub slot: Slot,
    /// The lower rank wins when two names stand for one column.
    pub rank: u8,
}

impl Meaning {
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
            Self::TooWide => write!(f, "it has more than {} columns", Layout::COLUMN_LIMIT),
        }
    }
}

impl Layout {
    /// Unknown and empty names are ignored.
    pub fn from_header<'a>(names: impl Iterator<Item = &'a [u8]>) -> Result<Self, HeaderError> {
        let mut layout = Self::EMPTY;
        let mut ranks = [u8::MAX; Slot::COUNT];
        let (mut twice, mut has_pickup_date) = (None, false);
        for (position, name) in names.enumerate() {
            if position == Self::COLUMN_LIMIT {
                return Err(HeaderError::TooWide);
            }
            match &plain(name)[..] {
                b"lpeppickupdatetime" => layout.0[SparePickup.index()] = Some(position as u16),
                b"lpepdropoffdatetime" => layout.0[SpareDropoff.index()] = Some(position as u16),
                // It may lack the time of day, so it is never read. The first for-hire files have no other time.
                b"pickupdate" => has_pickup_date = true,
                _ => {}
            }
            let Some(Meaning { slot, rank }) = Meaning::of(name) else { continue };
            if rank == ranks[slot.index()] && slot.is_core() {
                twice = Some(slot);
            } else if rank < ranks[slot.index()] {
                ranks[slot.index()] = rank;
                layout.0[slot.index()] = Some(position as u16);
            }
        }
        for (main, spare) in [(Of(PickupDatetime), SparePickup), (Of(DropoffDatetime), SpareDropoff)] {
            layout.0[spare.index()] =
                layout.0[spare.index()].filter(|&at| Some(at) != layout.0[main.index()]);
        }
        match (layout.position(Of(PickupDatetime)), layout.position(Of(DropoffDatetime)), twice) {
            (None, None, _) if has_pickup_date => Err(HeaderError::NoDropoff),
            (None, None, _) => Err(HeaderError::NoTimes),
            (None, _, _) => Err(HeaderError::NoPickup),
            (_, None, _) => Err(HeaderError::NoDropoff),
            (_, _, Some(slot)) => Err(HeaderError::Twice(slot)),
            _ => Ok(layout),
        }
    }
}
