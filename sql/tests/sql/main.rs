//! SQL on a few synthetic trips, with the expected answers written out.

#![allow(clippy::expect_used, clippy::unwrap_used)]

mod errors;
mod expressions;
mod harness;
mod mutations;
mod relations;
mod state;
mod windows;
