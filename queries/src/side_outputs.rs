//! The two logs that every run has beside those of its queries.

use taxi_trip::{Point, Rejection, Trip};

use crate::rows::DataType::{Double, Integer, Text, Timestamp};
use crate::rows::{CsvStyle, Datum, Field, Output, OutputKind};

/// The names of [`late`] and [`rejected`].
pub const NAMES: [&str; 2] = ["late", "rejected"];

/// The trips that came behind the watermark. Its rows are made by [`trip_row`].
pub fn late() -> Output {
    Output::new("late", "late", OutputKind::Log, trip_fields())
}

/// The rows and messages that could not be read. Its rows are made by [`rejection_row`].
pub fn rejected() -> Output {
    let fields = [("file", Text), ("line", Integer), ("reason", Text), ("text", Text)];
    Output::new("rejected", "rejected", OutputKind::Log, fields.map(|(name, kind)| Field::new(name, kind)))
}

/// A rejection as a row.
pub fn rejection_row(Rejection { file, line, reason, text }: &Rejection) -> [Datum<'_>; 4] {
    [file.as_str().into(), (*line).into(), reason.as_str().into(), text.as_str().into()]
}

/// The fields in which results show a trip.
pub(crate) fn trip_fields() -> Vec<Field> {
    let times =
        [Field::new("row", Integer), Field::new("pickup", Timestamp), Field::new("dropoff", Timestamp)];
    let degrees = ["pickup_lon", "pickup_lat", "dropoff_lon", "dropoff_lat"]
        .map(|name| Field::new(name, Double).csv_style(CsvStyle::Decimals(6)));
    times.into_iter().chain(degrees).collect()
}

/// A trip as results show it.
#[inline]
pub fn trip_row(trip: &Trip) -> [Datum<'static>; 7] {
    [
        trip.row.into(),
        trip.pickup.into(),
        trip.dropoff.into(),
        trip.pickup_point.map(Point::lon).into(),
        trip.pickup_point.map(Point::lat).into(),
        trip.dropoff_point.map(Point::lon).into(),
        trip.dropoff_point.map(Point::lat).into(),
    ]
}
