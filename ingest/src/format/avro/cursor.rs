//! Avro's binary encoding.

use super::schema::{Schema, Type, TypeId};

const DEPTH_LIMIT: usize = 100;
/// A null or an empty record takes no bytes, so a few bytes could stand for endless values.
const VALUES_PER_BYTE: usize = 32;
const FREE_VALUES: usize = 8192;

/// Why bytes are no value of their schema. Nothing after that place can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Damage {
    #[error("it ends within a value")]
    CutOff,
    #[error("bytes are left over after its last value")]
    LeftOver,
    #[error("a number, a length or a boolean is out of range")]
    OutOfRange,
    #[error("it picks a branch or a symbol that the schema lacks")]
    NoSuchChoice,
    #[error("its values are nested more than {DEPTH_LIMIT} deep")]
    TooDeep,
    #[error("it has too many values that take no bytes")]
    TooManyValues,
}

/// A position in encoded values.
pub struct Cursor<'a> {
    pub(super) rest: &'a [u8],
    values_left: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            rest: bytes,
            values_left: bytes.len().saturating_mul(VALUES_PER_BYTE).saturating_add(FREE_VALUES),
        }
    }

    /// Bytes that are left over show that the schema is not the writer's.
    pub fn finish(self) -> Result<(), Damage> {
        if self.rest.is_empty() { Ok(()) } else { Err(Damage::LeftOver) }
    }

    /// Counts a value at this depth against the limits.
    #[inline(always)]
    pub(super) fn enter(&mut self, depth: usize) -> Result<(), Damage> {
        self.values_left = self.values_left.checked_sub(1).ok_or(Damage::TooManyValues)?;
        if depth > DEPTH_LIMIT { Err(Damage::TooDeep) } else { Ok(()) }
    }

    #[inline(always)]
    pub(super) fn long(&mut self) -> Result<i64, Damage> {
        let mut zigzag = 0;
        for (index, &byte) in self.rest.iter().enumerate() {
            if index == 9 && byte > 1 {
                return Err(Damage::OutOfRange);
            }
            zigzag |= u64::from(byte & 0x7f) << (7 * index);
            if byte < 0x80 {
                self.rest = &self.rest[index + 1..];
                return Ok((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64));
            }
        }
        Err(Damage::CutOff)
    }

    #[inline(always)]
    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N], Damage> {
        let (bytes, rest) = self.rest.split_first_chunk().ok_or(Damage::CutOff)?;
        self.rest = rest;
        Ok(*bytes)
    }

    /// So many bytes, or else as many as the length in front of them says.
    #[inline(always)]
    pub(super) fn bytes(&mut self, size: Option<usize>) -> Result<&'a [u8], Damage> {
        let size = match size {
            Some(size) => size,
            None => usize::try_from(self.long()?).map_err(|_| Damage::OutOfRange)?,
        };
        self.rest.split_off(..size).ok_or(Damage::CutOff)
    }

    /// The branch of a union, or the symbol of an enum.
    #[inline(always)]
    pub(super) fn choose<'c, T>(&mut self, choices: &'c [T]) -> Result<&'c T, Damage> {
        usize::try_from(self.long()?).ok().and_then(|index| choices.get(index)).ok_or(Damage::NoSuchChoice)
    }

    /// Goes through an array or a map. `item` must [enter](Cursor::enter) a value, since the counts may be anything.
    pub(super) fn items<E: From<Damage>>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        loop {
            let count = self.long()?;
            match count {
                0 => return Ok(()),
                // The size in bytes follows a negative count.
                ..0 => drop(self.long()?),
                _ => {}
            }
            (0..count.unsigned_abs()).try_for_each(|_| item(self))?;
        }
    }

    pub(super) fn skip(&mut self, schema: &Schema, id: TypeId, depth: usize) -> Result<(), Damage> {
        self.enter(depth)?;
        match &schema[id] {
            Type::Null => Ok(()),
            Type::Boolean => self.array::<1>().map(drop),
            Type::Integer(_) => self.long().map(drop),
            Type::Float => self.array::<4>().map(drop),
            Type::Double => self.array::<8>().map(drop),
            Type::String => self.bytes(None).map(drop),
            Type::Bytes(size, _) => self.bytes(*size).map(drop),
            Type::VariableDecimal => self.long().and_then(|_| self.bytes(None)).map(drop),
            Type::Enum(symbols) => self.choose(symbols).map(drop),
            Type::Union(branches) => self.choose(branches).and_then(|&id| self.skip(schema, id, depth + 1)),
            Type::Record(fields) => fields.iter().try_for_each(|&(_, id)| self.skip(schema, id, depth + 1)),
            Type::Array(item) => self.items(|cursor| cursor.skip(schema, *item, depth + 1)),
            Type::Map(value) => {
                self.items(|cursor| cursor.bytes(None).and_then(|_| cursor.skip(schema, *value, depth + 1)))
            }
        }
    }
}
