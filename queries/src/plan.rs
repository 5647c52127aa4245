use std::collections::BTreeMap;
use std::sync::Arc;

use taxi_trip::Columns;

use crate::needs::Need;
use crate::rows::Output;
use crate::{Error, Query, Stored};

type Restore = dyn Fn(&Stored) -> Result<Box<dyn Query>, Error> + Send + Sync;

/// A named query with its options applied: all that is known of it before it runs.
#[derive(Clone)]
pub struct Plan {
    /// Its name, its kind and its fields.
    pub output: Arc<Output>,
    /// One line for `--help`.
    pub about: &'static str,
    /// Whether it runs when no query is named.
    pub is_default: bool,
    /// The columns that it reads. Trips in stream order also have their times and their row.
    pub columns: Columns,
    /// Describes the trips that [`crate::Statistics::unused`] counts, like `without a route`.
    pub unused_reason: &'static str,
    /// The same for a reader who does not know the query. It ends `3 trips could not be used: ...`.
    pub unused_cause: &'static str,
    /// The flags that shape its state or output, with their values. Stored state suits only equal settings.
    pub settings: BTreeMap<String, String>,
    /// A flag that it needs and was not given.
    pub missing_option: Option<&'static str>,
    /// Whether its answer is [`crate::Statistics::count`], to be printed, and no rows.
    pub prints_count: bool,
    /// Whether its answer depends on the order of the trips. If not, [`Query::unordered`] may take them all.
    pub needs_order: bool,
    /// Whether late trips count towards its answer.
    pub counts_late: bool,
    needs: Vec<Need>,
    restore: Arc<Restore>,
}

impl Plan {
    /// A plan whose query `restore` makes of what it has stored.
    pub fn new<Q: Query + 'static>(
        output: Output,
        about: &'static str,
        restore: impl Fn(&Stored) -> Result<Q, Error> + Send + Sync + 'static,
    ) -> Self {
        Self {
            needs_order: !output.is_table(),
            counts_late: output.is_table(),
            output: Arc::new(output),
            about,
            is_default: false,
            columns: Columns::empty(),
            unused_reason: "without the columns that it needs",
            unused_cause: "a value that the query needs is missing",
            settings: BTreeMap::new(),
            missing_option: None,
            prints_count: false,
            needs: Vec::new(),
            restore: Arc::new(move |stored| Ok(Box::new(restore(stored)?))),
        }
    }

    pub(crate) fn by_default(self) -> Self {
        Self { is_default: true, ..self }
    }

    /// It reads these columns, and cannot run on an input that lacks them.
    pub fn needs(mut self, need: impl Into<Need>) -> Self {
        let need = need.into();
        self.needs.push(need);
        self.reads(need.columns())
    }

    /// It reads these columns where the input has them.
    pub fn reads(self, columns: impl Into<Columns>) -> Self {
        Self { columns: self.columns | columns.into(), ..self }
    }

    /// Sets [`Plan::unused_reason`] and [`Plan::unused_cause`].
    pub fn skips_trips(self, unused_reason: &'static str, unused_cause: &'static str) -> Self {
        Self { unused_reason, unused_cause, ..self }
    }

    /// `value` must be spelled the same for equal meanings, and in every release.
    pub fn setting(mut self, flag: &str, value: impl ToString) -> Self {
        self.settings.insert(flag.to_owned(), value.to_string());
        self
    }

    pub(crate) fn needs_option(self, flag: &'static str, is_given: bool) -> Self {
        Self { missing_option: (!is_given).then_some(flag), ..self }
    }

    pub(crate) fn counts_only(self, prints_count: bool) -> Self {
        Self { prints_count, ..self }
    }

    /// The name on the command line, in the topic and in the checkpoint.
    pub fn name(&self) -> &str {
        &self.output.name
    }

    /// The columns that an input must have, leaving aside those that others can stand in for.
    pub fn required(&self) -> Columns {
        self.needs
            .iter()
            .filter(|need| matches!(need, Need::All(_)))
            .flat_map(|need| need.columns())
            .collect()
    }

    /// Why an input with these columns cannot serve it, like `the input has no medallion column (...)`.
    pub fn missing(&self, available: Columns) -> Option<String> {
        self.needs.iter().find_map(|need| need.missing(available))
    }

    /// The query as it was when last saved. With nothing stored, it starts afresh.
    pub fn restore(&self, stored: &Stored) -> Result<Box<dyn Query>, Error> {
        self.missing_option.map_or_else(|| (self.restore)(stored), |flag| Err(Error::MissingOption(flag)))
    }
}
