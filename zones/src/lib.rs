//! TLC's two zone files: where they are kept, and the zones' shapes.
//!
//! Neither file is part of taxistream. `taxi-producer download` puts them in the user's cache, and nothing here
//! uses the network.

mod files;
mod names;
mod shapes;

pub use files::{DOWNLOAD_COMMAND, ZoneFile, cache_directory};
pub use names::read_names;
pub use shapes::{Position, Ring, ZoneShape, ZoneShapes};
