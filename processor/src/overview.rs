//! A run as one process sees it. Its queries may be in several engines, and some in other processes.

use std::sync::Arc;

use taxi_engine::{Engine, StreamProgress};
use taxi_queries::rows::Output;
use taxi_queries::{Plan, Query};

pub struct Overview<'a> {
    /// The counts of the run, and the rows of every output.
    pub progress: StreamProgress,
    /// The trips that have been read, and wait for the watermark.
    pub waiting: u64,
    /// Every query of the run, and the ones that are in this process.
    pub outputs: Vec<Arc<Output>>,
    engines: Vec<&'a Engine>,
}

impl<'a> Overview<'a> {
    /// The run has the `outputs` of these queries, and the counts of the first engine.
    pub fn new(outputs: Vec<Arc<Output>>, engines: Vec<&'a Engine>, waiting: u64) -> Self {
        let mut progress = engines.first().map(|engine| engine.progress().clone()).unwrap_or_default();
        progress.rows.extend(engines.iter().skip(1).flat_map(|engine| engine.progress().rows.clone()));
        Self { progress, waiting, outputs, engines }
    }

    /// A run that has this one engine.
    pub fn of(engine: &'a Engine, waiting: u64) -> Self {
        Self::new(engine.queries().map(|(plan, _)| Arc::clone(&plan.output)).collect(), vec![engine], waiting)
    }

    /// The queries that run in this process.
    pub fn queries(&self) -> impl Iterator<Item = (&'a Plan, &'a dyn Query)> {
        self.engines.iter().flat_map(|engine| engine.queries())
    }

    pub fn query(&self, output: &Output) -> Option<(&'a Plan, &'a dyn Query)> {
        self.queries().find(|(plan, _)| plan.name() == output.name)
    }

    /// How far each engine of this process has come.
    pub fn progresses(&self) -> impl Iterator<Item = &'a StreamProgress> {
        self.engines.iter().map(|engine| engine.progress())
    }
}
