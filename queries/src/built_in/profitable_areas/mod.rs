//! profitable-areas: the ten cells where an empty taxi can expect the most, each time that the list changes.

mod dense_map;
mod median;
mod ranking;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use taxi_trip::{Cents, Column, Span, Trip};

use self::ranking::{AreaRanking, TaxiTrip};
use crate::area::Area;
use crate::operators::{Ranked, SlidingWindow, TopList};
use crate::rows::{CsvStyle, DataType, Datum, Field, Log, Output, OutputKind};
use crate::state::{ListHeader, ValueState};
use crate::{Changes, Error, Options, Plan, Query, Statistics, Stored};

const PROFIT_WINDOW: Span = Span::from_minutes(15);
const TAXI_WINDOW: Span = Span::from_minutes(30);

pub fn plan(_: &Options) -> Plan {
    let about = "The ten cells with the most profit for an empty taxi, each time that the list changes";
    let leader = [
        Field::new("cell", DataType::Text).csv_style(CsvStyle::Bare),
        Field::new("empty", DataType::Integer),
        Field::new("profit", DataType::Decimal),
        Field::new("profitability", DataType::Decimal),
    ];
    let fields = TopList::<Leader>::fields("areas", leader);
    let output =
        Output::new("profitable-areas", "profitableAreas", OutputKind::Log, fields).timed_by("dropoff");
    Plan::new(output, about, ProfitableAreas::restore)
        .needs(Column::POINTS | Column::Medallion | Column::FareAmount)
        .reads(Column::TipAmount)
        .skips_trips(
            "without a medallion or with an end missing or off the grid",
            "the taxi's medallion is missing, or the start or the end is unknown or far outside the city",
        )
}

#[derive(Clone, Serialize, Deserialize)]
struct Leader {
    cell: Area,
    empty: u64,
    profit: Cents,
    profitability: Cents,
}

impl Ranked for Leader {
    type Key = Area;
    const FIELDS: usize = 4;

    #[inline]
    fn key(&self) -> Area {
        self.cell
    }

    #[inline]
    fn write(&self, fields: &mut [Datum<'static>]) {
        fields[0] = self.cell.into();
        fields[1] = self.empty.into();
        fields[2] = self.profit.into();
        fields[3] = self.profitability.into();
    }
}

struct ProfitableAreas {
    /// The rides of the longer window.
    rides: SlidingWindow<TaxiTrip>,
    /// The number of the first ride in the shorter one.
    first_profit: u64,
    ranking: AreaRanking,
    list: TopList<Leader>,
    unused: u64,
    state: ValueState,
}

impl ProfitableAreas {
    fn restore(stored: &Stored) -> Result<Self, Error> {
        let (state, (unused, first_profit, header, last_shown)) =
            ValueState::restore::<(u64, u64, ListHeader, Vec<Leader>)>(stored)?;
        let rides = SlidingWindow::<TaxiTrip>::restore(TAXI_WINDOW, header, stored)?;
        let mut ranking = AreaRanking::default();
        for (number, ride) in rides.entries.iter() {
            ranking.add(number, ride);
            if number < first_profit {
                ranking.forget_profit(ride);
            }
        }
        let list = TopList::restore(leaders(&ranking), last_shown);
        Ok(Self { rides, first_profit, ranking, list, unused, state })
    }

    fn slide(&mut self, ride: TaxiTrip) {
        let horizon = ride.dropoff - PROFIT_WINDOW;
        while let Some(old) = self.rides.entries.get(self.first_profit).filter(|old| old.dropoff <= horizon) {
            self.ranking.forget_profit(old);
            self.first_profit += 1;
        }
        while let Some((number, old)) = self.rides.pop_expired(ride.dropoff) {
            self.ranking.forget_taxi(number, &old);
        }
        self.ranking.add(self.rides.entries.next_number(), &ride);
        self.rides.entries.push(ride);
    }
}

fn leaders(ranking: &AreaRanking) -> impl Iterator<Item = Leader> {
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
            let Some(ride) = TaxiTrip::of(trip) else {
                self.unused += 1;
                continue;
            };
            self.slide(ride);
            if self.ranking.take_reordered()
                && self.list.differs(self.ranking.leaders().map(|score| score.cell.into()))
            {
                self.list.write(trip, leaders(&self.ranking), log);
            }
        }
    }

    fn end_stretch(&mut self, _: &mut Log) -> bool {
        self.list.end_stretch(leaders(&self.ranking));
        self.rides.entries.clear();
        self.first_profit = self.rides.entries.next_number();
        self.ranking = AreaRanking::default();
        true
    }

    fn save(&mut self, changes: &mut Changes) {
        let header = self.rides.entries.save(changes);
        self.state.save(&(self.unused, self.first_profit, header, &self.list.last_shown), changes);
    }

    fn statistics(&self) -> Statistics {
        Statistics::unused(self.unused)
    }

    fn snapshot(&self) -> Value {
        json!({ "areas": self.list.snapshot(leaders(&self.ranking)) })
    }
}
