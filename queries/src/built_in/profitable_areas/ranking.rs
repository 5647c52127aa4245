//! The profit and the empty taxis of every cell, ranked.

use std::cmp::{Ordering, Reverse};

use serde::{Deserialize, Serialize};
use taxi_trip::{Cell, Grid, Name, Time, Trip};

use super::dense_map::DenseMap;
use super::median::Median;
use crate::operators::{Timed, TopK};

/// What the query keeps of a trip.
#[derive(Serialize, Deserialize)]
pub(super) struct TaxiTrip {
    pub dropoff: Time,
    taxi: Name,
    start: Cell,
    end: Cell,
    /// Fare and tip in cents, if they make a sample.
    profit: Option<i64>,
}

impl TaxiTrip {
    #[inline]
    pub fn of(trip: &Trip) -> Option<Self> {
        let tip = trip.tip.map_or(0, |tip| tip.get());
        Some(Self {
            dropoff: trip.dropoff,
            taxi: trip.medallion?,
            start: Grid::AREAS.cell(trip.pickup_point?)?,
            end: Grid::AREAS.cell(trip.dropoff_point?)?,
            profit: trip
                .fare
                .map(|fare| fare.get())
                .filter(|&fare| fare >= 0 && tip >= 0)
                .map(|fare| fare + tip),
        })
    }
}

impl Timed for TaxiTrip {
    #[inline]
    fn time(&self) -> Time {
        self.dropoff
    }
}

/// The figures by which a cell ranks.
#[derive(Clone, Copy)]
pub(super) struct Score {
    pub doubled_profit: i64,
    pub empty_taxis: u32,
    /// The number of the latest ride that started or ended in the cell.
    touched: u64,
    pub cell: Cell,
}

/// Unranked: below every real score, since no profit is negative.
impl Default for Score {
    fn default() -> Self {
        Self { doubled_profit: -1, empty_taxis: 1, touched: 0, cell: Cell { x: 0, y: 0 } }
    }
}

impl Ord for Score {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let crossed = |a: &Self, b: &Self| i128::from(a.doubled_profit) * i128::from(b.empty_taxis);
        let tie = |score: &Self| (score.touched, Reverse(score.cell));
        crossed(self, other).cmp(&crossed(other, self)).then_with(|| tie(self).cmp(&tie(other)))
    }
}

impl PartialOrd for Score {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Score {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Score {}

struct CellState {
    cell: Cell,
    profits: Median,
    doubled_profit: Option<i64>,
    empty_taxis: u32,
    touched: u64,
    /// What the ranking has for this cell.
    score: Score,
}

/// Where a taxi's latest ride left it.
struct Parked {
    ride: u64,
    slot: u32,
}

/// A cell keeps its slot until the stretch ends, so memory is bounded by the grid.
#[derive(Default)]
pub(super) struct AreaRanking {
    /// By the cell's number.
    slots: DenseMap<u32>,
    cells: Vec<CellState>,
    /// By the medallion's number.
    taxis: DenseMap<Parked>,
    ranking: TopK<Score>,
}

impl AreaRanking {
    pub fn add(&mut self, number: u64, ride: &TaxiTrip) {
        let (start, end) = (self.slot(ride.start), self.slot(ride.end));
        self.edit(start, |cell_state| {
            cell_state.touched = number;
            if let Some(profit) = ride.profit {
                cell_state.profits.insert(profit);
                cell_state.doubled_profit = cell_state.profits.doubled();
            }
        });
        self.edit(end, |cell_state| {
            cell_state.touched = number;
            cell_state.empty_taxis += 1;
        });
        if let Some(before) = self.parked(ride.taxi).replace(Parked { ride: number, slot: end }) {
            self.edit(before.slot, |cell_state| cell_state.empty_taxis -= 1);
        }
    }

    pub fn forget_profit(&mut self, ride: &TaxiTrip) {
        if let Some(profit) = ride.profit {
            let start = self.slot(ride.start);
            self.edit(start, |cell_state| {
                cell_state.profits.remove(profit);
                cell_state.doubled_profit = cell_state.profits.doubled();
            });
        }
    }

    /// Forgets the ride's taxi, unless it has made a later one.
    pub fn forget_taxi(&mut self, number: u64, ride: &TaxiTrip) {
        if let Some(Parked { slot, .. }) = self.parked(ride.taxi).take_if(|parked| parked.ride == number) {
            self.edit(slot, |cell_state| cell_state.empty_taxis -= 1);
        }
    }

    /// The ten best cells, best first.
    pub fn leaders(&self) -> impl Iterator<Item = Score> {
        self.ranking.leaders().map(|slot| self.cells[slot].score)
    }

    /// Whether the order of the leaders may have changed since the last call.
    pub fn take_reordered(&mut self) -> bool {
        self.ranking.take_reordered()
    }

    #[inline]
    fn parked(&mut self, taxi: Name) -> &mut Option<Parked> {
        self.taxis.entry(Name::to_number(Some(taxi)) as usize)
    }

    #[inline]
    fn slot(&mut self, cell: Cell) -> u32 {
        *self.slots.entry(Grid::AREAS.number(cell)).get_or_insert_with(|| {
            let (profits, score) = Default::default();
            self.cells.push(CellState {
                cell,
                profits,
                doubled_profit: None,
                empty_taxis: 0,
                touched: 0,
                score,
            });
            self.cells.len() as u32 - 1
        })
    }

    #[inline]
    fn edit(&mut self, slot: u32, change: impl FnOnce(&mut CellState)) {
        let cell_state = &mut self.cells[slot as usize];
        change(cell_state);
        let CellState { cell, empty_taxis, touched, score: old, .. } = *cell_state;
        cell_state.score = match cell_state.doubled_profit {
            Some(doubled_profit) if empty_taxis > 0 => Score { doubled_profit, empty_taxis, touched, cell },
            _ => Score::default(),
        };
        if old.doubled_profit.max(cell_state.score.doubled_profit) >= 0 {
            self.ranking.update(slot as usize, old, cell_state.score);
        }
    }
}
