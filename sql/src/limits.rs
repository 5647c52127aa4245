//! What a query may not exceed. docs/sql.md states each of these.

/// The bytes of a file of views.
pub const MAX_FILE_BYTES: usize = 1 << 20;
/// The bytes of one query.
pub const MAX_QUERY_BYTES: usize = 64 << 10;
/// The views in a file.
pub const MAX_VIEWS: usize = 100;
/// The bytes in which a file's views declare their columns. They are part of one Kafka record.
pub const MAX_DECLARED_BYTES: usize = 512 << 10;
/// The characters of a view's name, which leaves room for the job's in the name of a topic.
pub const MAX_NAME: usize = 64;
/// Parentheses inside each other.
pub const MAX_NESTING: usize = 32;
/// Operators and calls inside each other. A chain of `AND` or of `OR` is one.
pub const MAX_DEPTH: usize = 200;
/// The names, literals and operators of a query, with each alias written out.
pub const MAX_TERMS: usize = 50_000;
/// The filters, joins, aggregates and such of a query, with each `WITH` written out.
pub const MAX_STEPS: usize = 100;
/// The columns of a `SELECT`. With [`MAX_TEXT_BYTES`], this keeps a row within a Kafka record.
pub const MAX_COLUMNS: usize = 128;
/// The bytes of a text.
pub const MAX_TEXT_BYTES: usize = 1024;
/// The windows of a `HOP` that one trip is in.
pub const MAX_WINDOWS_PER_TRIP: i64 = 3600;
/// The days of a window, a slide or a gap.
pub const MAX_WINDOW_DAYS: i64 = 3660;
/// The rows that windows and joins can make of one trip.
pub const MAX_FAN_OUT: usize = 100_000;
/// The groups and rows that a query holds at once.
pub const MAX_GROUPS: usize = 2_000_000;
/// A group or row with more values than this counts as more than one.
pub const VALUES_PER_GROUP: usize = 8;
/// The values that a query holds for `DISTINCT` and `median`.
pub const MAX_DISTINCT: usize = 10_000_000;

/// The bytes of the rows that become final together.
pub const MAX_BURST_BYTES: usize = 1 << 30;

/// A number like `2,000,000`.
pub fn spell(number: impl ToString) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}
