//! `--export`: the results with their types, beside the CSV files.
//!
//! A Parquet file cannot grow, and CSV lacks some fields. So for either export a run keeps JSON Lines, which it
//! commits like CSV, and makes Parquet of those at its end. If they were not asked for themselves, they are hidden.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use taxi_queries::rows::{Json, Output};

use super::parquet::ParquetWriter;
use super::replace_with;

/// A value of `--export`.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Export {
    /// Parquet, written whole when the run ends
    Parquet,
    /// JSON Lines, written as the CSV files are
    Jsonl,
}

/// The names of an output's exported files.
pub struct ExportNames {
    pub parquet: String,
    pub jsonl: String,
    pub hidden_jsonl: String,
}

impl ExportNames {
    pub fn of(Output { file_stem, .. }: &Output) -> Self {
        Self {
            parquet: format!("{file_stem}.parquet"),
            jsonl: format!("{file_stem}.jsonl"),
            hidden_jsonl: format!(".{file_stem}.jsonl"),
        }
    }

    /// The JSON Lines that a run with these exports keeps, if any.
    pub fn lines(&self, exports: &[Export]) -> Option<&String> {
        (!exports.is_empty())
            .then(|| if exports.contains(&Export::Jsonl) { &self.jsonl } else { &self.hidden_jsonl })
    }

    /// If the last run kept the JSON Lines under their other name, copies them to the one that is `wanted`.
    pub fn carry_over(&self, directory: &Path, wanted: &Path) -> Result<()> {
        let mut found = [&self.jsonl, &self.hidden_jsonl].map(|name| directory.join(name)).into_iter();
        if let Some(other) = found.find(|path| path.is_file()).filter(|_| !wanted.exists()) {
            replace_with(wanted, |mut file| Ok(std::io::copy(&mut File::open(&other)?, &mut file)?))
                .with_context(|| format!("cannot copy {} to {}", other.display(), wanted.display()))?;
            if other.ends_with(&self.hidden_jsonl) {
                fs::remove_file(other)?;
            }
        }
        Ok(())
    }
}

/// Replaces the Parquet file with the rows in the file of JSON Lines.
pub fn write_parquet(output: &Output, lines: &Path, parquet: &Path) -> Result<()> {
    let write = |file: &File| {
        ensure!(lines.is_file(), "that is not a plain file");
        let (json, mut writer) = (Json::new(output), ParquetWriter::new(output, file)?);
        for (number, line) in (1_u64..).zip(BufReader::new(File::open(lines)?).split(b'\n')) {
            writer.write(&json.decode(&line?).with_context(|| format!("line {number}"))?)?;
        }
        writer.close()
    };
    replace_with(parquet, write)
        .with_context(|| format!("cannot make {} of {}", parquet.display(), lines.display()))
}
