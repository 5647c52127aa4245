//! Which queries a run has, and in what form it writes their results.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use anyhow::{Result, bail};
use clap::builder::{PossibleValue, PossibleValuesParser};
use taxi_cli::{WrongCall, input, listed};
use taxi_engine::SIDE_TASK;
use taxi_ingest::{Input, ReadOptions};
use taxi_queries::rows::{Format, Output};
use taxi_queries::{Options, Plan, catalog, side_outputs};
use taxi_trip::text::printable;
use taxi_trip::{Column, Columns};

use crate::script::Script;
use crate::sinks::{Export, ExportNames, names_of};

/// The entry of `--queries` that stands for every query whose options are given.
pub const ALL: &str = "all";

/// Reads an entry of `--queries`.
pub fn query_parser() -> PossibleValuesParser {
    static CATALOG: LazyLock<Vec<Plan>> = LazyLock::new(|| catalog(&Options::default()));
    let queries = CATALOG.iter().map(|plan| PossibleValue::new(plan.name()).help(plan.about));
    queries.chain([PossibleValue::new(ALL).help("Every query whose options are given")]).into()
}

/// The queries of a run, and all that shapes their results.
#[derive(Clone)]
pub struct Selection {
    /// The built-in queries, and then the views.
    pub plans: Vec<Plan>,
    /// The file of the views.
    pub script: Option<Arc<Script>>,
    /// The names of all built-in queries, in the order in which they were added.
    catalog: Vec<String>,
    /// Those of them that the user asked for by name.
    named: BTreeSet<String>,
    /// The queries that only other members of the job have. Their files are written here too.
    pub followed: Vec<Arc<Output>>,
    /// The queries that have state, and are not run now. Their files stay as they are.
    pub left_out: Vec<Arc<Output>>,
    pub headers: bool,
    pub exports: Vec<Export>,
}

impl Selection {
    /// With nothing `wanted` and no views, the default queries.
    pub fn new(wanted: &[String], options: &Options, script: Option<Script>) -> Result<Self> {
        let named: BTreeSet<String> = wanted.iter().cloned().collect();
        let mut plans = catalog(options);
        let catalog = plans.iter().map(|plan| plan.name().to_owned()).collect();
        plans.retain(|plan| {
            named.contains(plan.name())
                || (named.is_empty() && script.is_none() && plan.is_default)
                || (named.contains(ALL) && plan.missing_option.is_none())
        });
        if let Some((name, flag)) = plans.iter().find_map(|plan| Some((plan.name(), plan.missing_option?))) {
            bail!(WrongCall(format!("{name} needs {flag}")));
        }
        if options.count_only && !plans.iter().any(|plan| plan.prints_count) {
            bail!(WrongCall("--count-only needs --queries return-trips".to_owned()));
        }
        options.hints().iter().for_each(|hint| tracing::warn!("{hint}"));
        if let Some(script) = &script {
            plans.extend(script.views(Columns::all())?);
        }
        let (script, (followed, left_out, headers, exports)) = (script.map(Arc::new), Default::default());
        Ok(Self { plans, script, catalog, named, followed, left_out, headers, exports })
    }

    /// How many queries are built in.
    pub fn built_in(&self) -> usize {
        self.catalog.len()
    }

    /// Leaves out the queries that were added after the first `count`, unless they were asked for by name.
    pub fn limit_to_first(&mut self, count: usize) {
        let newer = self.catalog.get(count..).unwrap_or_default();
        let is_left_out =
            |plan: &mut Plan| newer.contains(&plan.output.name) && !self.named.contains(plan.name());
        for plan in self.plans.extract_if(.., is_left_out) {
            tracing::info!(
                "leaving out {}, which did not exist when this run began; a new run has it",
                plan.name()
            );
        }
    }

