//! Where runs are kept: in memory while the budget lasts, and then in temporary files.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex};

use super::run::SortedRun;
use crate::error::Error;
use crate::options::{ReadOptions, TempSpace};
use crate::threads::lock;

/// A larger read is no faster.
const LARGEST_READ: usize = 64 << 10;

pub struct RunStore {
    temp_space: TempSpace,
    /// The part of the budget that the spilled runs share for reading back.
    read_budget: usize,
    state: Mutex<Usage>,
}

struct Usage {
    memory_left: usize,
    spilled_runs: usize,
}

/// Each thread has its own, because the kernel lets only one at a time write to a file.
#[derive(Default)]
pub struct SpillFile {
    file: Option<Arc<File>>,
    len: u64,
}

impl RunStore {
    pub fn new(options: &ReadOptions) -> Self {
        let read_budget = options.memory_budget() / 4;
        let memory_left = options.memory_budget() - read_budget;
        let state = Usage { memory_left, spilled_runs: 0 };
        Self { temp_space: options.temp_space(), read_budget, state: Mutex::new(state) }
    }

    /// Makes a run of one or more sorted records. It takes their buffer if they stay in memory.
    pub fn keep(&self, bytes: &mut Vec<u8>, size: usize, spill: &mut SpillFile) -> Result<SortedRun, Error> {
        let run = SortedRun::starting_with(&bytes[..size]);
        let mut state = lock(&self.state);
        if let Some(left) = state.memory_left.checked_sub(bytes.len()) {
            state.memory_left = left;
            drop(state);
            bytes.shrink_to_fit();
            return Ok(SortedRun { bytes: std::mem::take(bytes), ..run });
        }
        state.spilled_runs += 1;
        drop(state);
        let file = match &mut spill.file {
            Some(file) => file.clone(),
            none => none.insert(Arc::new(self.temp_space.file()?)).clone(),
        };
        let start = spill.len;
        file.write_all_at(bytes, start).map_err(|error| self.temp_space.error(error))?;
        spill.len += bytes.len() as u64;
        Ok(SortedRun { spilled: Some((file, start..spill.len)), ..run })
    }

    /// Replaces the run's bytes with its next records, or frees them if it has no more.
    pub fn refill(&self, run: &mut SortedRun) -> Result<(), Error> {
        let Some((file, unread)) = run.spilled.as_mut().filter(|(_, unread)| !unread.is_empty()) else {
            run.bytes = Vec::new();
            return Ok(());
        };
        let share = (self.read_budget / lock(&self.state).spilled_runs).clamp(8 * run.size, LARGEST_READ);
        let bytes = (share - share % run.size).min((unread.end - unread.start) as usize);
        run.bytes.resize(bytes, 0);
        let read = file.read_exact_at(&mut run.bytes, unread.start);
        unread.start += bytes as u64;
        read.map_err(|error| self.temp_space.error(error))
    }
}
