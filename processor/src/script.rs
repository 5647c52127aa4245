//! The user's SQL. It is planned before the input is opened, and again once the input's columns are known.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context as _, Result};
use taxi_cli::WrongCall;
use taxi_ingest::{ReadOptions, ZoneOptions};
use taxi_queries::Plan;
use taxi_sql::{Context, MAX_FILE_BYTES, Question};
use taxi_trip::text::printable;
use taxi_trip::{Columns, Span};

pub struct Script {
    /// The name of a file of views. A query from the command line has none.
    file: Option<String>,
    text: String,
    pub zones: ZoneOptions,
    max_trip: Span,
}

impl Script {
    /// One query, as it was typed.
    pub fn typed(text: &str, reading: &ReadOptions, max_trip: Span) -> Result<Self> {
        reading.zones.load()?;
        Ok(Self { file: None, text: text.to_owned(), zones: reading.zones.clone(), max_trip })
    }

    /// A file of views.
    pub fn read(path: &Path, reading: &ReadOptions, max_trip: Span) -> Result<Self> {
        let (name, mut bytes) = (printable(&path.to_string_lossy()).into_owned(), Vec::new());
        File::open(path)
            .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes))
            .with_context(|| format!("cannot read the file of views {name}"))?;
        let text = match str::from_utf8(&bytes) {
            // A file that is too long may have been cut in a character, and is refused for its length.
            Err(error) if bytes.len() <= MAX_FILE_BYTES => {
                let line = 1 + bytes[..error.valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
                return Err(WrongCall(format!(
                    "{name}, line {line}: this is not UTF-8 text; save it as that"
                ))
                .into());
            }
            _ => String::from_utf8_lossy(&bytes),
        };
        Ok(Self { file: Some(name), ..Self::typed(&text, reading, max_trip)? })
    }

    pub fn has_views(&self) -> bool {
        self.file.is_some()
    }

    /// The views, by name, so that their order in the file makes no difference.
    pub fn views(&self, available: Columns) -> Result<Vec<Plan>, WrongCall> {
        let mut views = self.plan(available, taxi_sql::views)?;
        views.sort_by(|a, b| a.name().cmp(b.name()));
        Ok(views)
    }

    pub fn question(&self, available: Columns) -> Result<Question, WrongCall> {
        self.plan(available, taxi_sql::question)
    }

    /// Points at the first column that it names, and that is not among these.
    pub fn require(&self, available: Columns) -> Result<(), WrongCall> {
        if self.has_views() { self.views(available).map(drop) } else { self.question(available).map(drop) }
    }

    fn plan<T>(
        &self,
        available: Columns,
        plan: fn(&str, &Context<'_>) -> Result<T, taxi_sql::Error>,
    ) -> Result<T, WrongCall> {
        let context = Context { zones: self.zones.names(), max_trip: self.max_trip, available };
        plan(&self.text, &context).map_err(|error| match &self.file {
            Some(file) => WrongCall(format!("{file}, {error}")),
            None => WrongCall(error.to_string()),
        })
    }
}
