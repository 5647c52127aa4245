//! Puts the zones' names in the place of their numbers, in the rows of the two queries about routes.

use std::sync::Once;

use anyhow::Result;
use taxi_ingest::ZoneOptions;
use taxi_queries::rows::{Datum, Output, Row};
use taxi_trip::ZoneNames;

use crate::zone_hint;

pub struct RouteNames {
    /// Where a row has a route's start or end.
    ends: Vec<usize>,
    names: Option<ZoneNames>,
    hint: Once,
}

impl RouteNames {
    pub fn new(output: &Output, zones: &ZoneOptions) -> Result<Self> {
        let leaves = output.leaves();
        let is_end =
            |&at: &usize| !output.is_view && matches!(leaves[at].field.name.as_str(), "start" | "end");
        let ends: Vec<usize> = (0..leaves.len()).filter(is_end).collect();
        let names = if ends.is_empty() { None } else { zones.load()?.cloned() };
        Ok(Self { ends, names, hint: Once::new() })
    }

    /// The row with names. The first zone to go without, for lack of the lookup file, brings a hint.
    pub fn apply(&self, row: &[Datum<'_>]) -> Row {
        let mut row: Row = row.iter().map(Datum::to_canonical).collect();
        for &at in &self.ends {
            let Some(zone) = row.get(at).and_then(|end| end.to_string().parse().ok()) else { continue };
            match self.names.as_ref().map(|names| names.get(zone)) {
                Some(Some(name)) => row[at] = name.zone.clone().into(),
                Some(None) => {}
                None => self.hint.call_once(zone_hint::for_names),
            }
        }
        row
    }
}
