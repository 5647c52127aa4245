//! What the manifests of jobs and of runs over files have in common. A manifest describes a checkpoint. It is
//! committed with the state, and says how to go on from there.

mod definition;
mod legacy;

use anyhow::{Context, Result, ensure};
use serde::Serialize;
use serde::de::DeserializeOwned;
use taxi_state::Change;

pub use definition::{Conflict, Definition};
pub use legacy::LegacyManifest;

/// Every release looks here first, and refuses a format that is newer than its own.
pub const KEY: &[u8] = b"manifest";
/// The version of the manifests and of every value that is stored with them.
pub const FORMAT: u32 = 6;

/// What is under [`KEY`]: a manifest `M`, or one from before queries were tasks, whose source is an `S`.
pub enum Versioned<M, S> {
    Current(M),
    Legacy(Box<LegacyManifest<S>>),
}

pub fn decode<M: DeserializeOwned, S: DeserializeOwned>(bytes: &[u8]) -> Result<Versioned<M, S>> {
    let json: serde_json::Value = serde_json::from_slice(bytes).context("it is not a checkpoint")?;
    let format = json["format"].as_u64().context("it is not a checkpoint")?;
    ensure!(format <= FORMAT.into(), "it has format {format}, from a newer taxistream; upgrade this one");
    // What a later format adds has a default, and each query migrates its own values as it restores them.
    let manifest = if format <= legacy::LAST_FORMAT.into() {
        serde_json::from_value(json).map(Versioned::Legacy)
    } else {
        serde_json::from_value(json).map(Versioned::Current)
    };
    manifest.context("it is the checkpoint of another kind of run")
}

/// The change that stores a manifest.
pub fn put(key: impl Into<Vec<u8>>, manifest: &impl Serialize) -> Result<Change> {
    Ok((key.into(), Some(serde_json::to_vec(manifest)?)))
}