    /// Notes which of the queries that have state are not among its own, and says so.
    pub fn leave_out<'a>(&mut self, stored: impl Iterator<Item = &'a Output>) {
        self.left_out =
            stored.filter(|output| self.plan(&output.name).is_none()).cloned().map(Arc::new).collect();
        if !self.left_out.is_empty() {
            let names = listed(self.left_out.iter().map(|output| output.name.as_str()), ", ");
            tracing::info!(
                "leaving out {names}; a query keeps its state and its files, and goes on when it is named again"
            );
        }
    }

    /// Leaves out the queries that none of the inputs can serve, unless they have `run_before`. One must be left.
    pub fn fit(&mut self, inputs: &[Input], reading: &ReadOptions, run_before: &[String]) -> Result<()> {
        self.require_columns(inputs, reading, run_before)?;
        let (mut first_skipped, mut advised) = (None, BTreeSet::new());
        self.plans.retain(|plan| {
            if plan.output.is_view {
                tell_of_null_columns(plan, inputs);
                return true;
            }
            let (name, lacking) = (plan.name(), lacking(plan, inputs));
            let Some(first) = lacking.first() else { return true };
            let stays = lacking.len() < inputs.len() || run_before.contains(&plan.output.name);
            if stays {
                lacking.iter().for_each(|(input, reason)| {
                    tracing::info!("{name} cannot use the trips of {}: {reason}", input.name())
                });
            } else {
                tracing::info!("skipping {name} for {}: {}", first.0.name(), first.1);
                first_skipped.get_or_insert_with(|| cannot_run(plan, first, reading));
            }
            advised.insert((first.0.name(), first.0.column_advice(reading)));
            stays
        });
        match first_skipped.filter(|_| self.plans.is_empty()) {
            Some(example) => bail!("none of the queries can use these trips; for one, {example}"),
            None => {
                advised.iter().for_each(|(name, advice)| tracing::info!("{name}: {advice}"));
                Ok(())
            }
        }
    }

    /// Fails if none of the inputs can serve a view or a query that was asked for by name, unless it has `run_before`.
    pub fn require_columns(
        &self,
        inputs: &[Input],
        reading: &ReadOptions,
        run_before: &[String],
    ) -> Result<()> {
        let has_new_view = self.views().any(|view| !run_before.contains(&view.output.name));
        if let Some(script) = self.script.as_ref().filter(|_| has_new_view) {
            require_named_columns(script, inputs, reading)?;
        }
        let asked_for =
            self.plans.iter().filter(|plan| self.named.contains(plan.name()) || plan.prints_count);
        asked_for
            .filter(|plan| !run_before.contains(&plan.output.name))
            .try_for_each(|plan| require_columns(plan, inputs, reading))
    }

    pub fn views(&self) -> impl Iterator<Item = &Plan> {
        self.plans.iter().filter(|plan| plan.output.is_view)
    }

    pub fn names(&self) -> Vec<String> {
        self.plans.iter().map(|plan| plan.name().to_owned()).collect()
    }

    pub fn plan(&self, name: &str) -> Option<&Plan> {
        self.plans.iter().find(|plan| plan.name() == name)
    }

    /// The plans of those of its queries that are among these tasks.
    pub fn plans_of(&self, has_task: impl Fn(&str) -> bool) -> Vec<Plan> {
        self.plans.iter().filter(|plan| has_task(plan.name())).cloned().collect()
    }

    /// The side task, and one for each query.
    pub fn tasks(&self) -> BTreeSet<String> {
        self.names().into_iter().chain([SIDE_TASK.to_owned()]).collect()
    }

    /// The columns to decode. The dashboard's map and the log of late trips show the points.
    pub fn columns(&self) -> Columns {
        self.plans.iter().fold(Column::TIMES | Column::POINTS, |all, plan| all | plan.columns)
    }

    /// The name of each file that the run writes.
    pub fn file_names(&self) -> Vec<String> {
        self.outputs().iter().flat_map(|output| self.files_of(output)).collect()
    }

    /// The name of each file that a query which is left out may have.
    pub fn spared_names(&self) -> Vec<String> {
        self.left_out.iter().flat_map(|output| names_of(output)).collect()
    }

    /// The name of each file that the run writes for one output.
    pub fn files_of(&self, output: &Output) -> Vec<String> {
        let exported = ExportNames::of(output);
        let lines = exported.lines(&self.exports).cloned();
        let parquet = self.exports.contains(&Export::Parquet).then_some(exported.parquet);
        [Some(output.csv_file()), lines, parquet].into_iter().flatten().collect()
    }

    /// The formats of its logs' files.
    pub fn formats(&self) -> Vec<Format> {
        let exported = (!self.exports.is_empty()).then_some(Format::JsonLines);
        [Format::Csv, Format::Omitted].into_iter().chain(exported).collect()
    }

    /// The outputs of its queries, and of those that it follows.
    pub fn query_outputs(&self) -> Vec<Arc<Output>> {
        self.plans.iter().map(|plan| &plan.output).chain(&self.followed).cloned().collect()
    }

    /// Those, and the side outputs.
    pub fn outputs(&self) -> Vec<Arc<Output>> {
        let side = [side_outputs::late(), side_outputs::rejected()].map(Arc::new);
        self.query_outputs().into_iter().chain(side).collect()
    }
}

