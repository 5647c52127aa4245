//! The manifest of formats 1 to 5, in which all queries had one checkpoint. It is only ever read.

use std::collections::BTreeMap;

use serde::Deserialize;
use taxi_engine::StreamProgress;
use taxi_queries::rows::Output;
use taxi_queries::{Options, catalog};

use super::Definition;
use crate::sinks::LogChecksum;

pub const LAST_FORMAT: u32 = 5;

/// `S` says where the trips come from, and how far they have been read.
#[derive(Deserialize)]
pub struct LegacyManifest<S> {
    /// The flags that the state was made with. Empty until a run has begun.
    settings: BTreeMap<String, String>,
    /// Those that have run. A run over files skips the ones that its inputs cannot serve.
    pub queries: Vec<String>,
    #[serde(default)]
    pub views: Vec<Output>,
    #[serde(default = "built_in_before_format_3")]
    pub built_in: usize,
    #[serde(rename = "standing")]
    pub progress: StreamProgress,
    pub logs: BTreeMap<String, LogChecksum>,
    /// The checksum of all other keys.
    pub digest: u64,
    pub source: S,
}

const fn built_in_before_format_3() -> usize {
    9
}

impl<S> LegacyManifest<S> {
    /// Each query with the settings of them all, since it is not stored which has which. None after a reset.
    pub fn definitions(&self) -> BTreeMap<String, Definition> {
        let Some(chosen) = self.settings.get("--queries") else { return BTreeMap::new() };
        let built_in = catalog(&Options::default()).into_iter().map(|plan| (*plan.output).clone());
        let built_in = built_in.filter(|output| chosen.split(',').any(|name| name == output.name));
        let define =
            |output: Output| (output.name.clone(), Definition { settings: self.settings.clone(), output });
        built_in.chain(self.views.iter().cloned()).map(define).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_release_has_its_queries_first() {
        assert_eq!(catalog(&Options::default())[built_in_before_format_3() - 1].name(), "hot-cells");
    }
}
