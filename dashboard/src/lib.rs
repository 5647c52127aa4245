//! The read-only dashboard and metrics of a taxistream run.
//!
//! The engine only publishes a [`Snapshot`] at intervals. Everything else is read from the result files, on the
//! server's own threads, when a browser asks.
//!
//! ```
//! use taxi_dashboard::{Dashboard, Phase, Snapshot, parse_listen};
//!
//! let results = tempfile::tempdir()?;
//! let dashboard = Dashboard::live(parse_listen(":0")?, results.path(), None)?;
//! dashboard.publish(Snapshot { phase: Phase::Working, trips: 1200, ..Snapshot::default() });
//! assert!(dashboard.address().ip().is_loopback());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod api;
mod density;
mod error;
mod http;
mod listen;
mod outputs;
mod result_dir;
mod rows;
mod server;
mod snapshot;
mod snapshot_source;
mod state;
mod time_index;
mod waiting;
mod zone_counts;
mod zones;

pub use density::Density;
pub use error::Error;
pub use listen::{Listen, parse_host, parse_listen};
pub use server::Dashboard;
pub use snapshot::{Phase, QueryView, Snapshot, TaskStatus};
pub use time_index::IndexWriter;
pub use waiting::{Reason, Waiting};
pub use zone_counts::ZoneCounts;
