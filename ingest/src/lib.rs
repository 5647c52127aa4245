//! Trip files of every layout, read into stream order.
//!
//! [`open`] finds out what each file is. [`sort()`] or [`scan()`] then cuts the files into chunks, which all
//! cores decode at once. Whatever the format, a row is a set of cells, and one decoder makes a trip of them.
//!
//! Each layer uses only those below it:
//!
//! | module | its job |
//! |---|---|
//! | `read`, `message` | Drive the rest, for files and for messages |
//! | `container` | Directories, tables, pipes, compression, archives and workbooks, down to bytes of one format |
//! | `format` | CSV, JSON, Avro and Parquet, down to rows of cells |
//! | `value` | Cells to a trip |
//! | `sort` | Trips to stream order |
//! | `blob`, `options`, `rejection`, `error`, `threads` | What the layers share |
//!
//! ```
//! use std::ops::ControlFlow;
//!
//! use taxi_ingest::ReadOptions;
//! use taxi_trip::Columns;
//!
//! let mut file = tempfile::NamedTempFile::new()?;
//! taxi_synthetic::write_csv(taxi_synthetic::Layout::Yellow2022, 100, 1, None, &mut file)?;
//!
//! let options = ReadOptions::default();
//! let inputs = taxi_ingest::open(&[file.path().into()], &options)?;
//! let mut sorted = taxi_ingest::sort(&inputs, 0, Columns::all(), &options, &|_| ControlFlow::Continue(()))?;
//! let mut trips = Vec::new();
//! sorted.next_batch(&mut trips, 1000)?;
//! assert_eq!(trips.len(), 100);
//! assert!(trips.is_sorted_by_key(|trip| (trip.dropoff, trip.row)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blob;
mod container;
mod error;
mod format;
#[cfg(any(test, feature = "invariants"))]
pub mod invariants;
mod message;
mod options;
mod read;
mod rejection;
#[cfg(test)]
mod seeded;
mod sort;
mod threads;
mod value;

pub use container::{
    Input, Origin, OwnFiles, Table, TableFile, fingerprint, is_same_file, open, open_beside,
    refuse_overwrite, refuse_overwrite_of,
};
pub use error::Error;
pub use message::{Content, Header, MessageReader, MessageRow, Sample, UnreadRow, WriterSchema};
pub use options::{ColumnFlag, DateFormat, DecimalMark, PickupRange, ReadOptions, ZoneOptions};
pub use read::{Report, Scanned, Sorted, scan, sort};
pub use rejection::reject;
pub use taxi_trip::Rejection;
