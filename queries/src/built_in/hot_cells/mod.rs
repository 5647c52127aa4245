//! hot-cells: for each month, the places and days where pickups cluster most.

mod cube;

use std::cell::OnceCell;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Column, Time, Trip};

use self::cube::{CubeCell, Scores};
use crate::operators::{KeyedAggregate, RankedRows};
use crate::rows::CsvStyle::{Decimals, Omitted, Plain};
use crate::rows::DataType::{Double, Integer, Text};
use crate::rows::{Field, Log, Output, OutputKind, TableChanges};
use crate::state::{Checksum, MapState, ValueState};
use crate::{Changes, Error, Options, Plan, Query, Statistics, Stored};

const ROWS_A_MONTH: usize = 50;
const SNAPSHOT_MONTHS: usize = 3;

pub fn plan(_: &Options) -> Plan {
    plan_with(false)
}

/// The plan of `hot-cells` as the `hotspot` command has it, which pools all months by day and prints `x,y,z`.
pub fn pooled_plan() -> Plan {
    plan_with(true)
}

fn plan_with(pooled: bool) -> Plan {
    let about = "For each month, the 50 places and days where pickups cluster most";
    let fields = [
        Field::new("month", Text).csv_style(if pooled { Omitted } else { Plain }),
        Field::new("rank", Integer).csv_style(Omitted),
        Field::new("x", Integer),
        Field::new("y", Integer),
        Field::new("z", Integer),
        Field::new("score", Double).csv_style(if pooled { Omitted } else { Decimals(4) }),
    ];
    let output = Output::new("hot-cells", "hotCells", OutputKind::Table { key_fields: 2 }, fields);
    Plan::new(output, about, move |stored| HotCells::restore(pooled, stored))
        .needs(Column::PICKUP_POINT)
        .skips_trips(
            "without a pickup point in the box",
            "the pickup has no coordinates, or lies outside the box around the city",
        )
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
    best: Vec<(CubeCell, f64)>,
    stale: bool,
}

/// The unused trips, the watermark's day, and the checksums of the pickups and of the published rows.
type Saved = (u64, Option<i64>, Checksum, Checksum);

struct HotCells {
    pooled: bool,
    pickups: MapState<(Month, CubeCell), u64>,
    /// The keys of `pickups`.
    occupied: BTreeMap<Month, Vec<CubeCell>>,
    published: KeyedAggregate<Month, Published>,
    rows: BTreeMap<Month, RankedRows<(CubeCell, f64)>>,
    /// The months marked stale in `published`.
    stale: Vec<Month>,
    /// The day that the watermark of this stretch is in.
    today: Option<i64>,
    unused: u64,
    /// Of all pickups so far, while the table waits for midnight.
    snapshot: OnceCell<Value>,
    state: ValueState,
}

impl HotCells {
    fn restore(pooled: bool, stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, today, pickups, published)) = ValueState::restore::<Saved>(stored)?;
        let pickups = MapState::<(Month, CubeCell), u64>::restore(b'c', pickups, stored)?;
        let published = KeyedAggregate::<Month, Published>::restore(b'p', published, stored)?;
        let mut occupied = BTreeMap::<_, Vec<_>>::new();
        for ((month, cell), _) in pickups.iter() {
            occupied.entry(month).or_default().push(cell);
        }
        let stale = published.iter().filter(|(_, rows)| rows.stale).map(|(month, _)| month).collect();
        let (rows, snapshot) = Default::default();
        Ok(Self { pooled, pickups, occupied, published, rows, stale, today, unused, snapshot, state })
    }

    #[inline]
    fn count(&mut self, trip: &Trip) {
        let (year, month, day) = trip.pickup.date();
        let Some(cell) = trip.pickup_point.and_then(|point| CubeCell::of(point, day)) else {
            self.unused += 1;
            return;
        };
        let month =
            if self.pooled { Month::default() } else { Month { year: year as u16, month: month as u8 } };
        *self.pickups.edit((month, cell), || {
            self.occupied.entry(month).or_default().push(cell);
            0
        }) += 1;
        if self.snapshot.get().is_some() {
            self.snapshot.take();
        }
        if !self.published.get(&month).is_some_and(|rows| rows.stale) {
            self.published.update(month, Published::default).stale = true;
            self.stale.push(month);
        }
    }

    fn publish(&mut self) {
        while let Some(month) = self.stale.pop() {
            let best = Scores::new(self.counts(month)).best(ROWS_A_MONTH);
            *self.published.update(month, Published::default) = Published { best, stale: false };
        }
    }

    fn counts(&self, month: Month) -> impl Iterator<Item = (CubeCell, u64)> {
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

    fn changed_rows(&mut self, changes: &mut TableChanges) -> usize {
        for (month, Published { best, .. }) in self.published.take_changed() {
            let values = |&(CubeCell { x, y, z }, score): &(CubeCell, f64)| {
                [x.into(), y.into(), z.into(), score.into()]
            };
            self.rows.entry(month).or_default().update(
                &[month.to_string().into()],
                best.clone(),
                values,
                changes,
            );
        }
        self.published.iter().map(|(_, rows)| rows.best.len()).sum()
    }

    fn save(&mut self, changes: &mut Changes) {
        let saved: Saved =
            (self.unused, self.today, self.pickups.save(changes), self.published.save(changes));
        self.state.save(&saved, changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics::unused(self.unused)
    }

    fn snapshot(&self) -> Value {
        self.snapshot.get_or_init(|| self.heat_maps()).clone()
    }
}
