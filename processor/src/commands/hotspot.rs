use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::slice;

use anyhow::{Result, bail};
use taxi_cli::WrongCall;
use taxi_ingest::ReadOptions;
use taxi_queries::{Options, Plan, Rectangles, plans};

use crate::files::SingleQuery;

const EXAMPLE: &str = "\
Example:
  taxi-processor hotspot result hotzoneanalysis points.csv zones.csv hotcellanalysis trips.csv
writes result0/part-00000.csv and result1/part-00000.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Hotspot {
    /// Task k, counted from 0, writes OUTk/part-00000.csv
    #[arg(value_name = "OUT")]
    prefix: OsString,
    /// Any number of `hotzoneanalysis POINTS RECTANGLES` and `hotcellanalysis TRIPS`
    #[arg(value_name = "TASK", required = true)]
    words: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Reading files")]
    reading: ReadOptions,
}

/// A query, and the trips that it reads.
type Analysis<'a> = (Plan, &'a PathBuf);

impl Hotspot {
    pub fn run(mut self) -> Result<()> {
        self.reading
            .zones
            .look_beside(&Vec::from_iter(self.words.iter().filter(|word| word.exists()).cloned()));
        let tasks = self.tasks()?;
        let outputs: Vec<PathBuf> = (0..tasks.len()).map(|number| self.output(number)).collect();
        for output in &outputs {
            self.words.iter().try_for_each(|input| taxi_ingest::refuse_overwrite_of(input, output))?;
        }
        for ((plan, trips), output) in tasks.into_iter().zip(outputs) {
            let (inputs, reading) = (slice::from_ref(trips), &self.reading);
            SingleQuery {
                plan: &plan,
                inputs,
                reading,
                output: Some(&output),
                rejected: None,
                headers: false,
            }
            .answer()?;
        }
        Ok(())
    }

    fn output(&self, task: usize) -> PathBuf {
        let mut directory = self.prefix.clone();
        directory.push(task.to_string());
        Path::new(&directory).join("part-00000.csv")
    }

    /// Every task, so that a mistake in the last is found before the first has run.
    fn tasks(&self) -> Result<Vec<Analysis<'_>>> {
        let (mut tasks, mut words) = (Vec::new(), self.words.as_slice());
        while let [name, arguments @ ..] = words {
            words = match (name.to_string_lossy().to_lowercase().as_str(), arguments) {
                ("hotzoneanalysis", [points, rectangles, rest @ ..]) => {
                    let zones = Rectangles::read(rectangles)?;
                    zones.hint().iter().for_each(|hint| tracing::warn!("{hint}"));
                    tasks.push((
                        plans::hot_zones(&Options { zones: Some(zones), ..Options::default() }),
                        points,
                    ));
                    rest
                }
                ("hotcellanalysis", [trips, rest @ ..]) => {
                    tasks.push((plans::pooled_hot_cells(), trips));
                    rest
                }
                _ => bail!(WrongCall(format!(
                    "at {name:?}: a task is `hotzoneanalysis POINTS RECTANGLES` or `hotcellanalysis TRIPS`"
                ))),
            };
        }
        Ok(tasks)
    }
}
