use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use taxi_ingest::ReadOptions;
use taxi_wire::Error;
use taxi_wire::registry::Registry;

use super::job::Job;
use super::membership::Identity;
use super::options::StreamOptions;
use crate::sinks::Directory;

/// What a processor is started with. All its threads share it.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub job: &'a Job,
    pub identity: &'a Identity,
    pub options: &'a StreamOptions,
    pub spread: bool,
    pub commit_interval: Option<Duration>,
    pub reading: &'a ReadOptions,
    pub registry: Option<&'a Registry>,
    pub directory: &'a Directory,
    pub state: &'a Path,
}

impl Setup<'_> {
    /// If the output directory is gone, makes it anew and starts over, since its files and state are still open.
    pub fn require_directory(&self) -> Result<()> {
        if self.directory.is_gone() {
            self.directory.relock()?;
            bail!(Error::Transient(format!("{} was deleted or moved", self.directory.path().display())));
        }
        Ok(())
    }
}
