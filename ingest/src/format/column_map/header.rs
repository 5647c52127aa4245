//! Finds the columns by the names in a header.

use taxi_trip::Column::{self, DropoffDatetime, PickupDatetime};

use super::ColumnMap;
use super::names::{NameMatch, is_of_event, list, plain};
use crate::error::Error;
use crate::options::{COLUMN_LIMIT, ReadOptions};
use crate::value::Slot::{self, *};

pub const NOT_WHOLE_TRIPS: &str = "these are not whole trips, but several events for each, such as its start and its \
                                   end; join them into one row with both times first";

/// Why a list of names is not the header of a trip file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HeaderError {
    NoTimes,
    NoPickup,
    NoDropoff,
    Events,
    Twice(Slot),
    TooWide,
    /// The rows have more cells than the header, and this column is elsewhere in them.
    Shifted(Slot),
    OneCell,
}

impl HeaderError {
    /// The cause and the way out, for a header with these names.
    pub fn explain(self, names: &[String]) -> String {
        let advice = |times: &[Column]| {
            let flags: String = times.iter().map(|time| format!(" --column {}=NAME", time.name())).collect();
            format!("point the times out with{flags}; it has the columns {}", list(names))
        };
        match self {
            Self::NoTimes => format!(
                "no column is named like pickup_datetime or dropoff_datetime; {}",
                advice(&[PickupDatetime, DropoffDatetime])
            ),
            Self::NoPickup => {
                format!(
                    "it has no pickup time column, such as pickup_datetime; {}",
                    advice(&[PickupDatetime])
                )
            }
            Self::NoDropoff => format!(
                "it has no dropoff time column, such as dropoff_datetime, and trips are ordered by dropoff \
                 (TLC's for-hire files of 2015 and 2016 and FOIL's trip_fare files have none); {}",
                advice(&[DropoffDatetime])
            ),
            Self::Events => NOT_WHOLE_TRIPS.into(),
            Self::Twice(slot) => format!("it has two columns for the {}; rename one", slot.label()),
            Self::Shifted(slot) => format!(
                "its rows have more fields than its header, and the {} is not where the header says; \
                 correct the header, or delete it",
                slot.label()
            ),
            Self::OneCell => "each line is one cell, as when a spreadsheet opens a CSV file with the wrong \
                              separator; give the original file, or split the text into columns"
                .into(),
            Self::TooWide => format!("it has more than {COLUMN_LIMIT} columns"),
        }
    }

    /// The refusal of a file with these names.
    pub fn refuse(self, file: &str, names: &[String]) -> Error {
        match self {
            Self::NoTimes => Error::not_trips(file, self.explain(names)),
            _ => Error::unreadable(file, self.explain(names)),
        }
    }
}

impl ColumnMap {
    /// Unknown and empty names are ignored.
    pub fn from_header(names: &[String], options: &ReadOptions) -> Result<Self, HeaderError> {
        if names.len() > COLUMN_LIMIT {
            return Err(HeaderError::TooWide);
        }
        let mut column_map = Self::EMPTY;
        let mut ranks = [u8::MAX; Slot::COUNT];
        let (mut repeated, mut has_pickup_date) = ([false; Slot::COUNT], false);
        for (name, position) in names.iter().zip(0..) {
            match &*plain(name) {
                "lpeppickupdatetime" => column_map.0[SparePickup.index()] = Some(position),
                "lpepdropoffdatetime" => column_map.0[SpareDropoff.index()] = Some(position),
                // It may lack the time of day, so it is never read. The first for-hire files have no other time.
                "pickupdate" => has_pickup_date = true,
                _ => {}
            }
            for NameMatch { slot, rank } in NameMatch::all(name, options) {
                let best = &mut ranks[slot.index()];
                if rank <= *best {
                    repeated[slot.index()] = rank == *best;
                }
                if rank < *best {
                    (*best, column_map.0[slot.index()]) = (rank, Some(position));
                }
            }
        }
        let is_usual = |slot: Slot| (NameMatch::FIRST_USUAL_RANK..u8::MAX).contains(&ranks[slot.index()]);
        for (main, spare) in [(Of(PickupDatetime), SparePickup), (Of(DropoffDatetime), SpareDropoff)] {
            let is_other = |&at: &u16| is_usual(main) && Some(at) != column_map.0[main.index()];
            column_map.0[spare.index()] = column_map.0[spare.index()].filter(is_other);
        }
        let has_usual_times = !options.names_a_time() && Column::TIMES.iter().all(|time| is_usual(Of(time)));
        let twice = Slot::core().find(|slot| repeated[slot.index()]);
        match (column_map.position(Of(PickupDatetime)), column_map.position(Of(DropoffDatetime)), twice) {
            _ if !has_usual_times && names.iter().any(|name| is_of_event(name)) => Err(HeaderError::Events),
            (None, None, _) if has_pickup_date => Err(HeaderError::NoDropoff),
            (None, None, _) => Err(HeaderError::NoTimes),
            (None, _, _) => Err(HeaderError::NoPickup),
            (_, None, _) => Err(HeaderError::NoDropoff),
            (_, _, Some(slot)) => Err(HeaderError::Twice(slot)),
            _ => Ok(column_map),
        }
    }
}
