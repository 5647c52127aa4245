use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Result, bail};
use clap::ValueEnum;
use clap::builder::TypedValueParser;
use taxi_cli::{WrongCall, listed, stop};
use taxi_dashboard::Snapshot;
use taxi_ingest::{Input, ReadOptions};
use taxi_queries::{Options, Rectangles};
use taxi_wire::TopicOptions;

use super::inputs::{INPUTS, InputFiles, NO_TRIPS};
use super::view;
use crate::files::FileRun;
use crate::kafka::{
    self, Identity, Job, JobOptions, Setup, StreamOptions, parse_duration, without_default_brokers,
};
use crate::monitor::{DashboardOptions, Monitor, serve_until_stopped};
use crate::script::Script;
use crate::selection::{Selection, query_parser, require_named_columns};
use crate::sinks::{Directory, Export};
use crate::summary::Outcome;
use crate::terminal;

const FILE_COMMIT_INTERVAL: Duration = Duration::from_secs(1);

const EXAMPLES: &str = "\
Examples:
  taxi-processor run yellow_tripdata_2022-03.parquet --output out --listen 8080
  taxi-processor run 2013/ --output out --state state --queries all --radius 200
  taxi-processor run trips.csv --output out --export parquet
  taxi-processor run trips.csv --output out --sql views.sql
  taxi-processor run --brokers localhost:9092 --output out --until-end
  taxi-processor run --brokers localhost:9092 --output out --sql views.sql --spread
  taxi-processor run --brokers localhost:9092 --job areas --queries profitable-areas --output areas";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_group(INPUTS, |inputs| inputs.conflicts_with_all(StreamOptions::NOT_FOR_FILES)))]
#[command(mut_group(INPUTS, |inputs| inputs.conflicts_with_all(["topic_config", "replication_factor", "spread"])))]
#[command(mut_arg("brokers", without_default_brokers))]
pub struct Run {
    #[command(flatten)]
    input: InputFiles,
    /// The directory for the result files
    #[arg(long, value_name = "DIR", required_unless_present = "count_only")]
    output: Option<PathBuf>,
    /// Where to keep state, so that a run can resume [default: none for files, DIR/.state for Kafka]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// The built-in queries to run [default: top-routes,overall-routes,congestion,saturation; none with --sql]
    #[arg(long, value_name = "A,B,C", value_delimiter = ',', value_parser = query_parser())]
    queries: Vec<String>,
    /// A file of `CREATE MATERIALIZED VIEW name AS SELECT ...;` statements, each run as a query of that name
    #[arg(long, value_name = "FILE")]
    sql: Option<PathBuf>,
    /// Begin each CSV file with the names of its columns, as a view's always does
    #[arg(long)]
    headers: bool,
    /// Also write the results with their types and all the fields of their topics; may be repeated
    #[arg(long, value_name = "FORMAT", value_delimiter = ',')]
    export: Vec<Export>,
    /// The time between checkpoints [default: 1s for files; for Kafka 10ms if a log has new rows, else 1s, and 500ms while catching up]
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    commit_interval: Option<Duration>,
    #[command(flatten, next_help_heading = "Queries")]
    options: Options,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    job: JobOptions,
    /// Share the job's queries with its other processors that have this flag, instead of standing by
    #[arg(long, help_heading = "Kafka")]
    spread: bool,
    #[command(flatten)]
    stream: StreamOptions,
    #[command(flatten)]
    topics: TopicOptions,
    #[command(flatten)]
    dashboard: DashboardOptions,
}

impl Run {
    pub fn run(mut self) -> Result<()> {
        self.refuse_loose_values()?;
        self.reading.zones.look_beside(&self.input.0);
        let read = |path| Script::read(path, &self.reading, self.options.saturation.max_trip);
        let script = self.sql.as_deref().map(read).transpose()?;
        let mut selection = Selection::new(&self.queries, &self.options, script)?;
        (selection.headers, selection.exports) = (self.headers, self.export.clone());
        match &self.output {
            Some(output) if !self.input.0.is_empty() => {
                self.finish(self.run_files(selection, output)?, output)
            }
            Some(output) if self.job.connection.is_given() => {
                self.finish(self.run_kafka(&selection, output)?, output)
            }
            Some(_) => bail!(WrongCall(NO_TRIPS.to_owned())),
            // A count needs no files, so they go where they are deleted.
            None if !self.input.0.is_empty()
                && self.state.is_none()
                && selection.plans.iter().all(|plan| plan.prints_count) =>
            {
                self.run_files(selection, tempfile::tempdir()?.path()).map(drop)
            }
            None => bail!(WrongCall("say where the results go, with --output DIR".to_owned())),
        }
    }

    /// After `--queries a b`, the second name would pass for a file.
    fn refuse_loose_values(&self) -> Result<()> {
        let parser = query_parser();
        let queries = parser.possible_values().into_iter().flatten().map(|value| ("--queries", value));
        let exports = Export::value_variants().iter().filter_map(Export::to_possible_value);
        for (flag, value) in queries.chain(exports.map(|value| ("--export", value))) {
            let name = value.get_name();
            if self.input.0.iter().any(|path| path == Path::new(name) && !path.exists()) {
                bail!(WrongCall(format!(
                    "there is no file {name}; give {flag} its values with commas between them"
                )));
            }
        }
        Ok(())
    }

