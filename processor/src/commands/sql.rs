use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail, ensure};
use taxi_cli::{WrongCall, counted, input, stop};
use taxi_ingest::ReadOptions;
use taxi_queries::{Plan, SaturationOptions, Statistics};
use taxi_sql::Question;
use taxi_trip::{Columns, Span};

use super::inputs::{INPUTS, InputFiles, NO_TRIPS};
use crate::advice::{self, RowCounts};
use crate::answer::{Answer, AnswerFormat};
use crate::files::Pass;
use crate::kafka::{Job, JobOptions, RowSink, StreamOptions, TopicQuery, without_default_brokers};
use crate::overview::Overview;
use crate::script::Script;
use crate::selection::{require_named_columns, tell_of_null_columns};
use crate::summary::{self, Outcome};

const USAGE: &str = "\
taxi-processor sql [OPTIONS] <QUERY> [--input] <FILE>...
       taxi-processor sql [OPTIONS] <QUERY> --brokers <B> [--until-end]";

const EXAMPLES: &str = r#"Examples:
  taxi-processor sql "SELECT payment_type, count(*), avg(tip_amount) FROM trips GROUP BY 1" --input trips.parquet
  taxi-processor sql "SELECT * FROM trips WHERE tip_amount >= 100" --input 2024/ > tips.csv
  taxi-processor sql "SELECT window_start, count(*) FROM TUMBLE(trips, dropoff_datetime, INTERVAL '5' MINUTE)
                      GROUP BY 1" --brokers localhost:9092

docs/sql.md has the language. `run --sql FILE` keeps answers up to date as views."#;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, override_usage = USAGE)]
#[command(mut_arg("job", |job| job.help("A consumer group that ACLs let you describe; it is not joined, and gets no offsets")))]
#[command(mut_arg("from", |from| from.help(FROM)), mut_arg("memory", |memory| memory.help(MEMORY)))]
#[command(mut_group(INPUTS, |inputs| inputs.conflicts_with_all(StreamOptions::NOT_FOR_FILES)))]
#[command(mut_arg("brokers", without_default_brokers))]
pub struct Sql {
    /// One SELECT over the tables trips and zones
    #[arg(value_name = "QUERY", required_unless_present = "input")]
    query: Option<String>,
    #[command(flatten)]
    input: InputFiles,
    /// [default: table on a terminal, csv in a pipe]
    #[arg(long)]
    format: Option<AnswerFormat>,
    /// The longest trip that a window on pickup time waits for
    #[arg(long, value_name = "SPAN", default_value_t = SaturationOptions::default().max_trip)]
    max_trip: Span,
    /// Where to write the rows of files that cannot be read [default: the first few are shown]
    #[arg(long, value_name = "FILE", requires = INPUTS)]
    rejected: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    job: JobOptions,
    #[command(flatten)]
    stream: StreamOptions,
}

const FROM: &str =
    "Where to start: earliest, latest, 1200, 0:1200,1:900 or a dropoff time [default: earliest]";
const MEMORY: &str = "Memory for sorting, like 64M or 2G. Trips beyond it are sorted on disk [default: 192M]; the rows \
                      of an ORDER BY with no LIMIT must fit [default: 1G]";

impl Sql {
    pub fn run(mut self) -> Result<()> {
        let query = self.take_query()?;
        self.reading.zones.look_beside(&self.input.0);
        let script = Script::typed(&query, &self.reading, self.max_trip)?;
        let question = script.question(Columns::all())?;
        if question.plan.columns.is_empty() {
            self.answer_alone(&question)
        } else if !self.input.0.is_empty() {
            self.answer_from_files(&script)
        } else if self.job.connection.is_given() {
            self.answer_from_topic(Arc::new(script), &question.plan)
        } else {
            bail!(WrongCall(NO_TRIPS.to_owned()))
        }
    }

    /// A query that comes after `--input FILE` looks like one more file.
    fn take_query(&mut self) -> Result<String> {
        let is_query =
            |last: &mut PathBuf| last.to_string_lossy().contains(char::is_whitespace) && !last.exists();
        let last = || Some(self.input.0.pop_if(is_query)?.to_string_lossy().into_owned());
        let example =
            "give the query in quotes: taxi-processor sql \"SELECT count(*) FROM trips\" --input FILE";
        let query = self.query.take().or_else(last).ok_or_else(|| WrongCall(example.to_owned()))?;
        if !query.contains(char::is_whitespace) && Path::new(&query).is_file() {
            let file = taxi_wire::quote(&query);
            bail!(WrongCall(format!(
                "{file} is a file, and no query; give its text as \"$(cat {file})\", or trips with --input {file}"
            )));
        }
        Ok(query)
    }

