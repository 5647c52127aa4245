//! SQL on a few synthetic trips, with answers that were worked out by hand.

#![allow(clippy::expect_used, clippy::unwrap_used)]

mod errors;
mod expressions;
mod harness;
mod mutations;
mod relations;
mod state;
mod windows;
