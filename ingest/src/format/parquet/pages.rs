//! Hands a column's pages to the Parquet library's decoders, once each has proved to be what it claims.

use std::io::Read;

use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use taxi_trip::Name;

use super::codec::Codec;
use super::failure::{damage, label, refusal};
use super::headers::{PageHeader, PageHeaders, PageKind};
use super::{budget, delta};
use crate::blob::OpenBlob;

/// How much delta-encoded strings may repeat of one another, not counting the length of a name from each.
const REPEAT_LIMIT: u64 = 4 << 20;

pub struct CheckedPages {
    blob: OpenBlob,
    headers: PageHeaders,
    codec: Codec,
    label: String,
    /// How many kinds of levels a page begins with: of repetition, and of definition.
    level_kinds: usize,
    repeated: u64,
}

impl CheckedPages {
    pub fn new(blob: &OpenBlob, column: &ColumnChunkMetaData, rows: usize) -> Result<Self> {
        Ok(Self {
            blob: blob.clone(),
            headers: PageHeaders::new(blob, column, rows)?,
            codec: Codec::new(column.compression()),
            label: label(column.column_descr()),
            level_kinds: usize::from(column.column_descr().max_rep_level() > 0)
                + usize::from(column.column_descr().max_def_level() > 0),
            repeated: 0,
        })
    }

    fn unpack(&mut self, header: &PageHeader) -> Result<Vec<u8>> {
        let mut stored = budget::buffer(header.stored.into(), &self.label)?;
        stored.resize(header.stored as usize, 0);
        self.blob.reader(header.start).read_exact(&mut stored)?;
        if header.checksum.is_some_and(|checksum| checksum != crc32fast::hash(&stored)) {
            return Err(damage("a page fails its checksum"));
        }
        let Some(size) = header.unpacked else { return Ok(stored) };
        let (levels, packed) = stored.split_at(match header.kind {
            PageKind::DataV2 { definition_bytes, repetition_bytes, .. } => {
                (definition_bytes + repetition_bytes) as usize
            }
            _ => 0,
        });
        let mut page = budget::buffer(size.into(), &self.label)?;
        page.extend_from_slice(levels);
        self.codec.unpack(packed, size as usize - levels.len(), &mut page)?;
        Ok(page)
    }

    fn check_deltas(&mut self, header: &PageHeader, page: &[u8]) -> Result<()> {
        if !matches!(header.encoding, Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY) {
            return Ok(());
        }
        let mut values =
            self.after_levels(header, page).ok_or_else(|| damage("a page's levels are cut off"))?;
        let mut prefixes = None;
        if header.encoding == Encoding::DELTA_BYTE_ARRAY {
            prefixes = Some(delta::count(values, header.values)?);
            values = delta::lengths(values, header.values, |prefix| {
                self.repeated += (prefix.max(0) as usize).saturating_sub(Name::LIMIT) as u64;
            })?;
        }
        let lengths = delta::count(values, header.values)?;
        // The library would use the last suffix again for those that are missing.
        if prefixes.is_some_and(|prefixes| prefixes != lengths) {
            return Err(damage("a page's prefixes and suffixes differ in number"));
        }
        if self.repeated > REPEAT_LIMIT {
            return Err(refusal(format!(
                "{} repeats values of over {} bytes, by more than the limit of {} MiB in a row group; \
                 write the file again without delta encoding",
                self.label,
                Name::LIMIT,
                REPEAT_LIMIT >> 20
            )));
        }
        Ok(())
    }

    fn after_levels<'a>(&self, header: &PageHeader, page: &'a [u8]) -> Option<&'a [u8]> {
        let levels = match header.kind {
            PageKind::DataV2 { definition_bytes, repetition_bytes, .. } => {
                definition_bytes + repetition_bytes
            }
            _ if self.level_kinds == 0 => 0,
            PageKind::Data { level_encoding: Encoding::RLE } => {
                return (0..self.level_kinds).try_fold(page, |rest, _| {
                    let (length, rest) = rest.split_first_chunk()?;
                    rest.get(u32::from_le_bytes(*length) as usize..)
                });
            }
            _ if self.level_kinds > 1 => return None,
            _ => header.values.div_ceil(8),
        };
        page.get(levels as usize..)
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(header) = self.headers.next()? else { return Ok(None) };
        let page = self.unpack(&header)?;
        self.check_deltas(&header, &page)?;
        let (buf, num_values, encoding) = (page.into(), header.values, header.encoding);
        Ok(Some(match header.kind {
            PageKind::Dictionary => Page::DictionaryPage { buf, num_values, encoding, is_sorted: false },
            PageKind::Data { level_encoding } => Page::DataPage {
                buf,
                num_values,
                encoding,
                def_level_encoding: level_encoding,
                rep_level_encoding: level_encoding,
                statistics: None,
            },
            PageKind::DataV2 { nulls, definition_bytes, repetition_bytes } => Page::DataPageV2 {
                buf,
                num_values,
                encoding,
                num_nulls: nulls,
                num_rows: num_values,
                def_levels_byte_len: definition_bytes,
                rep_levels_byte_len: repetition_bytes,
                is_compressed: false,
                statistics: None,
            },
        }))
    }

    // The reader of nested columns finds the rows by their levels.
    fn at_record_boundary(&mut self) -> Result<bool> {
        Ok(false)
    }

    // The library needs these two only to skip rows.
    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        Err(ParquetError::NYI("looking ahead".into()))
    }

    fn skip_next_page(&mut self) -> Result<()> {
        Err(ParquetError::NYI("skipping".into()))
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
