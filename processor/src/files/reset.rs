//! `reset --state`: empties the state of some queries of a run over files.

use std::path::Path;

use anyhow::{Result, ensure};
use taxi_cli::{WrongCall, listed};
use taxi_engine::{Checkpoint, namespace};
use taxi_queries::rows::Output;
use taxi_state::Digest;

use super::manifest::FileManifest;
use crate::selection::require_known;

/// Returns the outputs of the queries.
pub fn reset(state: &Path, queries: &[String], is_dry_run: bool) -> Result<Vec<Output>> {
    let place = state.display();
    ensure!(state.is_dir(), WrongCall(format!("there is no state directory {place}")));
    let (mut store, entries, mut manifest) = FileManifest::recover(state)?;
    let known = manifest.definitions.values().map(|definition| &definition.output);
    let outputs = require_known(queries, known, &format!("the state in {place}"))?;
    let names = listed(outputs.iter().map(|output| output.name.as_str()), ", ");
    let plan =
        format!("the next run with {names} needs all of the state's files again, and begins with the first");
    if is_dry_run {
        tracing::info!("dry run, nothing changed; after a reset, {plan}");
        return Ok(Vec::new());
    }
    outputs.iter().for_each(|output| manifest.forget(&output.name));
    let is_theirs = |key: &&Vec<u8>| outputs.iter().any(|output| namespace::of(key) == Some(&output.name));
    let changes = entries.keys().filter(is_theirs).map(|key| (key.clone(), None)).collect();
    store.stage(
        manifest.record(&mut Checkpoint { changes, ..Checkpoint::default() }, &mut Digest::of(&entries))?,
    );
    store.flush()?;
    tracing::info!("{plan}");
    Ok(outputs)
}
