//! Says which column an input lacks, and which of TLC's files have it.

use taxi_trip::{Column, Columns, enum_set};

const NO_COORDINATES: &str =
    "TLC dropped coordinates in July 2016, and later from its Parquet files of earlier years";

const COLUMNS: [(Columns, &str, Option<&str>); 8] = [
    (Column::PICKUP_POINT, "pickup_longitude and pickup_latitude columns", Some(NO_COORDINATES)),
    (Column::DROPOFF_POINT, "dropoff_longitude and dropoff_latitude columns", Some(NO_COORDINATES)),
    (Column::ZONES, "PULocationID and DOLocationID columns", Some("TLC's files have zones since July 2016")),
    (enum_set!(Column::VendorId), "VendorID column", None),
    (
        enum_set!(Column::Medallion),
        "medallion column",
        Some("only the 2013 files of FOIL and DEBS have medallions"),
    ),
    (enum_set!(Column::FareAmount), "fare_amount column", None),
    (enum_set!(Column::CongestionSurcharge), "congestion_surcharge column", Some("TLC added it in 2019")),
    (enum_set!(Column::TotalAmount), "total_amount column", Some("--cost surcharge does without it")),
];

/// Names the `wanted` columns that are not among `fields`.
pub(crate) fn missing(fields: Columns, wanted: Columns) -> Option<String> {
    let lacking =
        COLUMNS.iter().filter(|(field, ..)| wanted.is_superset(*field) && !fields.is_superset(*field));
    let names: Vec<_> = lacking.clone().map(|(_, name, _)| *name).collect();
    let mut hints: Vec<_> = lacking.filter_map(|(.., hint)| *hint).collect();
    hints.dedup();
    let hints = if hints.is_empty() { String::new() } else { format!(" ({})", hints.join("; ")) };
    (!names.is_empty()).then(|| format!("the input has no {}{hints}", names.join(", no ")))
}
