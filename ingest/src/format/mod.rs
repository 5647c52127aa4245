//! The formats of a file. Each finds its columns, cuts itself into chunks, and decodes a chunk into a batch.

pub mod batch;
pub mod column_map;
pub mod parquet;
pub mod text;
