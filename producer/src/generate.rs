use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use taxi_cli::Count;
use taxi_synthetic::Layout;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  taxi-producer generate --layout yellow-2022 --trips 3600000 --output month.parquet"
)]
pub struct Generate {
    /// The columns, dates and order of the file
    #[arg(long)]
    layout: Layout,
    /// How many trips
    #[arg(long, value_name = "N")]
    trips: u64,
    /// The same seed gives the same trips
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// How many days the trips span [default: a month, or longer if the real city would need it]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=36_500))]
    days: Option<u32>,
    /// The file to write: Parquet if its name ends in .parquet, else CSV [default: standard output]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Generate {
    pub fn run(self) -> Result<()> {
        match self.output.as_deref().filter(|path| path.as_os_str() != "-") {
            Some(path) => {
                self.write_file(path).with_context(|| format!("cannot write {}", path.display()))?
            }
            None => self.write_csv(io::stdout().lock()).context("cannot write the trips")?,
        }
        tracing::info!("wrote {} synthetic trips", Count(self.trips));
        Ok(())
    }

    fn write_file(&self, path: &Path) -> Result<()> {
        let file = File::create(path)?;
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("parquet")) {
            Ok(taxi_synthetic::write_parquet(self.layout, self.trips, self.seed, self.days, file)?)
        } else {
            Ok(self.write_csv(file)?)
        }
    }

    fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        taxi_synthetic::write_csv(self.layout, self.trips, self.seed, self.days, &mut out)?;
        out.flush()
    }
}
