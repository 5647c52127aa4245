use std::fmt;

use taxi_trip::text::printable;
use unicode_width::UnicodeWidthStr;

/// How many characters of a long line are shown on each side of a place.
const CONTEXT: usize = 60;

pub type Result<T> = std::result::Result<T, Error>;

/// Why a query was refused.
#[derive(Debug)]
pub struct Error {
    place: Place,
    cause: String,
    hint: String,
    /// The line of the place, and one that points at it.
    excerpt: String,
}

/// Some characters of the text, counted from 1.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub line: usize,
    pub column: usize,
    pub length: usize,
}

impl Error {
    pub(crate) fn new(place: impl Into<Place>, cause: impl ToString) -> Self {
        Self { place: place.into(), cause: cause.to_string(), hint: String::new(), excerpt: String::new() }
    }

    pub(crate) fn unsupported(place: impl Into<Place>, what: impl fmt::Display) -> Self {
        Self::new(place, format!("{what} is not supported")).hint("docs/sql.md lists what is")
    }

    pub(crate) fn hint(self, hint: impl ToString) -> Self {
        Self { hint: hint.to_string(), ..self }
    }

    /// Suggests the candidate that is nearest to a name, or else lists them all.
    pub(crate) fn suggest(self, name: &str, candidates: &[&str]) -> Self {
        match nearest(name, candidates.iter().copied()) {
            Some(nearest) => self.hint(format!("did you mean {nearest}?")),
            None if candidates.is_empty() => self,
            None => self.hint(format!("there are: {}", candidates.join(", "))),
        }
    }

    /// Adds the line of `sql` that it is about.
    pub(crate) fn quoting(self, sql: &str) -> Self {
        let Place { line, column, length } = self.place;
        let line: Vec<char> = sql.lines().nth(line.saturating_sub(1)).unwrap_or_default().chars().collect();
        let start = column.saturating_sub(1).min(line.len());
        let end = (start + length.min(CONTEXT)).min(line.len());
        let (first, last) = (start.saturating_sub(CONTEXT), line.len().min(end + CONTEXT));
        let [before, marked, after] = [first..start, start..end, end..last]
            .map(|range| printable(&String::from_iter(&line[range]).replace('\t', " ")).into_owned());
        let (before, more) = (if first > 0 { format!("…{before}") } else { before }, last < line.len());
        let (indent, carets) = (" ".repeat(before.width()), "^".repeat(marked.width().max(1)));
        let excerpt =
            format!("\n  {before}{marked}{after}{}\n  {indent}{carets}", if more { "…" } else { "" });
        Self { excerpt, ..self }
    }
}

/// The candidate that a name is most likely a slip for.
pub fn nearest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let is_part = name.len() >= 4 && candidate.contains(&name);
        let by_edits =
            1.0 - strsim::osa_distance(&name, &candidate) as f64 / (name.len() + candidate.len()) as f64;
        by_edits.max(strsim::jaro_winkler(&name, &candidate) - 0.05).max(if is_part { 0.85 } else { 0.0 })
    };
    let scored =
        candidates.map(|candidate| (likeness(candidate), candidate)).filter(|(score, _)| *score >= 0.8);
    scored.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, candidate)| candidate)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Place { line, column, .. } = self.place;
        write!(
            f,
            "line {}, column {}: {:.500}{}",
            line.max(1),
            column.max(1),
            printable(&self.cause),
            self.excerpt
        )?;
        if self.hint.is_empty() { Ok(()) } else { write!(f, "\n  {:.2000}", printable(&self.hint)) }
    }
}

impl std::error::Error for Error {}
