//! `SESSION`. Rows pass at once, with their session's start and a stand-in for its end, so a long session costs no memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};
use taxi_queries::Error;
use taxi_queries::state::MapState;

use super::{Downstream, Load, Operator, Restorer, Saver, Signal, read_row};
use crate::expr::Batch;
use crate::plan::Sessions;
use crate::value::{Row, Value};

/// Stand-ins count from here, which no time reaches.
const FIRST_STAND_IN: i64 = 1 << 62;

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Session {
    end: i64,
    start: i64,
    stand_in: i64,
}

pub struct SessionWindows {
    step: Sessions,
    open: MapState<Row, Session>,
    /// Each open key once, by an end that its session has had.
    expiries: BinaryHeap<Reverse<(i64, Row)>>,
    /// Sessions whose keys have begun new ones. The watermark that follows every batch empties it.
    over: Vec<(Session, Row)>,
    begun: i64,
    load: Load,
}

impl SessionWindows {
    pub fn restore(step: Sessions, state: &mut Restorer<'_>) -> Result<Self, Error> {
        let open = state.map::<Row, Session>()?;
        let expiries = open.iter().map(|(key, session)| Reverse((session.end, key))).collect();
        let load = open.iter().map(|(key, _)| Load::group(key.iter(), 0)).sum();
        Ok(Self { step, open, expiries, over: Vec::new(), begun: state.counter(), load })
    }

    fn extend(&mut self, key: &[Value], time: i64) -> Session {
        let new = Session { end: time + self.step.gap, start: time, stand_in: FIRST_STAND_IN + self.begun };
        match self.open.find_mut(key) {
            Some(session) if time <= session.end => {
                session.end = new.end;
                return *session;
            }
            Some(session) => self.over.push((std::mem::replace(session, new), key.into())),
            None => {
                let key = Row::from(key);
                self.load += Load::group(key.iter(), 0);
                self.expiries.push(Reverse((new.end, key.clone())));
                self.open.edit(key, || new);
            }
        }
        self.begun += 1;
        new
    }

    /// Ends the sessions that no row at `time` or later could join.
    fn expire(&mut self, time: i64) -> Vec<(i64, i64)> {
        while self.expiries.peek().is_some_and(|Reverse((end, _))| *end < time)
            && let Some(Reverse((_, key))) = self.expiries.pop()
        {
            match self.open.get(&key).map(|session| session.end).filter(|&end| end >= time) {
                Some(end) => self.expiries.push(Reverse((end, key))),
                None => {
                    self.load += Load::group(key.iter(), 0) * -1;
                    self.over.extend(self.open.remove(&key).map(|session| (session, key)));
                }
            }
        }
        self.over
            .sort_unstable_by(|(a, a_key), (b, b_key)| (a.end, a.start, a_key).cmp(&(b.end, b.start, b_key)));
        self.over.drain(..).map(|(session, _)| (session.stand_in, session.end)).collect()
    }
}

impl Operator for SessionWindows {
    fn push(&mut self, mut batch: Batch, out: &mut Downstream<'_>) {
        let (keys, times, mut key) =
            (batch.columns(&self.step.keys), batch.column(self.step.time), Vec::new());
        let extend = |(row, time): (usize, &Value)| {
            read_row(&keys, row, &mut key);
            self.extend(&key, time.get().unwrap_or_default())
        };
        let sessions: Vec<Session> = times.iter().enumerate().map(extend).collect();
        batch.add(self.step.start, sessions.iter().map(|session| Value::Integer(session.start)));
        batch.add(self.step.end, sessions.iter().map(|session| Value::Integer(session.stand_in)));
        out.push(batch);
    }

    fn signal(&mut self, signal: Signal<'_>, out: &mut Downstream<'_>) {
        let Signal::Watermark(watermark) = signal else { return out.signal(signal) };
        out.signal(Signal::SessionsEnded(&self.expire(watermark)));
        // A session that ends at the watermark can still grow.
        out.signal(Signal::Watermark(watermark - 1));
    }

    fn save(&mut self, saver: &mut Saver<'_>) {
        saver.keyed(|changes| self.open.save(changes));
        saver.counter(self.begun);
    }

    fn load(&self) -> Load {
        self.load
    }
}
