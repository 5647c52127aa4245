use serde::{Deserialize, Serialize, Serializer, ser};
use taxi_trip::{Cell, Zone};

/// A grid cell, printed `161.170`, or a TLC zone, printed `230`.
// The high half is a cell's x, or 0 for a zone. The low half is the cell's y or the zone's id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct Area(u32);

/// The digits of each number below 1024 as little-endian bytes, and how many there are.
const DECIMALS: [(u32, u8); 1024] = {
    let mut decimals = [(b'0' as u32, 1); 1024];
    let mut number = 1;
    while number < decimals.len() {
        let (tens, length) = if number < 10 { (0, 0) } else { decimals[number / 10] };
        decimals[number] = (tens | (b'0' as u32 + number as u32 % 10) << (8 * length), length + 1);
        number += 1;
    }
    decimals
};

impl Area {
    #[inline]
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        let (text, length) = self.text();
        let end = out.len() + length;
        out.extend_from_slice(&text);
        out.truncate(end);
    }

    /// The text, padded to a word, and its length. Top lists print twenty of these a row.
    #[inline]
    fn text(self) -> ([u8; 8], usize) {
        let decimal = |number: u32| {
            let (digits, length) = DECIMALS[number as usize % DECIMALS.len()];
            (u64::from(digits), usize::from(length))
        };
        let (low, low_length) = decimal(self.0 & 0xffff);
        if self.0 >> 16 == 0 {
            return (low.to_le_bytes(), low_length);
        }
        let (high, high_length) = decimal(self.0 >> 16);
        let text = high | (u64::from(b'.') | low << 8) << (8 * high_length);
        (text.to_le_bytes(), high_length + 1 + low_length)
    }
}

impl From<Cell> for Area {
    #[inline]
    fn from(cell: Cell) -> Self {
        Self(u32::from(cell.x) << 16 | u32::from(cell.y))
    }
}

impl From<Zone> for Area {
    #[inline]
    fn from(zone: Zone) -> Self {
        Self(zone.id().into())
    }
}

/// Text in JSON, the number in stored state.
impl Serialize for Area {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if !serializer.is_human_readable() {
            return serializer.serialize_u32(self.0);
        }
        let (text, length) = self.text();
        serializer.serialize_str(str::from_utf8(&text[..length]).map_err(ser::Error::custom)?)
    }
}
