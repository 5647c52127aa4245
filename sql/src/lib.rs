//! SQL over trips: text in, the [`Plan`] of a streaming query out.
//!
//! ```text
//! text ──parse──► syntax ──bind──► steps over typed expressions ──plan──► pruned steps ──► operators
//! ```
//!
//! ```
//! use taxi_queries::Stored;
//! use taxi_queries::rows::{Format, Log};
//! use taxi_trip::Trip;
//!
//! let sql = "SELECT window_start, count(*) FROM TUMBLE(trips, dropoff_datetime, INTERVAL '1' HOUR) GROUP BY 1";
//! let plan = taxi_sql::question(sql, &taxi_sql::Context::default())?.plan;
//! let (mut query, mut log) = (plan.restore(&Stored::new())?, Log::new(&plan.output, &[Format::Csv]));
//! query.trips(&[Trip::new(1, "2022-03-01 08:00".parse()?, "2022-03-01 08:20".parse()?)], &mut log);
//! query.advance("2022-03-01 09:00".parse()?, &mut log);
//! assert_eq!(log.take().lines(Format::Csv), b"2022-03-01 08:00:00,1\n");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A new function is an entry in `expr/functions.rs`, and a new aggregate one in `expr/aggregates.rs`.

mod bind;
mod error;
mod expr;
mod limits;
mod operators;
mod parse;
mod plan;
mod value;
mod view;
mod view_name;

use std::thread;

use taxi_queries::Plan;
use taxi_queries::rows::{Output, SortField};
use taxi_trip::{Columns, Span, ZoneNames};
use xxhash_rust::xxh3::xxh3_64;

pub use error::Error;
pub use limits::MAX_FILE_BYTES;

use bind::{Binder, Table};
use error::{Place, Result};
use limits::{MAX_DECLARED_BYTES, MAX_QUERY_BYTES, MAX_VIEWS};

/// `sqlparser` walks and drops a chain like `1+1+1` by recursion, and a query may have one of 30,000 links.
const STACK_BYTES: usize = 256 << 20;

/// The stored setting of a view that reads `zones`. Its value is a hash of them.
pub const ZONES_SETTING: &str = "the zones of --zone-names";

/// What a query is asked of.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    /// The rows of `zones`, if there is a lookup file.
    pub zones: Option<&'a ZoneNames>,
    /// How long a window on the pickup waits.
    pub max_trip: Span,
    /// The columns that the input has. To name another is an error.
    pub available: Columns,
}

/// A query that is asked once.
pub struct Question {
    /// Its rows begin with the fields of `shown`. It reads no columns if it reads no trips.
    pub plan: Plan,
    /// What was asked for.
    pub shown: Output,
    /// For a log with an `ORDER BY`, how its reader is to sort it.
    pub order: Vec<SortField>,
}

impl Default for Context<'_> {
    fn default() -> Self {
        Self { zones: None, max_trip: Span::DAY, available: Columns::all() }
    }
}

/// Plans one `SELECT`. Its `*` stands for the available columns.
pub fn question(sql: &str, context: &Context<'_>) -> Result<Question> {
    compile(sql, "a query", MAX_QUERY_BYTES, |statements| {
        let statement = match statements {
            [statement] => statement,
            [] => {
                return Err(
                    Error::new(Place::default(), "there is no query").hint("try SELECT count(*) FROM trips")
                );
            }
            [_, second, ..] => {
                return Err(Error::new(second.start(), "this is a second query")
                    .hint("ask one at a time, or use run --sql"));
            }
        };
        let table = Binder::new(statement, context, context.available, &[]).query(&statement.query()?)?;
        let (columns, mut relation) = (table.fields(), table.relation);
        let sink = relation.finish("answer", &columns, true);
        let (mut shown, order) = (sink.output.clone(), sink.order.clone());
        shown.fields.truncate(columns.len());
        Ok(Question { plan: view::plan(relation, sink, statement.text), shown, order })
    })
}

/// Plans each `CREATE MATERIALIZED VIEW` of a file. A view has the same fields whatever the input.
pub fn views(sql: &str, context: &Context<'_>) -> Result<Vec<Plan>> {
    compile(sql, "a file of views", MAX_FILE_BYTES, |statements| {
        if statements.is_empty() {
            let hint = "write each as CREATE MATERIALIZED VIEW name AS SELECT ...;";
            return Err(Error::new(Place::default(), "there is no view").hint(hint));
        } else if let Some(extra) = statements.get(MAX_VIEWS) {
            let cause = format!("a file may have at most {MAX_VIEWS} views");
            return Err(Error::new(extra.start(), cause).hint("give the others to a second job"));
        }
        let (mut earlier, mut plans, mut declared) = (Vec::<(String, Table)>::new(), Vec::new(), 0);
        for statement in statements {
            let (name, query) = statement.view()?;
            view_name::check(&name, earlier.iter().map(|(name, _)| name.as_str()))?;
            let mut table = Binder::new(statement, context, Columns::all(), &earlier).query(&query)?;
            let columns = table.fields();
            // The case of a name matters only in the header.
            let names = String::from_iter(columns.iter().flat_map(|(name, _)| ["\n", name]));
            let hash = xxh3_64((statement.canonical() + &names).as_bytes());
            table.relation.settings.insert(format!("view {}", name.value), format!("{hash:016x}"));
            let mut relation = table.relation.clone();
            let sink = relation.finish(&name.value, &columns, false);
            declared += serde_json::to_vec(&sink.output).map_or(0, |json| json.len());
            if declared > MAX_DECLARED_BYTES {
                let error = parse::too_long(
                    name.span,
                    "the names and types of all views' columns",
                    MAX_DECLARED_BYTES,
                );
                return Err(error.hint("give this view and those after it to a second job"));
            }
            plans.push(view::plan(relation, sink, statement.text));
            earlier.push((name.value, table));
        }
        Ok(plans)
    })
}

fn compile<T: Send>(
    sql: &str,
    what: &str,
    most_bytes: usize,
    plan: impl FnOnce(&[parse::Statement<'_>]) -> Result<T> + Send,
) -> Result<T> {
    let sql = sql.strip_prefix('\u{feff}').unwrap_or(sql);
    let work = || match sql.len() {
        bytes if bytes > most_bytes => Err(parse::too_long(Place::default(), what, most_bytes)),
        _ => plan(&parse::statements(sql)?),
    };
    let outcome = thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => {
                Err(Error::new(Place::default(), format!("cannot start a thread to read it: {error}")))
            }
        }
    });
    outcome.map_err(|error| error.quoting(sql))
}
