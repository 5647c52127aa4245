//! Rewrites a finished plan so that it reads and keeps no more than it must.

use std::collections::BTreeSet;

use super::{Relation, SortKey, Source, Step};
use crate::expr::{Expr, Slot};

impl Relation {
    /// Makes the plan ready to run, for a consumer that reads these slots.
    pub(super) fn optimize(&mut self, wanted: &[Slot]) {
        self.filter_before_hops();
        self.look_ahead();
        self.prune(wanted);
        self.await_session_ends(wanted);
        // The new step has yet to learn what it carries.
        self.prune(wanted);
        for step in &mut self.steps {
            if let Step::Join(join) = step {
                join.lookup.optimize(&Vec::from_iter(join.columns.iter().map(|(inner, _)| *inner)));
            }
        }
    }

    /// What does not depend on the window is decided once for a trip, and not once for each of its windows.
    fn filter_before_hops(&mut self) {
        for at in 1..self.steps.len() {
            if let [Step::Hop(hop), next] = &self.steps[at - 1..=at]
                && matches!(next, Step::Filter(_) | Step::Join(_))
                && !next.reads().iter().any(|slot| [hop.start, hop.end].contains(slot))
            {
                self.steps.swap(at - 1, at);
            }
        }
    }

    /// Tells steps what follows them. A ranking that is filtered by `rank <= 3`, for one, need not keep the rest.
    fn look_ahead(&mut self) {
        for at in 0..self.steps.len() {
            let [step, later @ ..] = &mut self.steps[at..] else { continue };
            let (rowwise, rest) = later.split_at(later.iter().take_while(|step| step.is_rowwise()).count());
            match step {
                Step::Hop(hop) => hop.is_grouped = rest.first().and_then(Step::grouping).is_some(),
                Step::Rank(rank) => {
                    let conditions = rowwise.iter().flat_map(|step| match step {
                        Step::Filter(condition) => condition.conjuncts(),
                        _ => Vec::new(),
                    });
                    rank.limit = conditions.filter_map(|condition| upper_bound(rank.rank, condition)).min();
                }
                _ => {}
            }
        }
    }

    /// Drops every column that nothing reads, back to those of the trips.
    fn prune(&mut self, wanted: &[Slot]) {
        let mut live: BTreeSet<Slot> = wanted.iter().copied().collect();
        for step in self.steps.iter_mut().rev() {
            let made = match step {
                Step::Compute(columns) => {
                    // A column may be made of earlier ones.
                    for (slot, expr) in columns.iter().rev() {
                        if live.contains(slot) {
                            live.extend(expr.slots());
                        }
                    }
                    columns.retain(|(slot, _)| live.contains(slot));
                    columns.iter().map(|(slot, _)| *slot).collect()
                }
                Step::Aggregate(aggregate) => {
                    aggregate.calls.retain(|call| live.contains(&call.output));
                    aggregate.calls.iter().map(|call| call.output).collect()
                }
                Step::Join(join) => join.columns.iter().map(|(_, outer)| *outer).collect(),
                Step::Number(slot) => vec![*slot],
                Step::Hop(hop) => vec![hop.start, hop.end],
                Step::Sessions(sessions) => vec![sessions.start, sessions.end],
                Step::Rank(rank) => vec![rank.rank, rank.position],
                Step::Filter(_) | Step::AwaitPickups { .. } => Vec::new(),
            };
            live.extend(step.reads());
            live.extend(step.grouping().into_iter().flat_map(|grouping| &grouping.keys));
            if let Step::Join(join) = step {
                join.columns.retain(|(_, outer)| live.contains(outer));
            }
            live.retain(|slot| !made.contains(slot));
            if let Step::Rank(rank) = step {
                rank.carried = live.iter().copied().collect();
            }
        }
        if let Source::Trips(columns) = &mut self.source {
            columns.retain(|(slot, _)| live.contains(slot));
        }
    }

    /// A session's end is unknown while it lasts. A step that groups by the session can do without it, and so keeps no
    /// rows. Before any other use of it, the rows must be held.
    fn await_session_ends(&mut self, wanted: &[Slot]) {
        let Some((at, sessions)) = self.steps.iter().enumerate().find_map(|(at, step)| match step {
            Step::Sessions(sessions) => Some((at, sessions.clone())),
            _ => None,
        }) else {
            return;
        };
        let reads_end = |step: &Step| step.reads().contains(&sessions.end);
        let is_used = |step: &Step| {
            reads_end(step) || step.grouping().is_some_and(|by| by.keys.contains(&sessions.end))
        };
        if !wanted.contains(&sessions.end) && !self.steps[at..].iter().any(is_used) {
            return;
        }
        let passing = self.steps[at + 1..].iter().take_while(|step| step.is_rowwise() && !reads_end(step));
        let first = at + 1 + passing.count();
        let groups_by_session = self
            .steps
            .get(first)
            .filter(|step| !reads_end(step))
            .and_then(Step::grouping)
            .is_some_and(|by| by.is_windowed && sessions.keys.iter().all(|key| by.keys.contains(key)));
        if !groups_by_session {
            let hold = self.hold(sessions.end, vec![SortKey::ascending(sessions.time)]);
            self.steps.insert(first, hold);
        }
    }
}

/// The greatest value of an integer that a condition allows, if it plainly has one.
fn upper_bound(slot: Slot, condition: &Expr) -> Option<i64> {
    let bound = |name: &str, value: usize, bound: usize| {
        let args = condition.as_call(name).filter(|args| args[value].as_slot() == Some(slot))?;
        args[bound].as_literal()?.get::<i64>()
    };
    let at_most =
        [bound("<=", 0, 1), bound(">=", 1, 0), bound("=", 0, 1), bound("=", 1, 0), bound("between", 0, 2)];
    let below = bound("<", 0, 1).or(bound(">", 1, 0)).map(|bound| bound.saturating_sub(1));
    at_most.into_iter().flatten().chain(below).next()
}
