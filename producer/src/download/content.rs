//! Whether a file is a whole one of its kind.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use taxi_zones::read_names;

const PARQUET_MAGIC: &[u8] = b"PAR1";
/// TLC's has 12 kB.
const LOOKUP_LIMIT: u64 = 1 << 20;
const LAST_ZONE: u16 = 265;

/// What a file should hold.
#[derive(Clone, Copy)]
pub enum Content {
    Parquet,
    Lookup,
    Zip,
}

/// What is wrong with a file. The text follows "it".
pub enum Flaw {
    /// It is something else, whatever may follow.
    Foreign(String),
    /// It may be the beginning of the right file.
    Incomplete(String),
}

impl Flaw {
    pub fn text(&self) -> &str {
        let (Self::Foreign(text) | Self::Incomplete(text)) = self;
        text
    }
}

impl Content {
    /// `may_be_cut` says that only a closed connection marked the file's end.
    pub fn flaw(self, file: &File, may_be_cut: bool) -> io::Result<Option<Flaw>> {
        let length = file.metadata()?.len();
        let start = read(file, 0, length.min(64))?;
        let begins_with = |magic: &[u8]| start.starts_with(magic) || magic.starts_with(&start);
        let foreign = |text: &str| Ok(Some(Flaw::Foreign(text.into())));
        let is_whole = match self {
            _ if length == 0 => return Ok(Some(Flaw::Incomplete("is empty".into()))),
            _ if start.trim_ascii_start().starts_with(b"<") => return foreign("is a web page"),
            Self::Parquet if !begins_with(PARQUET_MAGIC) => return foreign("is not Parquet"),
            Self::Parquet => has_footer(file, length)?,
            Self::Zip if !begins_with(b"PK") => return foreign("is not a zip archive"),
            Self::Zip => zip::ZipArchive::new(file).is_ok(),
            Self::Lookup if length > LOOKUP_LIMIT => return foreign("is too large for a list of zones"),
            Self::Lookup => match read_names(&read(file, 0, length)?[..]) {
                // A CSV file has no mark at its end.
                Ok(names) => !may_be_cut || names.rows().any(|(id, _)| id == LAST_ZONE),
                Err(cause) => return Ok(Some(Flaw::Incomplete(format!("is no list of zones ({cause})")))),
            },
        };
        Ok((!is_whole).then(|| Flaw::Incomplete("is cut short".into())))
    }
}

/// A Parquet file ends with its footer, the footer's length, and the magic again.
fn has_footer(file: &File, length: u64) -> io::Result<bool> {
    let Some(room) = length.checked_sub(12) else { return Ok(false) };
    let end = read(file, length - 8, 8)?;
    let fits = |footer: &[u8; 4]| (1..=room).contains(&u32::from_le_bytes(*footer).into());
    Ok(end.ends_with(PARQUET_MAGIC) && end.first_chunk().is_some_and(fits))
}

fn read(file: &File, offset: u64, length: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length as usize];
    file.read_exact_at(&mut bytes, offset)?;
    Ok(bytes)
}
