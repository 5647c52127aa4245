//! The command line, with a module for each command.

mod demo;
mod hotspot;
mod inputs;
mod one_query;
mod reset;
mod run;
mod sql;
mod status;
mod tail;
mod view;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use taxi_cli::{LogOptions, Shell};

/// Answers streaming questions about New York taxi trips, from files or Kafka, exactly once
#[derive(Parser)]
#[command(name = "taxi-processor", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logs: LogOptions,
}

const EXAMPLES: &str = "\
Examples:
  taxi-processor demo
  taxi-processor run yellow_tripdata_2022-03.parquet --output out --listen 8080
  taxi-processor run --brokers localhost:9092 --output out
  taxi-processor tail top-routes
  taxi-processor sql \"SELECT count(*) FROM trips\" yellow_tripdata_2022-03.parquet";

#[derive(Subcommand)]
enum Command {
    /// Run queries over trip files or a Kafka topic
    Run(Box<run::Run>),
    /// Answer one SQL query from trip files or a Kafka topic
    Sql(Box<sql::Sql>),
    /// Run the main job on synthetic trips, with no broker, and show the results
    Demo(demo::Demo),
    /// Follow a query's or a view's results in Kafka
    Tail(tail::Tail),
    /// Show a job's offsets, lag, watermark and counts
    Status(status::Status),
    /// Move a job that is not running, so that its next run starts afresh from there
    Reset(reset::Reset),
    /// Serve the dashboard over the results in a directory
    View(view::View),
    /// Write each day's congested trips and their mean cost to one file
    #[command(name = "CongestedArea", alias = "CongestionArea")]
    CongestedArea(one_query::CongestedArea),
    /// Write the runs of trips with less than 10 minutes between them to one file
    #[command(name = "SaturatedVendor")]
    SaturatedVendor(one_query::SaturatedVendor),
    /// Run hot zones and hot cells with the arguments of the Spark program that this replaces
    Hotspot(hotspot::Hotspot),
    /// Print a shell's completion script
    Completions { shell: Shell },
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let cli: Cli = taxi_cli::parse();
    taxi_cli::run(cli.logs, || match cli.command {
        Command::Run(run) => run.run(),
        Command::Sql(sql) => sql.run(),
        Command::Demo(demo) => demo.run(),
        Command::Tail(tail) => tail.run(),
        Command::Status(status) => status.run(),
        Command::Reset(reset) => reset.run(),
        Command::View(view) => view.run(),
        Command::CongestedArea(command) => command.run(),
        Command::SaturatedVendor(command) => command.run(),
        Command::Hotspot(hotspot) => hotspot.run(),
        Command::Completions { shell } => taxi_cli::print_completions::<Cli>(shell),
    })
}

#[test]
fn the_command_line_is_well_formed() {
    <Cli as clap::CommandFactory>::command().debug_assert();
}
