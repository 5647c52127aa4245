//! SQL on a few synthetic trips, with answers that were worked out by hand.

#![allow(clippy::unwrap_used)]

mod errors;
mod expressions;
mod harness;
mod relations;
mod state;
mod windows;
