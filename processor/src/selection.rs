//! Which queries a run has, and in what form it writes their results.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, LazyLock};

use anyhow::{Result, bail};
use clap::builder::{PossibleValue, PossibleValuesParser};
use taxi_cli::{WrongCall, input, listed};
use taxi_ingest::{Input, ReadOptions};
use taxi_queries::rows::{Format, Output};
use taxi_queries::{Options, Plan, catalog, side_outputs};
use taxi_trip::{Column, Columns};

use crate::script::Script;
use crate::sinks::{Export, ExportNames};

/// The entry of `--queries` that stands for every query whose options are given.
pub const ALL: &str = "all";

/// What the name of a view's setting begins with. Its value is a hash of the view's SQL.
pub const VIEW: &str = "view ";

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
        Ok(Self { plans, script: script.map(Arc::new), catalog, named, headers: false, exports: Vec::new() })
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
        if let Some(script) = self.script.as_ref().filter(|_| run_before.is_empty()) {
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

    /// The columns to decode. The dashboard's map and the log of late trips show the points.
    pub fn columns(&self) -> Columns {
        self.plans.iter().fold(Column::TIMES | Column::POINTS, |all, plan| all | plan.columns)
    }

    /// The flags that stored state depends on, with their values.
    pub fn settings(&self) -> BTreeMap<String, String> {
        let mut settings: BTreeMap<_, _> = self.plans.iter().flat_map(|plan| plan.settings.clone()).collect();
        let built_in: Vec<&str> =
            self.plans.iter().filter(|plan| !plan.output.is_view).map(Plan::name).collect();
        settings.insert("--queries".to_owned(), built_in.join(","));
        settings
    }

    /// The name of each file that the run writes.
    pub fn file_names(&self) -> Vec<String> {
        self.outputs().iter().flat_map(|output| self.files_of(output)).collect()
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

    pub fn outputs(&self) -> Vec<Arc<Output>> {
        let side = [side_outputs::late(), side_outputs::rejected()].map(Arc::new);
        self.plans.iter().map(|plan| Arc::clone(&plan.output)).chain(side).collect()
    }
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
