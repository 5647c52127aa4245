//! The two commands end to end, as a user would type them. Tests that need Kafka are ignored unless
//! `scripts/test` runs them.

#![allow(clippy::unwrap_used, clippy::expect_used)]

mod broker_faults;
mod command_line;
mod crashes;
mod documented_commands;
mod download;
mod download_network;
mod download_resume;
mod existing_topics;
mod expected_answers;
mod exports;
mod failover;
mod file_arguments;
mod file_results;
mod file_resume;
mod forms;
mod found_zone_files;
mod headers;
mod listening;
mod live;
mod managed_kafka;
mod memory;
mod message_forms;
mod one_query;
mod other_producers;
mod publishing;
mod recovery;
mod refusals;
mod registry_client;
mod reruns;
mod schema_registry;
mod schemas;
mod security;
mod sql_answers;
mod sql_columns;
mod sql_command;
mod stored_formats;
mod support;
mod tables;
mod useless_input;
mod view_files;
mod view_jobs;
mod waits;
mod watermarks;