/// The outputs of the queries with these names, which `owner` must have. SQL's names are the same in any case.
pub fn require_known<'a>(
    names: &[String],
    known: impl Iterator<Item = &'a Output>,
    owner: &str,
) -> Result<Vec<Output>, WrongCall> {
    let known: Vec<&Output> = known.collect();
    let is_named = |output: &Output, name: &String| output.name.eq_ignore_ascii_case(name);
    if let Some(unknown) = names.iter().find(|name| !known.iter().any(|output| is_named(output, name))) {
        let has = listed(known.iter().map(|output| output.name.as_str()), ", ");
        let has = if has.is_empty() { "none that has run" } else { &has };
        return Err(WrongCall(format!("{owner} has no query or view {}; it has {has}", printable(unknown))));
    }
    Ok(known.into_iter().filter(|output| names.iter().any(|name| is_named(output, name))).cloned().collect())
}

/// The task that writes the output with this name.
pub fn task_of(output: &str) -> &str {
    if side_outputs::NAMES.contains(&output) { SIDE_TASK } else { output }
}

/// Fails if none of the inputs can serve the query.
pub fn require_columns(plan: &Plan, inputs: &[Input], reading: &ReadOptions) -> Result<()> {
    match &lacking(plan, inputs)[..] {
        all @ [first, ..] if all.len() == inputs.len() => bail!(cannot_run(plan, first, reading)),
        _ => Ok(()),
    }
}

/// Fails if the SQL names a column that none of the inputs has.
pub fn require_named_columns(script: &Script, inputs: &[Input], reading: &ReadOptions) -> Result<()> {
    let Some(first) = inputs.first() else { return Ok(()) };
    let advise = |error| WrongCall(format!("{error}\n{}: {}", first.name(), first.column_advice(reading)));
    Ok(script.require(input::columns(inputs)).map_err(advise)?)
}

/// Says which inputs lack a column that this SQL names.
pub fn tell_of_null_columns(plan: &Plan, inputs: &[Input]) {
    for column in plan.required() {
        let lacking: Vec<_> = inputs.iter().filter(|input| !input.columns().contains(column)).collect();
        if !lacking.is_empty() {
            let names = listed(lacking.into_iter().map(Input::name), ", ");
            tracing::warn!(
                "{} reads {} as NULL in {names}, for lack of that column",
                plan.name(),
                column.name()
            );
        }
    }
}

fn cannot_run(plan: &Plan, (input, reason): &(&Input, String), reading: &ReadOptions) -> String {
    format!("{} cannot run on {}: {reason}; {}", plan.name(), input.name(), input.column_advice(reading))
}

/// Each input that the query cannot use, and why.
fn lacking<'a>(plan: &Plan, inputs: &'a [Input]) -> Vec<(&'a Input, String)> {
    inputs.iter().filter_map(|input| Some((input, plan.missing(input.columns())?))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_means_the_queries_that_there_were_when_the_run_began_and_those_that_are_named() {
        for (wanted, has_it) in [(&["all"][..], false), (&["all", "hot-cells"], true)] {
            let wanted = Vec::from_iter(wanted.iter().map(ToString::to_string));
            let mut selection = Selection::new(&wanted, &Options::default(), None).unwrap();
            assert!(selection.plan("hot-cells").is_some());
            selection.limit_to_first(6);
            assert_eq!(selection.plan("hot-cells").is_some(), has_it);
            assert!(selection.plan("top-routes").is_some());
        }
    }
}
