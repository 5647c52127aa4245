//! Finds the output that a name stands for. A view's is declared in its task's manifest.

use std::ffi::OsStr;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::builder::{NonEmptyStringValueParser, PossibleValue, TypedValueParser};
use taxi_cli::{WrongCall, listed, stop};
use taxi_queries::Options;
use taxi_queries::rows::Output;
use taxi_trip::text::printable;

use crate::kafka::Job;

const LOOK_EVERY: Duration = Duration::from_millis(200);

static BUILT_IN: LazyLock<Vec<Arc<Output>>> = LazyLock::new(|| taxi_queries::outputs(&Options::default()));

/// Takes any name, and offers the built-in ones in help and completions.
#[derive(Clone)]
pub struct NameParser;

impl TypedValueParser for NameParser {
    type Value = String;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<String, clap::Error> {
        NonEmptyStringValueParser::new().parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(BUILT_IN.iter().map(|output| PossibleValue::new(output.name.as_str()))))
    }
}

/// The output with this name. `None` if the user stops the wait.
pub fn await_output(job: &Job, name: &str, may_wait: bool) -> Result<Option<Arc<Output>>> {
    match BUILT_IN.iter().find(|output| output.name == name) {
        Some(output) => Ok(Some(Arc::clone(output))),
        None => await_view(job, name, may_wait),
    }
}

fn await_view(job: &Job, name: &str, may_wait: bool) -> Result<Option<Arc<Output>>> {
    let built_in = listed(BUILT_IN.iter().map(|output| output.name.as_str()), ", ");
    let (shown, mut has_told) = (printable(name), false);
    while !stop::requested() {
        let state = job.state()?;
        let cause = match &state {
            // A reset keeps the last run's views, but the next may have others.
            Some(state) if may_wait && !state.job.has_begun() => {
                format!("job {} has been reset, and has not run since", job.name)
            }
            Some(state) => {
                let views: Vec<&Output> = state.known_outputs().filter(|output| output.is_view).collect();
                // SQL's names are the same in any case.
                if let Some(&view) = views.iter().find(|view| view.name.eq_ignore_ascii_case(name)) {
                    return Ok(Some(Arc::new(view.clone())));
                }
                let is_coming = state.job.queries.iter().any(|query| query.eq_ignore_ascii_case(name));
                let views = listed(views.iter().map(|view| view.name.as_str()), ", ");
                let views =
                    if views.is_empty() { "no views".to_owned() } else { format!("the views {views}") };
                ensure!(
                    is_coming,
                    WrongCall(format!(
                        "job {} has no query or view {shown}; it has {views}, and built in are {built_in}",
                        job.name
                    ))
                );
                format!("no processor of job {} has begun it yet", job.name)
            }
            None => never_ran(job),
        };
        ensure!(may_wait, WrongCall(format!("{shown} is not built in, as {built_in} are, and {cause}")));
        if !std::mem::replace(&mut has_told, true) {
            tracing::info!("waiting for a view {shown}, since only {built_in} are built in; {cause}");
        }
        stop::sleep(LOOK_EVERY);
    }
    Ok(None)
}

/// False if the user stops the wait.
pub fn await_topic(job: &Job, output: &Output, may_wait: bool) -> Result<bool> {
    let topic = &job.topic(output);
    if job.cluster.topic(topic)?.is_none() {
        let hint = match job.state()? {
            Some(_) if output.is_view => format!("the next run of job {} makes it again", job.name),
            Some(_) => format!("job {} does not have {} among its --queries", job.name, output.name),
            None => never_ran(job),
        };
        ensure!(may_wait, "there is no topic {topic}; {hint}");
        tracing::info!("waiting for the topic {topic}; {hint}");
    }
    while job.cluster.topic(topic)?.is_none() && !stop::requested() {
        stop::sleep(LOOK_EVERY);
    }
    Ok(!stop::requested())
}

fn never_ran(job: &Job) -> String {
    format!("job {} has not run at {}; start it, or name yours with --job", job.name, job.cluster.brokers())
}
