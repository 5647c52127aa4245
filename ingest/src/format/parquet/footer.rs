//! The footer is checked, and its memory estimated, before the Parquet library, which trusts its counts, gets to see it.

use std::io::{BufRead, BufReader, Read};

use parquet::errors::Result;
use parquet::file::metadata::{
    ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader, ParquetStatisticsPolicy,
};

use super::budget::{self, MemoryLimit};
use super::failure::{damage, guarded, refusal};
use super::thrift::{LIST, STRUCT, Thrift, require};
use crate::blob::OpenBlob;
use crate::error::ReadError;

const PART: &str = "the footer";
/// The library follows a schema by recursion.
const NESTING_LIMIT: usize = 100;
/// About what the library holds for a field of the schema, a row group, a column of one, or a key.
const ENTRY_BYTES: u64 = 512;

pub fn read(blob: &OpenBlob, budget: MemoryLimit) -> Result<ParquetMetaData, ReadError> {
    guarded(PART, || {
        let (start, claimed) = locate(blob)?;
        let mut thrift = Thrift::new(BufReader::new(blob.reader(start)), claimed);
        let entries = estimate(&mut thrift)?;
        let length = claimed - thrift.left();
        // The library copies the strings.
        let need = entries.saturating_add(2 * length);
        budget.allow(need, length, PART, "write the file again with fewer columns or row groups")?;
        budget::probe(need, PART)?;
        let mut bytes = vec![0; length as usize];
        blob.reader(start).read_exact(&mut bytes)?;
        let options = ParquetMetaDataOptions::new()
            .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
            .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll);
        ParquetMetaDataReader::decode_metadata_with_options(&bytes, Some(&options))
    })
}

/// Its start and length.
fn locate(blob: &OpenBlob) -> Result<(u64, u64)> {
    let (end, mut tail) = (blob.len().saturating_sub(8), [0; 8]);
    blob.reader(end).read_exact(&mut tail)?;
    let [length @ .., b'P', b'A', b'R', b'1'] = tail else { return Err(damage("it is missing")) };
    let length = u32::from_le_bytes(length).into();
    Ok((end.checked_sub(length).ok_or_else(|| damage("it claims more bytes than the file has"))?, length))
}

/// The memory that its entries will take. The library goes by a field's id alone, so its kind must agree.
fn estimate(thrift: &mut Thrift<impl BufRead>) -> Result<u64> {
    let (mut entries, mut paths) = (0, SchemaPaths::default());
    thrift.fields(STRUCT, |thrift, id, kind| {
        entries += match id {
            1 | 3 => thrift.number(kind).map(|_| 0)?,
            2 => thrift.elements(kind, |thrift, kind| paths.add(thrift, kind))?,
            4 => row_groups(thrift, kind)?,
            5 | 7 => thrift.elements(kind, Thrift::skip)?,
            6 => thrift.string(kind).map(|_| 0)?,
            _ => thrift.skip(kind).map(|()| 0)?,
        };
        Ok(())
    })?;
    Ok(paths.bytes.saturating_add(entries * ENTRY_BYTES))
}

/// The number of row groups and of their columns.
fn row_groups(thrift: &mut Thrift<impl BufRead>, kind: u8) -> Result<u64> {
    let mut columns = 0;
    let groups = thrift.elements(kind, |thrift, kind| {
        thrift.fields(kind, |thrift, id, kind| match id {
            1 => thrift.elements(kind, Thrift::skip).map(|count| columns += count),
            4 => require(kind == LIST).and_then(|()| thrift.skip(kind)),
            _ => thrift.skip(kind),
        })
    })?;
    Ok(groups + columns)
}

/// Each column gets a copy of the names of all the groups that it is in.
#[derive(Default)]
struct SchemaPaths {
    /// The groups around the next field: how many fields each still has to come, and the size of its path.
    open: Vec<(u32, u64)>,
    bytes: u64,
}

impl SchemaPaths {
    fn add(&mut self, thrift: &mut Thrift<impl BufRead>, kind: u8) -> Result<()> {
        let (mut name, mut children) = (0, 0);
        thrift.fields(kind, |thrift, id, kind| match id {
            4 => thrift.string(kind).map(|length| name = length),
            5 => thrift.count(kind).map(|count| children = count),
            1..=9 => thrift.number(kind).map(drop),
            _ => thrift.skip(kind),
        })?;
        while self.open.pop_if(|(left, _)| *left == 0).is_some() {}
        let above = self.open.last_mut().map_or(0, |(left, path)| {
            *left -= 1;
            *path
        });
        let path = above + name + size_of::<String>() as u64;
        // The library reserves a pointer for each child that a group claims.
        self.bytes = self.bytes.saturating_add(path + 8 * u64::from(children));
        if children > 0 {
            self.open.push((children, path));
        }
        if self.open.len() > NESTING_LIMIT {
            return Err(refusal(format!(
                "its columns are nested more than {NESTING_LIMIT} deep; write the file again without them"
            )));
        }
        Ok(())
    }
}
