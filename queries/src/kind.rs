//! The list of queries, and what is known about each before it runs.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use taxi_trip::Columns;

use crate::{Error, Options, Query, Stored};

/// What a query's module says about it. The methods of [`Kind`] explain the fields.
pub(crate) struct Definition {
    pub name: &'static str,
    pub file_name: &'static str,
    pub shape: Shape,
    pub unused_reason: &'static str,
    pub columns: fn(&Options) -> String,
    pub missing: fn(Columns, &Options) -> Option<String>,
    pub settings: fn(&Options) -> Vec<Setting>,
    pub restore: Restore,
    pub csv_of: fn(&[u8], &mut Vec<u8>) -> Result<(), Error>,
}

type Restore = fn(&Options, &Stored) -> Result<Box<dyn Query>, Error>;
/// A flag and its value in a canonical spelling.
type Setting = (&'static str, String);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    Log,
    /// A table in the order of its keys as strings.
    Table,
    /// A table whose keys are a rank, or a group, a `/` and a rank.
    RankedTable,
}

macro_rules! kinds {
    ($(#[$about:meta] $kind:ident => $($module:ident)::+,)*) => {
        /// One of the queries.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, clap::ValueEnum)]
        #[serde(rename_all = "kebab-case")]
        pub enum Kind {
            $(#[$about] $kind,)*
        }

        impl Kind {
            /// Every query.
            pub const ALL: [Self; [$(Self::$kind),*].len()] = [$(Self::$kind),*];

            const fn definition(self) -> &'static Definition {
                match self {
                    $(Self::$kind => &crate::built_in::$($module)::+::DEFINITION,)*
                }
            }
        }
    };
}

kinds! {
    /// The ten most frequent routes of the last 30 minutes, each time that the list changes
    TopRoutes => top_routes,
    /// The ten most frequent routes of all trips so far
    OverallRoutes => overall_routes,
    /// For each day, the trips that paid the congestion surcharge and their mean cost
    Congestion => congestion,
    /// Runs of trips by one vendor or taxi with less than 10 minutes between them
    Saturation => saturation,
    /// The ten cells with the most profit for an empty taxi, each time that the list changes
    ProfitableAreas => profitable_areas,
    /// Pairs of trips of which the second leads back within 8 hours
    ReturnTrips => return_trips,
    /// The trips that end close to the points given with --near
    NearbyDropoffs => nearby_dropoffs,
    /// The pickups in each rectangle of --zones
    HotZones => hot_zones,
    /// For each month, the 50 places and days where pickups cluster most
    HotCells => hot_cells,
}

impl Kind {
    /// The queries that run when none are named.
    pub const DEFAULT: [Self; 4] = [Self::TopRoutes, Self::OverallRoutes, Self::Congestion, Self::Saturation];

    /// The name on the command line and in the topic, like `top-routes`.
    pub const fn name(self) -> &'static str {
        self.definition().name
    }

    /// The name of its CSV file.
    pub const fn file_name(self) -> &'static str {
        self.definition().file_name
    }

    /// Whether its answer is a table that is replaced, and not a log that grows.
    pub fn is_table(self) -> bool {
        self.definition().shape != Shape::Log
    }

    /// Describes the trips that [`crate::Statistics::unused`] counts, like `without a route`.
    pub const fn unused_reason(self) -> &'static str {
        self.definition().unused_reason
    }

    /// The header of its CSV file, with the LF.
    pub fn header(self, options: &Options) -> String {
        (self.definition().columns)(options) + "\n"
    }

    /// Why an input with these columns cannot serve it, like `the input has no medallion column (...)`.
    pub fn missing(self, fields: Columns, options: &Options) -> Option<String> {
        (self.definition().missing)(fields, options)
    }

    /// The flag that it needs and was not given.
    pub fn missing_option(self, options: &Options) -> Option<&'static str> {
        match self {
            Self::NearbyDropoffs if options.near.is_empty() => Some("--near"),
            Self::HotZones if options.zones.is_none() => Some("--zones"),
            _ => None,
        }
    }

    /// The flags that shape its state or output, with their values. Stored state suits only equal settings.
    pub fn settings(self, options: &Options) -> BTreeMap<String, String> {
        (self.definition().settings)(options).into_iter().map(|(flag, value)| (flag.into(), value)).collect()
    }

    /// The query as it was when last saved. With nothing stored, it starts afresh.
    pub fn restore(self, options: &Options, stored: &Stored) -> Result<Box<dyn Query>, Error> {
        (self.definition().restore)(options, stored)
    }

    /// Appends the CSV row, if it has one, of a record of its topic.
    pub fn csv_of(self, json: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
        (self.definition().csv_of)(json, out)
    }

    /// The order that the rows with these keys have in its table.
    pub fn table_order(self, a: &str, b: &str) -> Ordering {
        fn by_rank(key: &str) -> (&str, usize, &str) {
            let (group, rank) = key.rsplit_once('/').unwrap_or(("", key));
            (group, rank.len(), rank)
        }
        match self.definition().shape {
            Shape::RankedTable => by_rank(a).cmp(&by_rank(b)),
            Shape::Table | Shape::Log => a.cmp(b),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