    /// The locks and the memory of the run are given up on return.
    fn run_files(&self, selection: Selection, output: &Path) -> Result<Monitor> {
        let inputs = taxi_ingest::open_beside(&self.input.0, &Directory::results_in(output), &self.reading)?;
        selection
            .file_names()
            .iter()
            .try_for_each(|name| taxi_ingest::refuse_overwrite(&inputs, &output.join(name)))?;
        // Before the directory is made. A state may have had files with the columns, and is for the run to ask.
        if let Some(script) =
            selection.script.as_ref().filter(|_| !self.state.as_deref().is_some_and(Path::exists))
        {
            require_named_columns(script, &inputs, &self.reading)?;
        }
        let mut directory = self.lock(&selection, output, &inputs)?;
        if self.state.is_none() {
            directory.stage()?;
        }
        let names = inputs.iter().map(|input| input.name().rsplit('/').next().unwrap_or_default());
        let source = listed(names, ", ");
        let mut monitor = self.monitor(&selection, directory.path(), source)?;
        let run = FileRun {
            inputs,
            reading: &self.reading,
            selection,
            directory: &directory,
            state: self.state.as_deref(),
            monitor: &mut monitor,
            replay: &mut self.commit_interval.unwrap_or(FILE_COMMIT_INTERVAL),
        };
        let earlier = format!("the results in {} are still the earlier ones", output.display());
        let outcome = run.run().inspect_err(|_| {
            if directory.is_staged() {
                tracing::warn!("{earlier}");
            }
        })?;
        match (outcome, &self.state) {
            (Outcome::Finished, _) => {}
            (Outcome::Stopped, Some(_)) => tracing::info!("stopped; the same command goes on from here"),
            (Outcome::Stopped, None) => {
                let partial = format!("the results in {} are not whole", output.display());
                let results = if directory.is_staged() { earlier } else { partial };
                bail!(
                    "stopped before the end, so {results}; only a run with --state can go on from where it stopped"
                );
            }
        }
        monitor.settle(output);
        Ok(monitor)
    }

    fn run_kafka(&self, selection: &Selection, output: &Path) -> Result<Monitor> {
        kafka::view_names(&self.job.job, &self.stream.topic, selection)?;
        let (reading, registry) = self.stream.reading(&self.reading, &self.job.connection)?;
        let job = Job::connect_to_write(&self.job, &self.topics)?;
        let directory = self.lock(selection, output, &[])?;
        let mut monitor = self.monitor(selection, output, self.stream.topic.clone())?;
        let setup = Setup {
            job: &job,
            identity: &Identity::new(&job.cluster, output),
            options: &self.stream,
            spread: self.spread,
            commit_interval: self.commit_interval,
            reading: &reading,
            registry: registry.as_ref(),
            directory: &directory,
            state: &self.state.clone().unwrap_or_else(|| output.join(".state")),
        };
        kafka::run(setup, selection, &mut monitor)?;
        Ok(monitor)
    }

    /// Sees that the dashboard's address is no dead link: it stays up for a person, and others learn how to serve it.
    fn finish(&self, monitor: Monitor, output: &Path) -> Result<()> {
        let Some(dashboard) = monitor.into_dashboard().filter(|_| !stop::requested()) else { return Ok(()) };
        // On Kafka only --until-end gets here, which asks for an exit.
        if !self.input.0.is_empty() && terminal::is_attended() {
            serve_until_stopped(&dashboard);
        } else {
            let command = view::command(output, dashboard.address(), &self.dashboard, &self.reading.zones);
            drop(dashboard);
            tracing::info!("the dashboard has closed; `{command}` serves it again");
        }
        Ok(())
    }

    /// Takes the output directory, unless a result would replace a file that an option names.
    fn lock(&self, selection: &Selection, output: &Path, trips: &[Input]) -> Result<Directory> {
        let zones = self.options.zones.as_ref().map(Rectangles::path);
        let others = zones.into_iter().chain(self.reading.zones.path()).chain(self.sql.as_deref());
        for input in others.clone() {
            for name in selection.file_names() {
                taxi_ingest::refuse_overwrite_of(input, &output.join(name))?;
            }
        }
        let inputs = others.chain(trips.iter().filter_map(Input::path)).map(Path::to_owned);
        Directory::lock(output)?.beside(inputs.collect()).with_views(selection)
    }

    fn monitor(&self, selection: &Selection, output: &Path, source: String) -> Result<Monitor> {
        // A CSV file or a message has no place for a label, so the name is the label.
        let synthetic = source.to_lowercase().contains("synthetic");
        let snapshot = Snapshot { source, synthetic, headers: self.headers, ..Snapshot::default() };
        let mut monitor = Monitor::start(output, &self.dashboard, &self.reading.zones, snapshot)?;
        if selection.script.is_some() {
            monitor.declare(&selection.plans);
        }
        Ok(monitor)
    }
}
