use std::mem;

use foldhash::HashMap;

use super::route::{Endpoint, Route, RouteScore};
use crate::operators::{LEADERS, TopK};

/// The fewest trips between two calls of [`RouteCounts::tidy`].
const TIDY_EVERY: usize = 64;

/// The trips of each route in a window, and the ten routes with the most.
///
/// Most trips take a route that is nowhere near the top, and cost one lookup. The rest of the work is done
/// in passes over all routes, which come rarely enough to add a constant for each trip.
pub(crate) struct RouteCounts<P> {
    slots: HashMap<Route<P>, u32>,
    routes: Vec<Route<P>>,
    scores: Vec<RouteScore>,
    free: Vec<u32>,
    /// Holds the routes with at least `floor` trips. Unless that is 1, there are ten of them after each `add`.
    ranking: TopK<RouteScore>,
    floor: u64,
    until_tidy: usize,
}

impl<P: Endpoint> RouteCounts<P> {
    pub fn new() -> Self {
        Self {
            slots: HashMap::default(),
            routes: Vec::new(),
            scores: Vec::new(),
            free: Vec::new(),
            ranking: TopK::default(),
            floor: 1,
            until_tidy: TIDY_EVERY,
        }
    }

    /// Counts the trip with this number, and returns the slot by which to take it out again.
    #[inline]
    pub fn add(&mut self, route: Route<P>, number: u64) -> u32 {
        let slot = *self.slots.entry(route).or_insert_with(|| match self.free.pop() {
            Some(slot) => {
                self.routes[slot as usize] = route;
                slot
            }
            None => {
                self.routes.push(route);
                self.scores.push(RouteScore::default());
                self.routes.len() as u32 - 1
            }
        });
        self.set(slot as usize, RouteScore { trips: self.scores[slot as usize].trips + 1, last: number });
        while self.floor > 1 && self.ranking.leaders().len() < LEADERS {
            self.set_floor(self.floor / 2);
        }
        self.until_tidy -= 1;
        if self.until_tidy == 0 {
            self.tidy();
        }
        slot
    }

    /// Takes out the oldest trip of the route in this slot. The leaders are right again after the next `add`.
    #[inline]
    pub fn subtract(&mut self, slot: u32) {
        let old = self.scores[slot as usize];
        self.set(slot as usize, RouteScore { trips: old.trips - 1, ..old });
    }

    /// The ten best routes with their trips, best first.
    #[inline]
    pub fn leaders(&self) -> impl Iterator<Item = (Route<P>, u64)> {
        self.ranking.leaders().map(|slot| (self.routes[slot], self.scores[slot].trips))
    }

    /// Whether the order of the leaders may have changed since the last call.
    #[inline]
    pub fn take_reordered(&mut self) -> bool {
        self.ranking.take_reordered()
    }

    #[inline]
    fn set(&mut self, slot: usize, new: RouteScore) {
        let old = mem::replace(&mut self.scores[slot], new);
        if old.trips.max(new.trips) >= self.floor {
            self.ranking.update(slot, ranked(old, self.floor), ranked(new, self.floor));
        }
    }

    #[cold]
    fn set_floor(&mut self, floor: u64) {
        let old = mem::replace(&mut self.floor, floor);
        for (slot, &score) in self.scores.iter().enumerate() {
            if (score.trips >= old) != (score.trips >= floor) {
                self.ranking.update(slot, ranked(score, old), ranked(score, floor));
            }
        }
    }

    /// Frees the slots of routes with no trips, and moves the floor to just below the tenth route.
    #[cold]
    fn tidy(&mut self) {
        self.free.extend(
            self.slots.extract_if(|_, slot| self.scores[*slot as usize].trips == 0).map(|(_, slot)| slot),
        );
        let tenth = self.leaders().nth(LEADERS - 1).map_or(1, |(_, trips)| trips);
        self.set_floor(tenth - tenth / 3);
        self.until_tidy = (4 * self.slots.len()).max(self.routes.len() / 4).max(TIDY_EVERY);
    }
}

/// What the ranking holds for a route.
#[inline]
fn ranked(score: RouteScore, floor: u64) -> RouteScore {
    if score.trips >= floor { score } else { RouteScore::default() }
}
