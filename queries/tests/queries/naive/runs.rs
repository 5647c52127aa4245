use std::collections::BTreeMap;

use taxi_queries::{SaturationEmit, SaturationKey, SaturationOptions};
use taxi_trip::{Trip, text};

pub fn saturation(trips: &[Trip], options: SaturationOptions) -> Vec<String> {
    let mut by_key = BTreeMap::<_, Vec<_>>::new();
    for trip in trips {
        let by_vendor =
            options.saturation_key.map_or(trip.has_vendor_column, |key| key == SaturationKey::Vendor);
        if let Some(key) = if by_vendor { trip.vendor } else { trip.medallion } {
            by_key.entry(key).or_default().push(trip);
        }
    }
    let mut rows = Vec::new();
    for (key, trips) in by_key {
        let mut field = Vec::new();
        text::write_csv_field(key.as_str(), &mut field);
        let key = String::from_utf8(field).unwrap();
        let row =
            |run: &[&Trip]| format!("{key},{},{},{}", run[0].pickup, run[run.len() - 1].dropoff, run.len());
        let runs = trips.chunk_by(|previous, next| {
            next.pickup - previous.dropoff < options.gap
                && next.dropoff - previous.dropoff < options.gap + options.max_trip
        });
        match options.saturation_emit {
            SaturationEmit::Runs => rows.extend(runs.filter(|run| run.len() > 1).map(row)),
            SaturationEmit::Pairs => rows.extend(runs.flat_map(|run| run.windows(2)).map(row)),
        }
    }
    rows
}
