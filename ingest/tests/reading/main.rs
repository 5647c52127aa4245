//! Reading and generating trips through the public interface, a module for each behaviour.
#![allow(clippy::unwrap_used)]

mod avro;
mod column_flags;
mod column_list;
mod containers;
mod dates;
mod descriptors;
mod extra_columns;
mod folders;
mod json_forms;
mod layers;
mod layouts;
mod messages;
mod parquet_limits;
mod parquet_types;
mod parquet_zones;
mod real_files;
mod refusals;
mod rejections;
mod spreadsheets;
mod stream_order;
mod support;
mod synthetic;
mod tables;
mod wanted;
