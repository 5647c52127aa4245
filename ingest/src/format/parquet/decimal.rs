//! Decimals of any width. They become floats where that changes no trip, and are spelled out otherwise.

use parquet::data_type::ByteArray;
use taxi_trip::Type;

use super::array::Array;
use crate::value::Slot;
use crate::value::decimal::{narrow, significant, spell, spell_bytes};

/// The shortest spelling of a float gives back any decimal of 15 digits.
const EXACT_BELOW: u128 = 10u128.pow(15);
/// The highest power of ten that a float holds exactly.
const EXACT_SCALE: u32 = 22;

#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    scale: u32,
    need: Precision,
}

/// How much of a number goes into a trip.
#[derive(Clone, Copy, Debug)]
enum Precision {
    /// The third decimal alone settles how a cent rounds.
    Mills,
    NearestFloat,
    EveryDigit,
}

impl Decimal {
    pub const WHOLE: Self = Self { scale: 0, need: Precision::EveryDigit };

    pub fn new(scale: u32, slot: Slot) -> Self {
        let need = match slot {
            Slot::Of(column) if column.value_type() == Type::Decimal => Precision::Mills,
            Slot::Of(column) if column.value_type() == Type::Double => Precision::NearestFloat,
            _ => Precision::EveryDigit,
        };
        Self { scale, need }
    }

    pub fn is_whole(self) -> bool {
        self.scale == 0
    }

    pub fn of_integers(self, values: impl ExactSizeIterator<Item = i128> + Clone) -> Array {
        self.floats(values.clone().map(Some)).unwrap_or_else(|| {
            Array::Decimal(values.map(|value| spell(itoa::Buffer::new().format(value), self.scale)).collect())
        })
    }

    /// From big-endian two's complement. What is no number, or too wide, becomes empty text.
    pub fn of_bytes(self, values: &[ByteArray]) -> Array {
        let values = values.iter().map(|value| significant(value.data()));
        self.floats(values.clone().map(|bytes| narrow(bytes?))).unwrap_or_else(|| {
            Array::Decimal(
                values
                    .map(|bytes| bytes.and_then(|bytes| spell_bytes(bytes, self.scale)).unwrap_or_default())
                    .collect(),
            )
        })
    }

    fn floats(self, values: impl ExactSizeIterator<Item = Option<i128>>) -> Option<Array> {
        let mut floats = Vec::with_capacity(values.len());
        let divisor = 10i128.pow(self.scale.min(EXACT_SCALE)) as f64;
        for value in values {
            let value = value?;
            floats.push(match value.unsigned_abs() < EXACT_BELOW && self.scale <= EXACT_SCALE {
                // Both numbers are exact, so the division rounds once.
                true => value as i64 as f64 / divisor,
                false => self.long_float(value)?,
            });
        }
        Some(Array::Float(floats))
    }

    fn long_float(self, value: i128) -> Option<f64> {
        let cut_to = |decimals: u32| {
            let unit = 10i128.checked_pow(self.scale.checked_sub(decimals)?)?;
            let kept = value / unit;
            (kept.unsigned_abs() < EXACT_BELOW).then(|| (kept as i64 as f64, kept * unit == value))
        };
        match self.need {
            Precision::Mills => cut_to(3).map(|(mills, _)| mills / 1000.0),
            Precision::NearestFloat => fast_float2::parse(format!("{value}e-{}", self.scale)).ok(),
            Precision::EveryDigit => cut_to(0).and_then(|(whole, exact)| exact.then_some(whole)),
        }
    }
}
