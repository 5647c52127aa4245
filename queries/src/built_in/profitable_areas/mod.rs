//! profitable-areas: the ten cells where an empty taxi can expect the most, each time that the list changes.

mod dense_map;
mod median;
mod ranking;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Cents, Columns, Span, Time, Trip};

use self::ranking::{AreaRanking, Ride};
use crate::area::Area;
use crate::csv::{Field, Label, Row, top_ten_header};
use crate::kind::{Definition, Shape};
use crate::operators::top_k::LEADERS;
use crate::output::csv_of;
use crate::state::{ListHeader, ListState, ValueState};
use crate::{Changes, Error, Log, Query, Record, Statistics, Stored, columns};

pub(crate) const DEFINITION: Definition = Definition {
    name: "profitable-areas",
    file_name: "profitableAreas.csv",
    shape: Shape::Log,
    unused_reason: "without a medallion or with an end off the grid",
    columns: |_| top_ten_header(&["cell", "empty", "profit", "profitability"]),
    missing: |fields, _| {
        columns::missing(
            fields,
            taxi_trip::Column::POINTS
                | Columns::only(taxi_trip::Column::Medallion)
                | Columns::only(taxi_trip::Column::FareAmount),
        )
    },
    settings: |_| Vec::new(),
    restore: |_, stored| Ok(Box::new(ProfitableAreas::restore(stored)?)),
    csv_of: csv_of::<TopList<Label>>,
};

const PROFIT_WINDOW: Span = Span::from_minutes(15);
const TAXI_WINDOW: Span = Span::from_minutes(30);

#[derive(Serialize, Deserialize)]
struct TopList<'a, C: Clone> {
    pickup: Time,
    dropoff: Time,
    areas: Cow<'a, [Leader<C>]>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Leader<C> {
    cell: C,
    empty: u64,
    profit: Cents,
    profitability: Cents,
}

impl<C: Clone + Field + Serialize> Record for TopList<'_, C> {
    fn write_csv(&self, out: &mut Vec<u8>) {
        let mut row = Row(out);
        row.field(&self.pickup).field(&self.dropoff);
        for area in self.areas.iter() {
            row.field(&area.cell).field(&area.empty).field(&area.profit).field(&area.profitability);
        }
        row.nulls(4 * LEADERS.saturating_sub(self.areas.len())).end();
    }
}

struct ProfitableAreas {
    /// The rides of the longer window.
    rides: ListState<Ride>,
    /// The number of the first ride in the shorter one.
    first_profit: u64,
    ranking: AreaRanking,
    /// The leaders after the previous trip of this stretch.
    listed: Vec<Leader<Area>>,
    /// The last list before it fell empty, for a snapshot to show until there is a new one.
    last_shown: Vec<Leader<Area>>,
    unused: u64,
    state: ValueState,
}

impl ProfitableAreas {
    fn restore(stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, first_profit, extent, last_shown)) =
            ValueState::restore::<(u64, u64, ListHeader, Vec<Leader<Area>>)>(stored)?;
        let rides = ListState::<Ride>::restore(extent, stored)?;
        let mut ranking = AreaRanking::default();
        for (number, ride) in rides.iter() {
            ranking.add(number, ride);
            if number < first_profit {
                ranking.forget_profit(number, ride);
            }
        }
        let listed = leaders(&ranking).collect();
        Ok(Self { rides, first_profit, ranking, listed, last_shown, unused, state })
    }

    fn slide(&mut self, ride: Ride) {
        let horizon = ride.dropoff - PROFIT_WINDOW;
        while let Some(old) = self.rides.get(self.first_profit).filter(|old| old.dropoff <= horizon) {
            self.ranking.forget_profit(self.first_profit, old);
            self.first_profit += 1;
        }
        let horizon = ride.dropoff - TAXI_WINDOW;
        while let Some((number, old)) = self.rides.pop_if(|old| old.dropoff <= horizon) {
            self.ranking.forget_taxi(number, &old);
        }
        self.ranking.add(self.rides.next_number(), &ride);
        self.rides.push(ride);
    }

    fn list_if_changed(&mut self, trip: &Trip, log: &mut Log) {
        let listed = self.listed.iter().map(|leader| leader.cell);
        if listed.eq(self.ranking.leaders().map(|score| score.cell.into())) {
            return;
        }
        self.last_shown.clear();
        if self.ranking.leaders().next().is_none() {
            self.last_shown.append(&mut self.listed);
        }
        self.listed.clear();
        self.listed.extend(leaders(&self.ranking));
        log.push(&TopList { pickup: trip.pickup, dropoff: trip.dropoff, areas: Cow::from(&self.listed) });
    }
}

fn leaders(ranking: &AreaRanking) -> impl Iterator<Item = Leader<Area>> {
    ranking.leaders().map(|score| Leader {
        cell: score.cell.into(),
        empty: score.empty_taxis.into(),
        profit: Cents::ratio(score.doubled_profit.into(), 2),
        profitability: Cents::ratio(score.doubled_profit.into(), 2 * i128::from(score.empty_taxis)),
    })
}

impl Query for ProfitableAreas {
    fn trips(&mut self, trips: &[Trip], log: &mut Log) {
        for trip in trips {
            let Some(ride) = Ride::of(trip) else {
                self.unused += 1;
                continue;
            };
            self.slide(ride);
            if self.ranking.take_reordered() {
                self.list_if_changed(trip, log);
            }
        }
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        self.last_shown.extend(leaders(&self.ranking));
        self.listed.clear();
        self.rides.clear();
        self.first_profit = self.rides.next_number();
        self.ranking = AreaRanking::default();
        true
    }

    fn save(&mut self, changes: &mut Changes) {
        let extent = self.rides.save(changes);
        self.state.save(&(self.unused, self.first_profit, extent, &self.last_shown), changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics { unused: self.unused, ..Statistics::default() }
    }

    fn snapshot(&self) -> Value {
        let current: Vec<_> = leaders(&self.ranking).collect();
        json!({ "areas": if current.is_empty() { &self.last_shown } else { &current } })
    }
}
