//! `taxi-processor`: answers streaming questions about New York taxi trips, exactly once.
//!
//! Data flows one way: a source ([`files`] or [`kafka`]) feeds the [engine](taxi_engine), whose checkpoints the
//! [`committer`] commits to the [`sinks`], the topics and the state.

#![allow(rustdoc::private_intra_doc_links)]

mod advice;
mod answer;
mod commands;
mod committer;
mod files;
mod kafka;
mod manifest;
mod monitor;
mod overview;
mod script;
mod selection;
mod sinks;
mod summary;
mod terminal;
mod zone_hint;

pub use commands::main;
