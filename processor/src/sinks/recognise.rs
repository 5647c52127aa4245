//! Tells a run's own files by their content. Some have the two times, and so could be taken for trips.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use taxi_queries::rows::{Csv, Json, Output};

use super::parquet::OUTPUT_KEY;

/// Enough for a first row, and for the end of a Parquet footer.
const SAMPLE_BYTES: u64 = 16 << 10;

/// Whether the file is certain to hold this output's rows. A CSV file with no header cannot be told.
pub fn is_result(output: &Output, path: &Path) -> bool {
    let check = || {
        let (mut file, mut sample) = (File::open(path)?, Vec::new());
        let is_parquet = path.extension().is_some_and(|extension| extension == "parquet");
        if is_parquet {
            file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(SAMPLE_BYTES)))?;
        }
        file.take(SAMPLE_BYTES).read_to_end(&mut sample)?;
        io::Result::Ok(if is_parquet {
            sample.windows(OUTPUT_KEY.len()).any(|bytes| bytes == OUTPUT_KEY.as_bytes())
        } else {
            let first_line = sample.split(|&byte| byte == b'\n').next().unwrap_or_default();
            sample.starts_with(Csv::header(output).as_bytes()) || Json::new(output).decode(first_line).is_ok()
        })
    };
    path.is_file() && check().unwrap_or(false)
}
