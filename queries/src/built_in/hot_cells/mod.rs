//! hot-cells: for each month, the places and days where pickups cluster most.

mod cube;

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Time, Trip, text};

use self::cube::{Cell, Scores};
use crate::kind::{Definition, Shape};
use crate::output::csv_of;
use crate::state::{Checksum, MapState, ValueState};
use crate::{Changes, Error, Log, Query, Record, Statistics, Stored, TableRow, columns};

pub(crate) const DEFINITION: Definition = Definition {
    name: "hot-cells",
    file_name: "hotCells.csv",
    shape: Shape::RankedTable,
    unused_reason: "without a pickup point in the box",
    columns: |_| "month,x,y,z,score".into(),
    missing: |fields, _| columns::missing(fields, taxi_trip::Column::PICKUP_POINT),
    settings: |_| Vec::new(),
    restore: |_, stored| Ok(Box::new(HotCells::restore(stored)?)),
    csv_of: csv_of::<CellRecord>,
};

const ROWS_A_MONTH: usize = 50;
const SNAPSHOT_MONTHS: usize = 3;

/// A fresh hot-cells query for the `hotspot` command, which pools all months by day and prints `x,y,z`.
pub fn hotspot_cells() -> Box<dyn Query> {
    Box::new(HotCells { pooled: true, ..HotCells::new() })
}

#[derive(Serialize, Deserialize)]
struct CellRecord {
    /// `None` if months are pooled.
    month: Option<String>,
    rank: u64,
    x: i16,
    y: i16,
    z: i16,
    score: f64,
}

impl Record for CellRecord {
    fn write_csv(&self, out: &mut Vec<u8>) {
        let Self { x, y, z, score, .. } = self;
        let row = match &self.month {
            Some(month) => format!("{},{x},{y},{z},{score:.4}\n", text::printable(month)),
            None => format!("{x},{y},{z}\n"),
        };
        out.extend_from_slice(row.as_bytes());
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct Month {
    year: u16,
    month: u8,
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}", self.year, self.month)
    }
}

/// A month's rows in the table. They are stored, since the counts have moved on by the time of a restore.
#[derive(Default, Serialize, Deserialize)]
struct Published {
    best: Vec<(Cell, f64)>,
    stale: bool,
}

/// The unused trips, the watermark's day, and the checksums of the pickups and of the published rows.
type Saved = (u64, Option<i64>, Checksum, Checksum);

struct HotCells {
    pooled: bool,
    pickups: MapState<(Month, Cell), u64>,
    /// The keys of `pickups`.
    occupied: BTreeMap<Month, Vec<Cell>>,
    published: MapState<Month, Published>,
    /// The months marked stale in `published`.
    stale: Vec<Month>,
    /// The day that the watermark of this stretch is in.
    today: Option<i64>,
    unused: u64,
    revision: u64,
    snapshot: OnceCell<Value>,
    state: ValueState,
}

impl HotCells {
    fn new() -> Self {
        Self {
            pooled: false,
            pickups: MapState::new(b'c'),
            occupied: BTreeMap::new(),
            published: MapState::new(b'p'),
            stale: Vec::new(),
            today: None,
            unused: 0,
            revision: 0,
            snapshot: OnceCell::new(),
            state: ValueState::new::<Saved>(),
        }
    }

    fn restore(stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, today, pickups, published)) = ValueState::restore::<Saved>(stored)?;
        let pickups = MapState::<(Month, Cell), u64>::restore(b'c', pickups, stored)?;
        let published = MapState::<Month, Published>::restore(b'p', published, stored)?;
        let mut occupied = BTreeMap::<_, Vec<_>>::new();
        for ((month, cell), _) in pickups.iter() {
            occupied.entry(month).or_default().push(cell);
        }
        let stale = published.iter().filter(|(_, rows)| rows.stale).map(|(month, _)| month).collect();
        Ok(Self { pickups, occupied, published, stale, today, unused, state, ..Self::new() })
    }

    #[inline]
    fn count(&mut self, trip: &Trip) {
        let (year, month, day) = trip.pickup.date();
        let Some(cell) = trip.pickup_point.and_then(|point| Cell::of(point, day)) else {
            self.unused += 1;
            return;
        };
        let month =
            if self.pooled { Month::default() } else { Month { year: year as u16, month: month as u8 } };
        *self.pickups.edit((month, cell), || {
            self.occupied.entry(month).or_default().push(cell);
            0
        }) += 1;
        if !self.published.get(&month).is_some_and(|rows| rows.stale) {
            self.published.edit(month, Published::default).stale = true;
            self.stale.push(month);
        }
    }

    fn publish(&mut self) {
        while let Some(month) = self.stale.pop() {
            let best = Scores::new(self.counts(month)).best(ROWS_A_MONTH);
            *self.published.edit(month, Published::default) = Published { best, stale: false };
            self.revision += 1;
            self.snapshot.take();
        }
    }

    fn counts(&self, month: Month) -> impl Iterator<Item = (Cell, u64)> {
        let cells = self.occupied.get(&month).into_iter().flatten();
        cells.filter_map(move |&cell| Some((cell, *self.pickups.get(&(month, cell))?)))
    }

    fn heat_maps(&self) -> Value {
        let mut months: Vec<_> = self.occupied.keys().copied().collect();
        months.sort_by_cached_key(|&month| {
            Reverse(self.counts(month).map(|(_, pickups)| pickups).sum::<u64>())
        });
        months.truncate(SNAPSHOT_MONTHS);
        months.sort_unstable();
        let heat_map = |month: Month| {
            let scores = Scores::new(self.counts(month));
            let cells = self.counts(month).collect::<BTreeMap<_, _>>().into_iter().map(|(cell, pickups)| {
                json!([cell.x, cell.y, cell.z, pickups, (scores.of(cell) * 1e4).round() / 1e4])
            });
            json!({ "month": month.to_string(), "cells": cells.collect::<Value>() })
        };
        json!({ "months": months.into_iter().map(heat_map).collect::<Value>() })
    }
}

impl Query for HotCells {
    fn trips(&mut self, trips: &[Trip], log: &mut Log) {
        for trip in trips {
            self.advance(trip.dropoff, log);
            self.count(trip);
        }
    }

    fn unordered(&mut self, trips: &[Trip]) {
        trips.iter().for_each(|trip| self.count(trip));
    }

    #[inline]
    fn advance(&mut self, watermark: Time, _: &mut Log) {
        if Some(watermark.day()) > self.today {
            self.today = Some(watermark.day());
            self.publish();
        }
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        self.today = None;
        self.publish();
        true
    }

    fn revision(&self) -> u64 {
        self.revision
    }

    fn table(&self) -> Vec<TableRow> {
        let mut table = Vec::new();
        for (month, rows) in self.published.iter().collect::<BTreeMap<_, _>>() {
            for (rank, &(Cell { x, y, z }, score)) in (1..).zip(&rows.best) {
                let record =
                    CellRecord { month: (!self.pooled).then(|| month.to_string()), rank, x, y, z, score };
                table.push(TableRow::new(format!("{month}/{rank}"), &record));
            }
        }
        table
    }

    fn save(&mut self, changes: &mut Changes) {
        let saved: Saved =
            (self.unused, self.today, self.pickups.save(changes), self.published.save(changes));
        self.state.save(&saved, changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics { unused: self.unused, ..Statistics::default() }
    }

    fn snapshot(&self) -> Value {
        self.snapshot.get_or_init(|| self.heat_maps()).clone()
    }
}
