//! The time zones in a file's `ARROW:schema`. Parquet itself can say only that a timestamp is an instant.
//!
//! The value is Base64 of an Arrow IPC message, which is a FlatBuffer. The field numbers are those of Arrow's
//! `Message.fbs` and `Schema.fbs`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;

use super::values::Unit;

const SCHEMA: u8 = 1;
const TIMESTAMP: u8 = 10;
/// Fields can share one long string, which would be copied for each.
const NAME_LIMIT: usize = 256;

/// A top-level column of timestamps with a zone.
#[derive(Debug, PartialEq)]
pub struct ZonedField {
    pub name: String,
    pub zone: String,
    /// `None` if only Parquet's own type can say.
    pub unit: Option<Unit>,
}

/// `None` if the schema is damaged.
pub fn zoned_fields(encoded: &str) -> Option<Vec<ZonedField>> {
    let bytes = STANDARD_NO_PAD.decode(encoded.trim_end_matches('=')).ok()?;
    // The length comes first, and since Arrow 0.15 a marker before that.
    let message = Table::at(bytes.strip_prefix(&[0xff; 4]).unwrap_or(&bytes).get(4..)?, 0)?;
    (message.scalar(1)? == [SCHEMA]).then_some(())?;
    let (schema, mut zoned) = (message.table(2)?, Vec::new());
    let (start, count) = schema.vector(1)?;
    for index in 0..count {
        let field = Table::at(schema.bytes, start + 4 * index)?;
        if field.scalar(2)? != [TIMESTAMP] {
            continue;
        }
        let timestamp = field.table(3)?;
        let units = [Unit::Seconds, Unit::Millis, Unit::Micros, Unit::Nanos];
        let unit = Some(*units.get(usize::from(u16::from_le_bytes(timestamp.scalar(0)?)))?);
        let zone = timestamp.string(1)?;
        if !zone.is_empty() {
            zoned.push(ZonedField { name: field.string(0)?, zone, unit });
        }
    }
    Some(zoned)
}

/// A FlatBuffers table. A field that it leaves out is zero or empty.
struct Table<'a> {
    bytes: &'a [u8],
    start: usize,
    /// Two bytes for each field: how far it is from the start.
    offsets: &'a [u8],
}

impl<'a> Table<'a> {
    /// The table that the offset at this position leads to.
    fn at(bytes: &'a [u8], position: usize) -> Option<Self> {
        let start = follow(bytes, position)?;
        let vtable =
            usize::try_from(start as i64 - i64::from(i32::from_le_bytes(read(bytes, start)?))).ok()?;
        let length = usize::from(u16::from_le_bytes(read(bytes, vtable)?));
        Some(Self { bytes, start, offsets: bytes.get(vtable + 4..vtable + length)? })
    }

    fn position(&self, field: usize) -> Option<usize> {
        let offset = u16::from_le_bytes(read(self.offsets, 2 * field)?);
        (offset != 0).then(|| self.start + usize::from(offset))
    }

    fn scalar<const N: usize>(&self, field: usize) -> Option<[u8; N]> {
        self.position(field).map_or(Some([0; N]), |position| read(self.bytes, position))
    }

    fn table(&self, field: usize) -> Option<Self> {
        Self::at(self.bytes, self.position(field)?)
    }

    /// Where its elements start, and their number.
    fn vector(&self, field: usize) -> Option<(usize, usize)> {
        let Some(position) = self.position(field) else { return Some((0, 0)) };
        let start = follow(self.bytes, position)?;
        Some((start + 4, u32::from_le_bytes(read(self.bytes, start)?) as usize))
    }

    fn string(&self, field: usize) -> Option<String> {
        let (start, length) = self.vector(field)?;
        Some(String::from_utf8_lossy(self.bytes.get(start..)?.get(..length.min(NAME_LIMIT))?).into())
    }
}

fn follow(bytes: &[u8], position: usize) -> Option<usize> {
    position.checked_add(u32::from_le_bytes(read(bytes, position)?) as usize)
}

fn read<const N: usize>(bytes: &[u8], position: usize) -> Option<[u8; N]> {
    bytes.get(position..)?.first_chunk().copied()
}
