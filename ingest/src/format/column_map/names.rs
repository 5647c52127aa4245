//! What a name in a header, or a key, stands for.

use std::sync::LazyLock;

use rustc_hash::FxHashMap;
use taxi_trip::Column::{self, DropoffLocationId, PickupLocationId};
use taxi_trip::text::printable;

use crate::options::{ColumnFlag, ReadOptions};
use crate::rejection::cut;
use crate::value::Slot::{self, *};
use crate::value::{debezium, zone_names_advice};

/// These count only if the zones' names are known, and rank below the columns of ids.
const ZONES_BY_NAME: [(Column, [&str; 3]); 2] = [
    (PickupLocationId, ["pickupzone", "pickupzonename", "puzone"]),
    (DropoffLocationId, ["dropoffzone", "dropoffzonename", "dozone"]),
];
const ZONE_NAME_RANK: u8 = 100;
/// How many names a message lists, and how much of each.
const LISTED_NAMES: usize = 40;
const LISTED_LENGTH: usize = 60;

/// Every spelling in the table of columns, and those of the slots that are not in it, made [`plain`].
static SPELLINGS: LazyLock<FxHashMap<String, NameMatch>> = LazyLock::new(|| {
    let others: [(Slot, &[&str]); 3] = [
        (SpareVendor, &["dispatching_base_number"]),
        (PickupPoint, &["pickup_point"]),
        (DropoffPoint, &["dropoff_point"]),
    ];
    let slots = Column::ALL.into_iter().map(|column| (Of(column), column.spellings())).chain(others);
    let ranked = |(slot, spellings): (Slot, &'static [&str])| {
        let ranks = spellings.iter().zip(NameMatch::FIRST_USUAL_RANK..);
        ranks.map(move |(name, rank)| (plain(name), NameMatch { slot, rank }))
    };
    slots.flat_map(ranked).collect()
});

/// A slot that a name stands for.
#[derive(Clone, Copy, Debug)]
pub struct NameMatch {
    pub slot: Slot,
    /// The lower rank wins when two names stand for one slot.
    pub rank: u8,
}

impl NameMatch {
    /// The ranks below it are those of `--column`.
    pub const FIRST_USUAL_RANK: u8 = 2;

    /// The slots that `--column` gives this name, or else the one that it usually stands for.
    pub fn all(name: &str, options: &ReadOptions) -> Vec<Self> {
        let flagged = |flag: &ColumnFlag| Some(Self { slot: Of(flag.column), rank: flag.rank(name)? });
        let mut matches: Vec<_> = options.columns.iter().filter_map(flagged).collect();
        if matches.is_empty() {
            let zone = || zone_by_name(name).filter(|_| options.zones.reads_columns_of_names());
            let zone = || zone().map(|column| Self { slot: Of(column), rank: ZONE_NAME_RANK });
            matches.extend(Self::usual(name).or_else(zone));
        }
        matches
    }

    /// Case, spacing, punctuation and a unit in brackets make no difference.
    fn usual(name: &str) -> Option<Self> {
        if let Some(rank) = debezium::FLAT_COLUMNS.iter().position(|flat| flat.eq_ignore_ascii_case(name)) {
            return Some(Self { slot: Change, rank: Self::FIRST_USUAL_RANK + rank as u8 });
        }
        // `Tip %` is not the tip.
        if name.contains('%') {
            return None;
        }
        let unit = name.char_indices().skip(1).find(|(_, letter)| "([".contains(*letter));
        SPELLINGS.get(&plain(&name[..unit.map_or(name.len(), |(at, _)| at)])).copied()
    }

    /// Whether these names give a zone through a column that may hold its name, and not through TLC's of ids.
    pub fn may_name_zones(names: &[String], options: &ReadOptions) -> bool {
        let matches = || names.iter().flat_map(|name| Self::all(name, options));
        Column::ZONES.iter().any(|zone| {
            let best = matches().filter(|found| found.slot == Of(zone)).map(|found| found.rank).min();
            best == Some(ZONE_NAME_RANK) || options.columns.iter().any(|flag| flag.column == zone)
        })
    }
}

fn zone_by_name(name: &str) -> Option<Column> {
    let name = plain(name);
    ZONES_BY_NAME.iter().find(|(_, spellings)| spellings.contains(&&*name)).map(|&(column, _)| column)
}

/// Whether only an event of a trip has this name, as in Flink's training data and Google's taxi feed.
pub fn is_of_event(name: &str) -> bool {
    matches!(&*plain(name), "isstart" | "pointidx")
}

pub(super) fn plain(name: &str) -> String {
    name.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase()).collect()
}

/// The names, safe to print.
pub fn list(names: &[String]) -> String {
    let spell = |name: &String| format!("'{}'", printable(&cut(name.as_bytes(), LISTED_LENGTH)));
    let listed = names.iter().take(LISTED_NAMES).map(spell).collect::<Vec<_>>().join(", ");
    match names.len().saturating_sub(LISTED_NAMES) {
        0 => listed,
        more => format!("{listed} and {more} more"),
    }
}

/// What an input with these names has, and how to point out a column that was not found among them.
pub fn column_advice(names: &[String], options: &ReadOptions) -> String {
    if names.is_empty() {
        return "it has no header, and --column COLUMN=POSITION says where a column is".into();
    }
    let has_zone_names =
        options.zones.names().is_none() && names.iter().any(|name| zone_by_name(name).is_some());
    let zones = if has_zone_names { format!("; {}", zone_names_advice()) } else { String::new() };
    format!(
        "it has the columns {}; --column COLUMN=NAME says which of them is one of ours{zones}",
        list(names)
    )
}
