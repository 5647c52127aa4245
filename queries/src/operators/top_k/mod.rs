//! The ten best of many scores that rise and fall.

mod tournament;

use std::mem;

use self::tournament::Tournament;

/// How many a top list holds.
pub(crate) const LEADERS: usize = 10;

/// Ranks slots, which are small numbers, by score. An update takes logarithmic time at worst.
///
/// No two slots may have equal scores, apart from the default, which is the lowest and means unranked.
#[derive(Default)]
pub(crate) struct TopK<S> {
    /// Best first. Each beats all of `rest`, which is empty unless there are ten.
    leaders: Vec<(S, usize)>,
    rest: Tournament<S>,
    reordered: bool,
}

impl<S: Copy + Ord + Default> TopK<S> {
    /// Changes the score of a slot. `old` must be the score that it has.
    #[inline]
    pub fn update(&mut self, slot: usize, old: S, new: S) {
        let tenth = self.leaders.get(LEADERS - 1).map_or_else(S::default, |(score, _)| *score);
        if old >= tenth && old != S::default() {
            self.update_leader(slot, new);
        } else if new > tenth {
            self.promote(slot, new);
        } else {
            self.rest.set(slot, new);
        }
    }

    /// The slots of the ten best, best first.
    #[inline]
    pub fn leaders(&self) -> impl ExactSizeIterator<Item = usize> {
        self.leaders.iter().map(|(_, slot)| *slot)
    }

    /// Whether the order of the leaders has changed since the last call. It may have changed back.
    #[inline]
    pub fn take_reordered(&mut self) -> bool {
        mem::take(&mut self.reordered)
    }

    fn promote(&mut self, slot: usize, score: S) {
        self.rest.set(slot, S::default());
        if self.leaders.len() == LEADERS
            && let Some((score, slot)) = self.leaders.pop()
        {
            self.rest.set(slot, score);
        }
        self.leaders.push((score, slot));
        self.reordered = true;
        self.settle(self.leaders.len() - 1);
    }

    fn update_leader(&mut self, slot: usize, score: S) {
        let Some(place) = self.leaders().position(|leader| leader == slot) else { return };
        if score > self.rest.best() {
            self.leaders[place].0 = score;
            self.settle(place);
        } else {
            self.leaders.remove(place);
            self.leaders.extend(self.rest.pop());
            self.rest.set(slot, score);
            self.reordered = true;
        }
    }

    /// Moves the one leader that is out of order to its place.
    fn settle(&mut self, from: usize) {
        let mut place = from;
        while place > 0 && self.leaders[place].0 > self.leaders[place - 1].0 {
            self.leaders.swap(place, place - 1);
            place -= 1;
        }
        while place + 1 < self.leaders.len() && self.leaders[place].0 < self.leaders[place + 1].0 {
            self.leaders.swap(place, place + 1);
            place += 1;
        }
        self.reordered |= place != from;
    }
}
