//! The headers of a column's pages. The Parquet library keeps them to itself, and allocates what they claim.

use std::io::{BufRead, BufReader};

use parquet::basic::{Compression, Encoding};
use parquet::errors::Result;
use parquet::file::metadata::ColumnChunkMetaData;

use super::failure::damage;
use super::thrift::{FALSE, I32, STRUCT, TRUE, Thrift, require};
use crate::blob::{BlobReader, OpenBlob};

/// Enough for a header with the statistics of short values.
const READ_AHEAD: usize = 512;

pub struct PageHeader {
    pub kind: PageKind,
    pub encoding: Encoding,
    /// Nulls included.
    pub values: u32,
    /// Where the page's bytes are in the file.
    pub start: u64,
    pub stored: u32,
    /// `None` if they are stored as they are.
    pub unpacked: Option<u32>,
    pub checksum: Option<u32>,
}

#[derive(Clone, Copy)]
pub enum PageKind {
    Dictionary,
    Data {
        level_encoding: Encoding,
    },
    /// Its levels come first, and are never compressed.
    DataV2 {
        nulls: u32,
        definition_bytes: u32,
        repetition_bytes: u32,
    },
}

/// Goes through the pages that hold a row group's values of one column. A nested one has a "row" for each value.
pub struct PageHeaders {
    input: BufReader<BlobReader>,
    position: u64,
    end: u64,
    rows_left: u64,
    compressed: bool,
}

impl PageHeaders {
    pub fn new(blob: &OpenBlob, column: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        let start = column.dictionary_page_offset().unwrap_or(column.data_page_offset());
        let (Ok(start), Ok(length)) = (u64::try_from(start), u64::try_from(column.compressed_size())) else {
            return Err(damage("its position or size is negative"));
        };
        Ok(Self {
            input: BufReader::with_capacity(READ_AHEAD, blob.reader(start)),
            position: start,
            end: blob.len().min(start + length),
            rows_left: rows as u64,
            compressed: column.compression() != Compression::UNCOMPRESSED,
        })
    }

    pub fn next(&mut self) -> Result<Option<PageHeader>> {
        while self.rows_left > 0 {
            if self.position >= self.end {
                return Err(damage("it has fewer values than its row group has rows"));
            }
            let mut thrift = Thrift::new(&mut self.input, self.end - self.position);
            let claims = RawPageHeader::read(&mut thrift)?;
            let (left, stored) = (thrift.left(), stated(claims.stored)?);
            if u64::from(stored) > left {
                return Err(damage("a page reaches past its end"));
            }
            self.input.seek_relative(stored.into())?;
            let start = self.end - left;
            self.position = start + u64::from(stored);
            let Some(header) = claims.header(start, self.compressed)? else { continue };
            if !matches!(header.kind, PageKind::Dictionary) {
                // The library would take an empty page for the end of the column.
                if header.values == 0 {
                    continue;
                }
                let rows_left = self.rows_left.checked_sub(header.values.into());
                self.rows_left =
                    rows_left.ok_or_else(|| damage("it has more values than its row group has rows"))?;
            }
            return Ok(Some(header));
        }
        Ok(None)
    }
}

/// A header as the file has it.
#[derive(Default)]
struct RawPageHeader {
    kind: Option<u32>,
    unpacked: Option<u32>,
    stored: Option<u32>,
    checksum: Option<u32>,
    data: NumericFields,
    dictionary: NumericFields,
    data_v2: NumericFields,
}

/// The fields of a struct that are numbers or flags, by id.
type NumericFields = [Option<u32>; 8];

impl RawPageHeader {
    fn read(thrift: &mut Thrift<impl BufRead>) -> Result<Self> {
        let mut claims = Self::default();
        thrift.fields(STRUCT, |thrift, id, kind| {
            match id {
                1 => claims.kind = Some(thrift.count(kind)?),
                2 => claims.unpacked = Some(thrift.count(kind)?),
                3 => claims.stored = Some(thrift.count(kind)?),
                4 => claims.checksum = Some(thrift.number(kind)? as u32),
                5 => claims.data = numbers(thrift, kind)?,
                7 => claims.dictionary = numbers(thrift, kind)?,
                8 => claims.data_v2 = numbers(thrift, kind)?,
                _ => thrift.skip(kind)?,
            }
            Ok(())
        })?;
        Ok(claims)
    }

    /// `None` for an index page.
    fn header(&self, start: u64, mut compressed: bool) -> Result<Option<PageHeader>> {
        let (stored, unpacked) = (stated(self.stored)?, stated(self.unpacked)?);
        let (kind, values, encoding_id) = match stated(self.kind)? {
            0 => (PageKind::Data { level_encoding: encoding(self.data[3])? }, self.data[1], self.data[2]),
            1 => return Ok(None),
            2 => (PageKind::Dictionary, self.dictionary[1], self.dictionary[2]),
            3 => {
                let [_, values, nulls, _, encoding_id, definition, repetition, is_compressed] = self.data_v2;
                let (definition_bytes, repetition_bytes) = (stated(definition)?, stated(repetition)?);
                require(definition_bytes + repetition_bytes <= stored.min(unpacked))?;
                compressed &= is_compressed != Some(0);
                (
                    PageKind::DataV2 { nulls: stated(nulls)?, definition_bytes, repetition_bytes },
                    values,
                    encoding_id,
                )
            }
            _ => return Err(damage("a page is of an unknown type")),
        };
        Ok(Some(PageHeader {
            kind,
            encoding: encoding(encoding_id)?,
            values: stated(values)?,
            start,
            stored,
            unpacked: compressed.then_some(unpacked),
            checksum: self.checksum,
        }))
    }
}

fn numbers(thrift: &mut Thrift<impl BufRead>, kind: u8) -> Result<NumericFields> {
    let mut numbers = NumericFields::default();
    thrift.fields(kind, |thrift, id, kind| {
        match (usize::try_from(id).ok().and_then(|id| numbers.get_mut(id)), kind) {
            (Some(flag), TRUE | FALSE) => *flag = Some((kind == TRUE).into()),
            (Some(number), I32) => *number = Some(thrift.count(kind)?),
            _ => thrift.skip(kind)?,
        }
        Ok(())
    })?;
    Ok(numbers)
}

fn stated(field: Option<u32>) -> Result<u32> {
    field.ok_or_else(|| damage("a page's header is incomplete"))
}

fn encoding(id: Option<u32>) -> Result<Encoding> {
    let id = stated(id)?;
    let known = Encoding::VARIANTS.iter().copied().find(|&encoding| encoding as u32 == id);
    known.ok_or_else(|| damage(format!("a page has the unknown encoding {id}")))
}
