//! A view's name becomes that of files and of a topic.

use sqlparser::ast::Ident;
use taxi_queries::Options;

use crate::error::{Error, Result};
use crate::limits::MAX_NAME;

/// The job's state topic, the tables, and the entry of `--queries`. `JOB.trips` is also the default input.
const RESERVED: [&str; 4] = ["state", "trips", "zones", "all"];

/// Names differ in more than their case, which some file systems ignore.
pub fn check<'a>(name: &Ident, mut earlier: impl Iterator<Item = &'a str>) -> Result<()> {
    let text = name.value.as_str();
    let is_same = |other: &str| other.eq_ignore_ascii_case(text);
    let is_plain = text.chars().all(|letter| letter.is_ascii_alphanumeric() || matches!(letter, '_' | '-'));
    let built_in = taxi_queries::outputs(&Options::default());
    let cause = if !is_plain || text.starts_with('-') || !(1..=MAX_NAME).contains(&text.len()) {
        format!("a view's name is 1 to {MAX_NAME} ASCII letters, digits, _ and -, and does not begin with -")
    } else if let Some(output) =
        built_in.iter().find(|output| is_same(&output.name) || is_same(&output.file_stem))
    {
        format!("the name {text} is taken by the built-in {} and its {}", output.name, output.csv_file())
    } else if RESERVED.into_iter().any(is_same) {
        format!("the name {text} is reserved")
    } else if earlier.any(is_same) {
        format!("there is already a view {text}")
    } else {
        return Ok(());
    };
    Err(Error::new(name.span, cause).hint("give this view another name"))
}
