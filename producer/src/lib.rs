//! `taxi-producer`: publishes New York taxi trips to Kafka in dropoff order, each exactly once.

mod batches;
mod close;
mod download;
mod generate;
mod plan;
mod publish;
mod published;
mod publisher;
mod replay_clock;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use taxi_cli::{LogOptions, Shell};
use taxi_wire::{Cluster, Connection, TopicOptions, topics};

/// Publishes New York taxi trips to Kafka in dropoff order
#[derive(Parser)]
#[command(name = "taxi-producer", version, after_help = format!("{STRETCH}\n\n{EXAMPLES}"))]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logs: LogOptions,
}

const STRETCH: &str = "A stretch is a bounded part of the stream, by default one `publish`. At its end every window closes, \
    as at the end of a bounded input in Flink, and time may start again.";

const EXAMPLES: &str = "\
Examples:
  taxi-producer download yellow 2024-03
  taxi-producer publish yellow_tripdata_2022-03.parquet
  taxi-producer publish trips.csv --speed 600 --partitions 12
  taxi-producer generate --layout debs --trips 1000000 | taxi-producer publish -";

#[derive(Subcommand)]
enum Command {
    /// Download months of TLC's trips, and the names and shapes of its zones
    Download(download::Download),
    /// Sort trip files into dropoff order and publish them; the same command again finishes what it began
    Publish(Box<publish::Publish>),
    /// Mark the end of the stretch, so that processors close every window and saturation run
    Close(close::Close),
    /// Write synthetic trips that look like the city's
    Generate(generate::Generate),
    /// Print a shell's completion script
    Completions { shell: Shell },
}

/// The topic that a command writes to.
#[derive(clap::Args)]
struct TopicArgs {
    /// The topic of trips
    #[arg(long, value_name = "T", default_value = topics::DEFAULT_INPUT, value_parser = topics::parse_name)]
    topic: String,
    #[command(flatten)]
    connection: Connection,
    #[command(flatten)]
    topics: TopicOptions,
}

impl TopicArgs {
    fn connect(&self) -> anyhow::Result<Cluster> {
        Ok(Cluster::connect(&self.connection)?.creating(&self.topics))
    }
}

/// Runs the command line of this process.
pub fn main() -> ExitCode {
    let cli: Cli = taxi_cli::parse();
    taxi_cli::run(cli.logs, || match cli.command {
        Command::Download(download) => download.run(),
        Command::Publish(publish) => publish.run(),
        Command::Close(close) => close.run(),
        Command::Generate(generate) => generate.run(),
        Command::Completions { shell } => taxi_cli::print_completions::<Cli>(shell),
    })
}
