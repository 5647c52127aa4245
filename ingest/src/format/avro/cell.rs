//! An encoded value as a cell.

use num_bigint::BigInt;

use super::cursor::{Cursor, Damage};
use super::schema::{Content, Count, Schema, Type, TypeId};
use crate::format::named::NamedCell;
use crate::value::{RawCell, decimal};

/// The shortest spelling of a float gives back any decimal of 15 digits.
const EXACT_DIGITS: u32 = 15;

/// Reads a value of this type. Plain bytes are text only if `is_text`: a decimal that has lost its type may happen
/// to spell another number.
#[inline]
pub fn read<'a>(
    cursor: &mut Cursor<'a>,
    schema: &'a Schema,
    mut id: TypeId,
    is_text: bool,
    depth: usize,
) -> Result<NamedCell<'a>, Damage> {
    while let Type::Union(branches) = &schema[id] {
        id = *cursor.choose(branches)?;
    }
    cursor.enter(depth)?;
    Ok(NamedCell::Raw(match &schema[id] {
        Type::Null => RawCell::Null,
        Type::Boolean => match cursor.array()? {
            [0] => text(b"false"),
            [1] => text(b"true"),
            _ => return Err(Damage::OutOfRange),
        },
        Type::Integer(Count::Plain) => RawCell::Int(cursor.long()?),
        Type::Integer(Count::Time(clock)) => clock.cell(cursor.long()?),
        Type::Integer(Count::Unusable(reason)) => cursor.long().map(|_| RawCell::Unreadable(reason))?,
        Type::Float => RawCell::Float(widen(f32::from_le_bytes(cursor.array()?))),
        Type::Double => RawCell::Float(f64::from_le_bytes(cursor.array()?)),
        Type::String => text(cursor.bytes(None)?),
        Type::Enum(symbols) => text(cursor.choose(symbols)?.as_bytes()),
        Type::Bytes(size, content) => match (cursor.bytes(*size)?, content) {
            (bytes, Content::Decimal { scale }) => return Ok(number(bytes, (*scale).into())),
            (bytes, Content::BigDecimal) => {
                let mut inner = Cursor::new(bytes);
                return Ok(number(inner.bytes(None)?, inner.long()?));
            }
            (bytes, Content::Unknown) if is_text => text(bytes),
            _ => RawCell::Unreadable("it is bytes, and the schema does not mark them as a decimal"),
        },
        Type::VariableDecimal => {
            let scale = cursor.long()?;
            return Ok(number(cursor.bytes(None)?, scale));
        }
        Type::Array(_) | Type::Map(_) | Type::Record(_) | Type::Union(_) => {
            return cursor.skip(schema, id, depth).map(|()| NamedCell::NESTED);
        }
    }))
}

fn text(bytes: &[u8]) -> RawCell<'_> {
    RawCell::Text(bytes.into())
}

/// By its shortest spelling, so that a distance of 1.1 does not become 1.100000023841858.
fn widen(number: f32) -> f64 {
    fast_float2::parse(ryu::Buffer::new().format(number)).unwrap_or(number.into())
}

/// `unscaled` is big-endian two's complement.
fn number(unscaled: &[u8], scale: i64) -> NamedCell<'static> {
    if let Some(value) =
        decimal::narrow(unscaled).filter(|value| value.unsigned_abs() < 10u128.pow(EXACT_DIGITS))
        && (0..=EXACT_DIGITS.into()).contains(&scale)
    {
        // Both numbers are exact, so the division rounds once.
        return NamedCell::Raw(RawCell::Float(value as i64 as f64 / 10i64.pow(scale as u32) as f64));
    }
    match decimal::significant(unscaled) {
        Some(bytes) if scale < 0 => {
            NamedCell::Decimal(format!("{}e{}", BigInt::from_signed_bytes_be(bytes), scale.unsigned_abs()))
        }
        _ => NamedCell::decimal(unscaled, u32::try_from(scale).unwrap_or(u32::MAX)),
    }
}
