//! One query's pass over trip files, with no state and no checkpoints.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use taxi_cli::{input, stop};
use taxi_ingest::{Input, ReadOptions, Rejection, Report, Scanned, Sorted};
use taxi_queries::rows::{Encoded, Format, Log, TableChanges};
use taxi_queries::{Plan, Query, Statistics, Stored};

use super::batches::each_batch;

pub struct Pass<'a> {
    plan: &'a Plan,
    query: Box<dyn Query>,
    trips: Trips,
}

enum Trips {
    /// The query has had them as they were read, and none was kept.
    Scanned(Scanned),
    Sorted(Sorted),
}

impl<'a> Pass<'a> {
    /// Reads the inputs. They are sorted only if the query depends on their order.
    pub fn read(plan: &'a Plan, inputs: &[Input], reading: &ReadOptions) -> Result<Self> {
        let mut query = plan.restore(&Stored::new())?;
        if plan.needs_order {
            let sorted = input::sort(inputs, 0, plan.columns, reading)?.context("stopped")?;
            return Ok(Self { plan, query, trips: Trips::Sorted(sorted) });
        }
        let shared = Mutex::new(&mut query);
        let locked = || shared.lock().unwrap_or_else(PoisonError::into_inner);
        let scanned = input::read(inputs, |tick| {
            let tick =
                |bytes| if locked().failure().is_some() { ControlFlow::Break(()) } else { tick(bytes) };
            taxi_ingest::scan(inputs, plan.columns, reading, &tick, &|trips| locked().unordered(trips))
        })?;
        require_health(&*query)?;
        let scanned = scanned.context("stopped")?;
        input::tell(scanned.report());
        Ok(Self { plan, query, trips: Trips::Scanned(scanned) })
    }

    pub fn report(&self) -> &Report {
        match &self.trips {
            Trips::Scanned(scanned) => scanned.report(),
            Trips::Sorted(sorted) => sorted.report(),
        }
    }

    pub fn rejections(&mut self) -> Box<dyn Iterator<Item = Result<Rejection, taxi_ingest::Error>> + '_> {
        match &mut self.trips {
            Trips::Scanned(scanned) => Box::new(scanned.rejections()),
            Trips::Sorted(sorted) => Box::new(sorted.rejections()),
        }
    }

    /// Takes the query to the end. `append` gets a log's rows as they come, and a table's are returned.
    pub fn run(
        &mut self,
        format: Format,
        mut append: impl FnMut(&Encoded) -> Result<()>,
    ) -> Result<TableChanges> {
        let (query, mut log) = (&mut *self.query, Log::new(&self.plan.output, &[format]));
        let mut hand_over = |query: &dyn Query, log: &mut Log| {
            ensure!(!stop::requested(), "stopped before the end, so the earlier file stays");
            require_health(query)?;
            append(&log.take())
        };
        if let Trips::Sorted(sorted) = &mut self.trips {
            each_batch(sorted, |mut trips| {
                while !trips.is_empty() {
                    let (due, rest) = trips.split_at(query.batch_limit().clamp(1, trips.len()));
                    query.trips(due, &mut log);
                    hand_over(query, &mut log)?;
                    trips = rest;
                }
                Ok(true)
            })?;
        }
        while !query.end_stretch(&mut log) {
            hand_over(query, &mut log)?;
        }
        let mut table = TableChanges::new(true);
        query.changed_rows(&mut table);
        hand_over(query, &mut log)?;
        Ok(table)
    }

    pub fn statistics(&self) -> Statistics {
        self.query.statistics()
    }
}

fn require_health(query: &dyn Query) -> Result<()> {
    query.failure().map_or(Ok(()), |failure| bail!("the query cannot go on: {failure}"))
}
