//! `taxi-processor`: answers streaming questions about New York taxi trips, exactly once.
//!
//! Data flows one way: a source ([`files`], or [`kafka`] through [`merge`]) feeds the [`engine`], whose checkpoints
//! the [`committer`] commits to the [`sinks`] and the state.

#![allow(rustdoc::private_intra_doc_links)]

mod advice;
mod commands;
mod committer;
mod engine;
mod files;
mod kafka;
mod manifest;
mod merge;
mod monitor;
mod selection;
mod sinks;
mod summary;

pub use commands::main;
