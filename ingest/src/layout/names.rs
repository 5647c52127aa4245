//! Layouts from column names.

use std::fmt;

use super::Column::{self, *};
use super::Layout;

/// Names in lower case, letters and digits only. Of two in one file, the earlier in the list wins.
const NAMES: &[(Column, &[&str])] = &[
    (
        Pickup,
        &[
            "tpeppickupdatetime",
            "lpeppickupdatetime",
            "trippickupdatetime",
            "pickupdatetime",
            "pickuptimestamp",
            "pickuptime",
            "pickup",
        ],
    ),
    (
        Dropoff,
        &[
            "tpepdropoffdatetime",
            "lpepdropoffdatetime",
            "tripdropoffdatetime",
            "dropoffdatetime",
            "dropofftimestamp",
            "dropofftime",
            "dropoff",
        ],
    ),
    (Vendor, &["vendorid", "vendorname", "vendor", "hvfhslicensenum", "dispatchingbasenum"]),
    (SpareVendor, &["dispatchingbasenumber"]),
    (Medallion, &["medallion"]),
    (PickupLon, &["pickuplongitude", "startlon", "pickuplon", "pickuplng", "pickuplong"]),
    (PickupLat, &["pickuplatitude", "startlat", "pickuplat"]),
    (DropoffLon, &["dropofflongitude", "endlon", "dropofflon", "dropofflng", "dropofflong"]),
    (DropoffLat, &["dropofflatitude", "endlat", "dropofflat"]),
    (PickupPoint, &["pickuppoint"]),
    (DropoffPoint, &["dropoffpoint"]),
    (PickupZone, &["pulocationid", "pickuplocationid", "pickupzoneid"]),
    (DropoffZone, &["dolocationid", "dropofflocationid", "dropoffzoneid"]),
    (Fare, &["fareamount", "fareamt", "basepassengerfare", "fare"]),
    (Tip, &["tipamount", "tipamt", "tips", "tip"]),
    (Total, &["totalamount", "totalamt", "total"]),
    (CongestionSurcharge, &["congestionsurcharge"]),
];

/// What a column name stands for.
#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    pub column: Column,
    /// The lower rank wins when two names stand for one column.
    pub rank: usize,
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
        let plain = plain(name);
        NAMES.iter().find_map(|&(column, names)| {
            Some(Self { column, rank: names.iter().position(|known| known.as_bytes() == plain)? })
        })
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
    Twice(Column),
    TooWide,
    /// The rows have more cells than the header, and this column is elsewhere in them.
    Shifted(Column),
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
            Self::Twice(column) => write!(f, "it has two columns for the {}; rename one", column.label()),
            Self::Shifted(column) => write!(
                f,
                "its rows have more fields than its header, and the {} is not where the header says; \
                 correct the header, or delete it",
                column.label()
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
        let mut layout = Self::default();
        let mut ranks = [usize::MAX; Column::COUNT];
        let (mut twice, mut has_pickup_date) = (None, false);
        for (position, name) in names.enumerate() {
            if position == Self::COLUMN_LIMIT {
                return Err(HeaderError::TooWide);
            }
            match &plain(name)[..] {
                b"lpeppickupdatetime" => layout.0[SparePickup as usize] = Some(position as u16),
                b"lpepdropoffdatetime" => layout.0[SpareDropoff as usize] = Some(position as u16),
                // It may lack the time of day, so it is never read. The first for-hire files have no other time.
                b"pickupdate" => has_pickup_date = true,
                _ => {}
            }
            let Some(Meaning { column, rank }) = Meaning::of(name) else { continue };
            if rank == ranks[column as usize] {
                twice = Some(column);
            } else if rank < ranks[column as usize] {
                ranks[column as usize] = rank;
                layout.0[column as usize] = Some(position as u16);
            }
        }
        for (main, spare) in [(Pickup, SparePickup), (Dropoff, SpareDropoff)] {
            layout.0[spare as usize] =
                layout.0[spare as usize].filter(|&at| Some(at) != layout.0[main as usize]);
        }
        match (layout.position(Pickup), layout.position(Dropoff), twice) {
            (None, None, _) if has_pickup_date => Err(HeaderError::NoDropoff),
            (None, None, _) => Err(HeaderError::NoTimes),
            (None, _, _) => Err(HeaderError::NoPickup),
            (_, None, _) => Err(HeaderError::NoDropoff),
            (_, _, Some(column)) => Err(HeaderError::Twice(column)),
            _ => Ok(layout),
        }
    }
}
