//! The strings and integers in a file's structs, lists and maps. A Delta table's checkpoints are made of those.

use std::collections::BTreeMap;

use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::Result;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::budget::{self, MemoryLimit};
use super::failure::{damage, guarded, label, refusal};
use super::headers::PageHeaders;
use super::pages::CheckedPages;
use super::{footer, weight};
use crate::blob::OpenBlob;
use crate::error::ReadError;
use crate::options::ReadOptions;

/// Of one column, nulls included. A few bytes can claim billions.
const VALUE_LIMIT: u64 = 10_000_000;
/// About what a value takes beside its text, here and in what is made of it.
const ENTRY_BYTES: u64 = 128;

/// The values of a column that are not null, by their row and their place in that row's list or map.
pub type Leaf = BTreeMap<(u64, u32), String>;

pub struct NestedFile {
    blob: OpenBlob,
    footer: ParquetMetaData,
    budget: MemoryLimit,
    /// The memory of the values that have been handed out.
    held: u64,
}

impl NestedFile {
    pub fn open(blob: OpenBlob, options: &ReadOptions) -> Result<Self, ReadError> {
        let budget = MemoryLimit::new(options, blob.len());
        Ok(Self { footer: footer::read(&blob, budget)?, blob, budget, held: 0 })
    }

    /// The first columns at or below a path: a list has one, and a map its keys and its values. Those that the file
    /// lacks are empty.
    pub fn leaves<const N: usize>(&mut self, path: [&str; 2]) -> Result<[Leaf; N], ReadError> {
        let mut leaves = [const { Leaf::new() }; N];
        let columns = self.footer.file_metadata().schema_descr().columns().iter().enumerate();
        let below = columns.filter(|(_, column)| column.path().parts().iter().take(2).eq(path));
        for (leaf, (position, schema)) in leaves.iter_mut().zip(below) {
            let part = label(schema);
            let mut reader =
                LeafReader { leaf, budget: self.budget, held: &mut self.held, rows: 0, values: 0 };
            for group in self.footer.row_groups() {
                guarded(&part, || {
                    let rows = reader.rows + u64::try_from(group.num_rows())?;
                    reader.read(&self.blob, group.column(position), &part)?;
                    if reader.rows == rows {
                        Ok(())
                    } else {
                        Err(damage("it does not have its group's rows"))
                    }
                })?;
            }
        }
        Ok(leaves)
    }
}

struct LeafReader<'a> {
    leaf: &'a mut Leaf,
    budget: MemoryLimit,
    held: &'a mut u64,
    rows: u64,
    values: u64,
}

impl LeafReader<'_> {
    fn read(&mut self, blob: &OpenBlob, column: &ColumnChunkMetaData, part: &str) -> Result<()> {
        let count = usize::try_from(column.num_values())?;
        self.values += count as u64;
        if self.values > VALUE_LIMIT {
            return Err(refusal(format!("{part} has more than the limit of {VALUE_LIMIT} values")));
        } else if count == 0 {
            return Ok(());
        }
        let schema = column.column_descr_ptr();
        let pages = weight::estimate(PageHeaders::new(blob, column, count)?, &schema)?;
        self.budget.allow_pages(pages.most, blob.len(), part)?;
        budget::probe(pages.least, part)?;
        let defined = schema.max_def_level();
        match get_column_reader(schema, Box::new(CheckedPages::new(blob, column, count)?)) {
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.collect(reader, defined, |text| Ok(text.as_utf8()?.into()))
            }
            ColumnReader::Int32ColumnReader(reader) => self.collect(reader, defined, |n| Ok(n.to_string())),
            ColumnReader::Int64ColumnReader(reader) => self.collect(reader, defined, |n| Ok(n.to_string())),
            _ => Err(damage("it holds neither text nor integers")),
        }
    }

    fn collect<T: DataType>(
        &mut self,
        mut reader: ColumnReaderImpl<T>,
        defined: i16,
        spell: impl Fn(&T::T) -> Result<String>,
    ) -> Result<()> {
        let mut place = 0;
        loop {
            let (mut definitions, mut repetitions, mut values) = (Vec::new(), Vec::new(), Vec::new());
            let (.., levels) =
                reader.read_records(1024, Some(&mut definitions), Some(&mut repetitions), &mut values)?;
            if levels == 0 {
                return Ok(());
            }
            let mut values = values.iter();
            for index in 0..levels {
                let begins_row = repetitions.get(index).is_none_or(|&level| level == 0);
                (self.rows, place) = if begins_row { (self.rows + 1, 0) } else { (self.rows, place + 1) };
                if definitions.get(index).is_none_or(|&level| level == defined) {
                    let text = spell(values.next().ok_or_else(|| damage("a value is missing"))?)?;
                    *self.held += ENTRY_BYTES + text.len() as u64;
                    let remedy = "compact the table into fewer files";
                    self.budget.allow(*self.held, u64::MAX, "its entries so far", remedy)?;
                    self.leaf.insert((self.rows, place), text);
                }
            }
        }
    }
}