    fn answer(&self, question: &Question, is_live: bool) -> Answer {
        let default = if io::stdout().is_terminal() { AnswerFormat::Table } else { AnswerFormat::Csv };
        Answer::new(question, self.format.unwrap_or(default), is_live, self.reading.memory)
    }

    fn answer_alone(&self, question: &Question) -> Result<()> {
        self.print(question, &mut Pass::read(&question.plan, &[], &self.reading)?, None)
    }

    fn answer_from_files(&self, script: &Script) -> Result<()> {
        let inputs = taxi_ingest::open(&self.input.0, &self.reading)?;
        if let Some(rejected) = &self.rejected {
            taxi_ingest::refuse_overwrite(&inputs, rejected)?;
            self.reading
                .zones
                .path()
                .map_or(Ok(()), |zones| taxi_ingest::refuse_overwrite_of(zones, rejected))?;
        }
        let inputs = input::without_copies(inputs, &self.reading, |input| input)?;
        require_named_columns(script, &inputs, &self.reading)?;
        let question = script.question(input::columns(&inputs))?;
        let mut pass = Pass::read(&question.plan, &inputs, &self.reading)?;
        // Only the reading shows which keys a large JSON file has.
        require_named_columns(script, &inputs, &self.reading)?;
        tell_of_null_columns(&question.plan, &inputs);
        input::keep_rejections(pass.rejections(), self.rejected.as_deref())?;
        let account = input::account(pass.report());
        self.print(&question, &mut pass, Some(account))
    }

    fn print(&self, question: &Question, pass: &mut Pass<'_>, account: Option<String>) -> Result<()> {
        let mut answer = self.answer(question, false);
        let changes = pass.run(answer.format(), |new| answer.append(new))?;
        answer.apply(changes);
        tell(answer.finish()?, account, &question.plan, pass.statistics());
        Ok(())
    }

    fn answer_from_topic(&self, script: Arc<Script>, widest: &Plan) -> Result<()> {
        let (reading, registry) = self.stream.reading(&self.reading, &self.job.connection)?;
        let job = Job::connect(&self.job)?;
        stop::catch_signals()?;
        let is_live = !self.stream.until_end;
        let opened =
            TopicQuery::open(&job, &self.stream, (&reading, registry.as_ref()), Arc::clone(&script), widest)?;
        let Some(query) = opened else { return require_end(is_live) };
        let question = script.question(query.columns())?;
        let mut answer = self.answer(&question, is_live);
        let (scan, outcome) = query.run(&question.plan, &mut answer)?;
        require_end(is_live || outcome == Outcome::Finished)?;

        let (engine, waiting) = (&scan.engine, scan.merge.waiting());
        let counts = RowCounts::of(&Overview::of(engine, waiting));
        if let Some(failure) = counts.unreadable(engine.progress()).filter(|_| !is_live) {
            bail!(failure);
        }
        let statistics = engine.queries().next().map(|(_, query)| query.statistics()).unwrap_or_default();
        tell(
            answer.finish()?,
            Some(summary::account(engine.progress(), waiting)),
            &question.plan,
            statistics,
        );
        let late = engine.progress().late;
        if late > 0 && !question.plan.counts_late {
            tracing::warn!("the answer leaves out {}", counted(late, "late trip"));
        }
        for advice in
            [advice::lateness(engine.progress()), advice::unreadable(engine.progress())].iter().flatten()
        {
            tracing::warn!("{advice}");
        }
        Ok(())
    }
}

fn require_end(is_whole: bool) -> Result<()> {
    ensure!(is_whole, "stopped before the end of the topic, so the answer is not whole");
    Ok(())
}

/// Sums up on standard error, where it cannot be taken for part of the answer.
fn tell(rows: u64, account: Option<String>, plan: &Plan, statistics: Statistics) {
    let account = account.map_or(String::new(), |account| format!("; {account}"));
    tracing::info!("answered with {}{account}", counted(rows, "row"));
    advice::remarks(plan, statistics).iter().for_each(|remark| tracing::warn!("{remark}"));
}
