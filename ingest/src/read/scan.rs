use std::ops::ControlFlow;

use taxi_trip::{Columns, Rejection, Trip};

use super::rejection_log::RejectionLog;
use super::report::Report;
use super::{ChunkHandler, read};
use crate::container::Input;
use crate::error::Error;
use crate::options::ReadOptions;

/// Reads like [`sort()`](crate::sort()), but keeps no trip.
///
/// `each` gets small batches in any order, on several threads at once. Only the pickup time and the `wanted`
/// columns of its trips mean anything, and not the row. The same rows are rejected.
///
/// Want no more than is needed, not even the dropoff time: a Parquet column that is not wanted is checked by its
/// statistics where they allow it, and is then never unpacked.
pub fn scan(
    inputs: &[Input],
    wanted: Columns,
    options: &ReadOptions,
    progress: &(dyn Fn(u64) -> ControlFlow<()> + Sync),
    each: &(dyn Fn(&[Trip]) + Sync),
) -> Result<Scanned, Error> {
    let outcome = read(inputs, wanted, options, progress, || ScanHandler(each))?;
    Ok(Scanned { report: outcome.report, rejections: outcome.rejections })
}

/// The result of [`scan()`].
pub struct Scanned {
    report: Report,
    rejections: RejectionLog,
}

impl Scanned {
    /// What became of the rows.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The rejected rows, in order.
    pub fn rejections(&mut self) -> impl Iterator<Item = Result<Rejection, Error>> {
        self.rejections.iter()
    }
}

struct ScanHandler<'a>(&'a (dyn Fn(&[Trip]) + Sync));

impl ChunkHandler for ScanHandler<'_> {
    type Kept = ();

    fn take(&mut self, trips: &[Trip]) {
        (self.0)(trips);
    }

    fn end_chunk(&mut self) -> Result<(), Error> {
        Ok(())
    }
}
