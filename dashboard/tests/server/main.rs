//! The dashboard's server, through its socket. The page itself is tested in a browser by `scripts/test-dashboard`.

#![allow(clippy::unwrap_used)]

mod downloads;
mod guards;
mod lifecycle;
mod metrics;
mod panels;
mod rows;
mod saturation;
mod site;
mod snapshots;
mod tasks;
mod time_travel;
mod views;
mod zone_files;
mod zone_names;
