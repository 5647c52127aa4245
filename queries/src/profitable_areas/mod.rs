//! profitable-areas: the ten cells where an empty taxi can expect the most, each time that the list changes.

mod city;
mod median;
mod table;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Cents, Columns, Span, Time, Trip};

use self::city::{City, Ride};
use crate::area::Area;
use crate::csv::{Field, Label, Row, top_ten_header};
use crate::kind::{Definition, Shape};
use crate::output::csv_of;
use crate::ranking::LEADERS;
use crate::store::{Extent, Head, Journal};
use crate::{Changes, Error, Log, Query, Record, Stored, Tally, columns};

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
    rides: Journal<Ride>,
    /// The number of the first ride in the shorter one.
    first_profit: u64,
    city: City,
    /// The leaders after the previous trip of this stretch.
    listed: Vec<Leader<Area>>,
    /// The last list before it fell empty, for a glance to show until there is a new one.
    parting: Vec<Leader<Area>>,
    unused: u64,
    head: Head,
}

impl ProfitableAreas {
    fn restore(stored: &Stored) -> Result<Self, Error> {
        let (head, (unused, first_profit, extent, parting)) =
            Head::restore::<(u64, u64, Extent, Vec<Leader<Area>>)>(stored)?;
        let rides = Journal::<Ride>::restore(extent, stored)?;
        let mut city = City::default();
        for (number, ride) in rides.iter() {
            city.add(number, ride);
            if number < first_profit {
                city.forget_profit(number, ride);
            }
        }
        let listed = leaders(&city).collect();
        Ok(Self { rides, first_profit, city, listed, parting, unused, head })
    }

    fn slide(&mut self, ride: Ride) {
        let horizon = ride.dropoff - PROFIT_WINDOW;
        while let Some(old) = self.rides.get(self.first_profit).filter(|old| old.dropoff <= horizon) {
            self.city.forget_profit(self.first_profit, old);
            self.first_profit += 1;
        }
        let horizon = ride.dropoff - TAXI_WINDOW;
        while let Some((number, old)) = self.rides.pop_if(|old| old.dropoff <= horizon) {
            self.city.forget_taxi(number, &old);
        }
        self.city.add(self.rides.next_number(), &ride);
        self.rides.push(ride);
    }

    fn list_if_changed(&mut self, trip: &Trip, log: &mut Log) {
        let listed = self.listed.iter().map(|leader| leader.cell);
        if listed.eq(self.city.leaders().map(|score| score.cell.into())) {
            return;
        }
        self.parting.clear();
        if self.city.leaders().next().is_none() {
            self.parting.append(&mut self.listed);
        }
        self.listed.clear();
        self.listed.extend(leaders(&self.city));
        log.push(&TopList { pickup: trip.pickup, dropoff: trip.dropoff, areas: Cow::from(&self.listed) });
    }
}

fn leaders(city: &City) -> impl Iterator<Item = Leader<Area>> {
    city.leaders().map(|score| Leader {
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
            if self.city.take_reordered() {
                self.list_if_changed(trip, log);
            }
        }
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        self.parting.extend(leaders(&self.city));
        self.listed.clear();
        self.rides.clear();
        self.first_profit = self.rides.next_number();
        self.city = City::default();
        true
    }

    fn save(&mut self, changes: &mut Changes) {
        let extent = self.rides.save(changes);
        self.head.save(&(self.unused, self.first_profit, extent, &self.parting), changes);
    }

    fn tally(&self) -> Tally {
        Tally { unused: self.unused, ..Tally::default() }
    }

    fn glance(&self) -> Value {
        let current: Vec<_> = leaders(&self.city).collect();
        json!({ "areas": if current.is_empty() { &self.parting } else { &current } })
    }
}
