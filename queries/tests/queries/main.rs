//! The queries through their public interface.

#![allow(clippy::unwrap_used)]

mod boundaries;
mod harness;
mod naive;
mod options;
mod properties;
mod records;
mod state;
mod streams;
