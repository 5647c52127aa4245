//! Which outputs there are: those that a snapshot declares, and else the built-in ones.

use std::collections::HashSet;
use std::sync::{Arc, LazyLock};

use taxi_queries::rows::Output;
use taxi_queries::{Options, Plan};

use crate::{Error, QueryView, Snapshot};

static BUILT_IN: LazyLock<Vec<Arc<Output>>> = LazyLock::new(|| taxi_queries::outputs(&Options::default()));

static CATALOG: LazyLock<Vec<Plan>> = LazyLock::new(|| taxi_queries::catalog(&Options::default()));

/// The outputs of the built-in queries.
pub(crate) static BUILT_IN_QUERIES: LazyLock<Vec<Arc<Output>>> =
    LazyLock::new(|| CATALOG.iter().map(|plan| Arc::clone(&plan.output)).collect());

/// What is wrong with the trips that a query could not use, also if an earlier release saved it.
pub(crate) fn unused_reason(query: &QueryView) -> Option<&str> {
    let built_in = CATALOG.iter().find(|plan| plan.name() == query.name).map(|plan| plan.unused_cause);
    let of_view = query.output.as_ref().filter(|output| output.is_view).map(|_| "longer than --max-trip");
    query.unused_reason.as_deref().or(of_view).or(built_in)
}

/// The output with this name. Its name and its file stem are safe in a path, a URL and a header.
pub(crate) fn find<'a>(snapshot: Option<&'a Snapshot>, name: &str) -> Result<&'a Output, Error> {
    let Some(output) = snapshot.and_then(|snapshot| snapshot.query(name)?.output.as_ref()) else {
        let built_in = BUILT_IN.iter().find(|output| output.name == name);
        return built_in.map(Arc::as_ref).ok_or_else(|| Error::NoOutput(name.into()));
    };
    // Anyone may have edited a saved snapshot.
    let is_word =
        |text: &str| !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '_');
    match [name, &output.file_stem].into_iter().find(|text| !is_word(text)) {
        Some(text) => Err(Error::in_snapshot(name, format!("{text:?} is not letters, digits, - and _"))),
        None => Ok(output),
    }
}

/// The outputs of the run that a snapshot describes, without those that another run left in the directory.
///
/// With no snapshot, or one that lists no query yet, every built-in output.
pub(crate) fn running(snapshot: Option<&Snapshot>) -> impl Iterator<Item = &Output> {
    let queries = snapshot.map_or(&[][..], |snapshot| &snapshot.queries);
    let side_outputs = BUILT_IN.iter().filter(|output| !BUILT_IN_QUERIES.contains(output));
    let runs = |name: &&String| queries.is_empty() || queries.iter().any(|query| query.name == **name);
    let names = (BUILT_IN_QUERIES.iter().map(|output| &output.name).filter(runs))
        .chain(queries.iter().map(|query| &query.name))
        .chain(side_outputs.map(|output| &output.name));
    let mut seen = HashSet::new();
    names
        .filter_map(move |name| find(snapshot, name).ok())
        .filter(move |output| seen.insert(&output.file_stem))
}

/// The CSV files of those.
pub(crate) fn files(snapshot: Option<&Snapshot>) -> Vec<String> {
    running(snapshot).map(Output::csv_file).collect()
}
