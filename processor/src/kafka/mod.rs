//! A job on Kafka: one worker, any number of standbys, and a transaction for each checkpoint.

mod arrivals;
mod checks;
mod commit;
mod decode;
mod inbox;
mod job;
mod log_copy;
mod membership;
mod mirror;
mod options;
mod position;
mod replica;
mod run;
mod table_copy;
mod wait;
mod worker;

pub use checks::bookmark;
pub use job::{Bookmark, Horizon, Job, JobOptions};
pub use membership::SESSION_TIMEOUT;
pub use options::{StreamOptions, parse_duration};
pub use position::{Position, spell};
pub use run::KafkaRun;
pub use table_copy::TableCopy;
