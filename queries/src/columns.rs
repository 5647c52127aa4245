//! Says which column an input lacks, and which of TLC's files have it.

use taxi_trip::Fields;

const NO_COORDINATES: &str =
    "TLC dropped coordinates in July 2016, and later from its Parquet files of earlier years";

const COLUMNS: [(Fields, &str, Option<&str>); 8] = [
    (Fields::PICKUP_POINT, "pickup_longitude and pickup_latitude columns", Some(NO_COORDINATES)),
    (Fields::DROPOFF_POINT, "dropoff_longitude and dropoff_latitude columns", Some(NO_COORDINATES)),
    (Fields::ZONES, "PULocationID and DOLocationID columns", Some("TLC's files have zones since July 2016")),
    (Fields::VENDOR, "VendorID column", None),
    (Fields::MEDALLION, "medallion column", Some("only the 2013 files of FOIL and DEBS have medallions")),
    (Fields::FARE, "fare_amount column", None),
    (Fields::CONGESTION_SURCHARGE, "congestion_surcharge column", Some("TLC added it in 2019")),
    (Fields::TOTAL, "total_amount column", Some("--cost surcharge does without it")),
];

/// Names the `wanted` columns that are not among `fields`.
pub(crate) fn missing(fields: Fields, wanted: Fields) -> Option<String> {
    let lacking = COLUMNS.iter().filter(|(field, ..)| wanted.contains(*field) && !fields.contains(*field));
    let names: Vec<_> = lacking.clone().map(|(_, name, _)| *name).collect();
    let mut hints: Vec<_> = lacking.filter_map(|(.., hint)| *hint).collect();
    hints.dedup();
    let hints = if hints.is_empty() { String::new() } else { format!(" ({})", hints.join("; ")) };
    (!names.is_empty()).then(|| format!("the input has no {}{hints}", names.join(", no ")))
}
