//! A job on Kafka: one worker, any number of standbys, and a transaction for each checkpoint.

mod arrivals;
mod checks;
mod columns;
mod commit;
mod decode;
mod headers;
mod job;
mod lifecycle;
mod local_files;
mod local_state;
mod log_copy;
mod membership;
mod options;
mod position;
mod restore;
mod schemas;
mod single_query;
mod source;
mod table_reader;
mod wait;
mod worker;

pub use checks::{start_offsets, view_names};
pub use job::{Job, JobOptions, ReadLimit, SourceOffsets};
pub use lifecycle::KafkaRun;
pub use membership::SESSION_TIMEOUT;
pub use options::{StreamOptions, parse_duration, without_default_brokers};
pub use position::{Position, spell};
pub use single_query::{RowSink, TopicQuery};
pub use table_reader::TableReader;
