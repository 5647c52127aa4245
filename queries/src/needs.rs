//! Says which column an input lacks, and which of TLC's files have it.

use taxi_trip::{Column, Columns, enum_set};

const NO_COORDINATES: &str =
    "TLC dropped coordinates in July 2016, and later from its Parquet files of earlier years";

/// The columns that users know together or by another name, or that call for a hint.
const KNOWN: [(Columns, &str, Option<&str>); 7] = [
    (Column::PICKUP_POINT, "pickup_longitude and pickup_latitude columns", Some(NO_COORDINATES)),
    (Column::DROPOFF_POINT, "dropoff_longitude and dropoff_latitude columns", Some(NO_COORDINATES)),
    (Column::ZONES, "PULocationID and DOLocationID columns", Some("TLC's files have zones since July 2016")),
    (enum_set!(Column::VendorId), "VendorID column", None),
    (
        enum_set!(Column::Medallion),
        "medallion column",
        Some("only the 2013 files of FOIL and DEBS have medallions"),
    ),
    (enum_set!(Column::CongestionSurcharge), "congestion_surcharge column", Some("TLC added it in 2019")),
    (enum_set!(Column::TotalAmount), "total_amount column", Some("--cost surcharge does without it")),
];

/// Columns that a query cannot do without.
#[derive(Clone, Copy)]
pub enum Need {
    /// All of these.
    All(Columns),
    /// All of the first or all of the second, and how to say that both are missing.
    Either(Columns, Columns, &'static str),
}

impl<C: Into<Columns>> From<C> for Need {
    fn from(columns: C) -> Self {
        Self::All(columns.into())
    }
}

impl Need {
    pub(crate) fn columns(self) -> Columns {
        match self {
            Self::All(columns) => columns,
            Self::Either(first, second, _) => first | second,
        }
    }

    pub(crate) fn missing(self, available: Columns) -> Option<String> {
        match self {
            Self::All(columns) => describe(columns - available),
            Self::Either(first, second, _) if first.is_subset(available) || second.is_subset(available) => {
                None
            }
            Self::Either(.., neither) => Some(format!("the input has {neither}")),
        }
    }
}

fn describe(mut lacking: Columns) -> Option<String> {
    let (mut names, mut hints) = (Vec::new(), Vec::new());
    for (columns, name, hint) in KNOWN {
        if !lacking.is_disjoint(columns) {
            lacking -= columns;
            names.push(name.to_owned());
            hints.extend(hint);
        }
    }
    names.extend(lacking.iter().map(|column| format!("{} column", column.name())));
    hints.dedup();
    let hints = if hints.is_empty() { String::new() } else { format!(" ({})", hints.join("; ")) };
    (!names.is_empty()).then(|| format!("the input has no {}{hints}", names.join(", no ")))
}
