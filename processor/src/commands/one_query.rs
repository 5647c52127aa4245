//! The commands that answer one question into one file.

use std::path::PathBuf;

use anyhow::Result;
use taxi_ingest::ReadOptions;
use taxi_queries::{CongestionOptions, Options, Plan, SaturationOptions, plans};

use super::inputs::{INPUTS, InputFiles};
use crate::files::SingleQuery;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  taxi-processor CongestedArea --input trips.csv --output congestionArea.csv"
)]
pub struct CongestedArea {
    #[command(flatten)]
    files: Files,
    #[command(flatten, next_help_heading = "Query")]
    congestion: CongestionOptions,
}

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  taxi-processor SaturatedVendor --input trips.csv --output saturatedVendor.csv"
)]
pub struct SaturatedVendor {
    #[command(flatten)]
    files: Files,
    #[command(flatten, next_help_heading = "Query")]
    saturation: SaturationOptions,
}

#[derive(clap::Args)]
#[command(mut_group(INPUTS, |inputs| inputs.required(true)))]
struct Files {
    #[command(flatten)]
    input: InputFiles,
    /// The CSV file to write, or - for standard output
    #[arg(long, value_name = "FILE")]
    output: PathBuf,
    /// Where to write the rows that cannot be read [default: rejected.csv beside the output, if there are any]
    #[arg(long, value_name = "FILE")]
    rejected: Option<PathBuf>,
    /// Begin the file with the names of its columns
    #[arg(long)]
    headers: bool,
    #[command(flatten, next_help_heading = "Reading files")]
    reading: ReadOptions,
}

impl CongestedArea {
    pub fn run(self) -> Result<()> {
        self.files.answer(&plans::congestion(&Options { congestion: self.congestion, ..Options::default() }))
    }
}

impl SaturatedVendor {
    pub fn run(self) -> Result<()> {
        self.files.answer(&plans::saturation(&Options { saturation: self.saturation, ..Options::default() }))
    }
}

impl Files {
    fn answer(mut self, plan: &Plan) -> Result<()> {
        self.reading.zones.look_beside(&self.input.0);
        let query = SingleQuery {
            plan,
            inputs: &self.input.0,
            reading: &self.reading,
            output: Some(self.output.as_path()).filter(|path| path.as_os_str() != "-"),
            rejected: self.rejected.as_deref(),
            headers: self.headers,
        };
        query.answer()
    }
}
