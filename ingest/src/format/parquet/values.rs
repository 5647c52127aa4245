//! Parquet's many types, brought down to the few that a cell can have.

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescriptor;
use taxi_trip::Span;

use super::array::{Array, TEXT_LIMIT};
use super::decimal::Decimal;
use super::zone::TimeZone;
use crate::value::decimal::WIDTH_LIMIT;
use crate::value::{RawCell, Slot};

/// What the stored values of a column stand for.
#[derive(Clone, Copy, Debug)]
pub enum Interpretation {
    Plain,
    Unsigned,
    Decimal(Decimal),
    Days,
    /// With no `zone`, it is taken as written.
    Timestamp {
        unit: Unit,
        utc: bool,
        zone: Option<TimeZone>,
    },
}

/// What a timestamp counts. Only Arrow has seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unit {
    Seconds,
    Millis,
    Micros,
    Nanos,
}

impl From<TimeUnit> for Unit {
    fn from(unit: TimeUnit) -> Self {
        match unit {
            TimeUnit::MILLIS => Self::Millis,
            TimeUnit::MICROS => Self::Micros,
            TimeUnit::NANOS => Self::Nanos,
        }
    }
}

impl Interpretation {
    /// `None` for a type that no column of a trip can have.
    pub fn of(column: &ColumnDescriptor, slot: Slot, convert_times: bool) -> Option<Self> {
        if column.max_rep_level() > 0 || column.path().parts().len() > 1 {
            return None;
        }
        let zone = convert_times.then_some(TimeZone::NewYork);
        let timestamp = |unit, utc| Self::Timestamp { unit, utc, zone: zone.filter(|_| utc) };
        Some(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(stamp)), _) => {
                timestamp(stamp.unit.into(), stamp.is_adjusted_to_u_t_c)
            }
            (Some(LogicalType::Time(_) | LogicalType::Float16 | LogicalType::Uuid), _)
            | (_, ConvertedType::TIME_MILLIS | ConvertedType::TIME_MICROS | ConvertedType::INTERVAL) => {
                return None;
            }
            (_, ConvertedType::TIMESTAMP_MILLIS) => timestamp(Unit::Millis, true),
            (_, ConvertedType::TIMESTAMP_MICROS) => timestamp(Unit::Micros, true),
            (_, ConvertedType::DECIMAL) => {
                Self::Decimal(Decimal::new(column.type_scale().try_into().ok()?, slot))
            }
            (_, ConvertedType::DATE) => Self::Days,
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            // INT96 does not say whether it is UTC.
            _ if column.physical_type() == Type::INT96 => {
                Self::Timestamp { unit: Unit::Millis, utc: false, zone }
            }
            _ => Self::Plain,
        })
    }

    pub fn ignores_zone(self) -> bool {
        matches!(self, Self::Timestamp { utc: true, zone: None, .. })
    }
}

/// A chunk of one column.
#[derive(Default)]
pub struct ColumnVector {
    /// One for each row; 0 or empty for a null.
    pub data: Array,
    /// 0 for each null row. Empty if there is none.
    pub levels: Vec<i16>,
    /// Whether any row has a [`ColumnVector::flaw`].
    pub flawed: bool,
}

impl ColumnVector {
    #[inline(always)]
    pub fn cell(&self, index: usize) -> RawCell<'_> {
        match &self.data {
            Array::Absent => RawCell::Absent,
            Array::Unreadable(reason) => RawCell::Unreadable(reason),
            _ if self.levels.get(index) == Some(&0) => RawCell::Null,
            Array::Int(values) => RawCell::Int(values[index]),
            Array::Float(values) => RawCell::Float(values[index]),
            Array::Seconds(values) => RawCell::Seconds(values[index]),
            Array::Text(values) => RawCell::Text(values[index].data().into()),
            Array::Decimal(values) => RawCell::Decimal(&values[index]),
        }
    }

    /// What keeps a row's value from being read at all.
    pub fn flaw(&self, index: usize) -> Option<String> {
        match self.cell(index) {
            RawCell::Text(text) if text.len() > TEXT_LIMIT => {
                Some(format!("is longer than {TEXT_LIMIT} bytes"))
            }
            RawCell::Decimal("") => Some(format!("is a decimal of no bytes, or of more than {WIDTH_LIMIT}")),
            _ => None,
        }
    }

    /// Decodes exactly this many rows.
    pub fn read(reader: &mut ColumnReader, interpretation: Interpretation, rows: usize) -> Result<Self> {
        let mut levels = Vec::with_capacity(rows);
        let mut data = match reader {
            ColumnReader::Int64ColumnReader(reader) => {
                integers(dense(reader, rows, &mut levels)?, interpretation)
            }
            ColumnReader::Int32ColumnReader(reader) => {
                let unsigned = matches!(interpretation, Interpretation::Unsigned);
                let widen = |value: i32| if unsigned { i64::from(value as u32) } else { i64::from(value) };
                integers(map(dense(reader, rows, &mut levels)?, widen), interpretation)
            }
            ColumnReader::Int96ColumnReader(reader) => {
                integers(map(dense(reader, rows, &mut levels)?, |stamp| stamp.to_millis()), interpretation)
            }
            ColumnReader::DoubleColumnReader(reader) => Array::Float(dense(reader, rows, &mut levels)?),
            ColumnReader::FloatColumnReader(reader) => {
                Array::Float(map(dense(reader, rows, &mut levels)?, f64::from))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                bytes(dense(reader, rows, &mut levels)?, interpretation)
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                bytes(map(dense(reader, rows, &mut levels)?, ByteArray::from), interpretation)
            }
            // R gives this type to a column of nulls.
            ColumnReader::BoolColumnReader(reader) => {
                Array::Text(map(dense(reader, rows, &mut levels)?, |flag| flag.to_string().as_str().into()))
            }
        };
        let flawed = match &data {
            Array::Text(values) => values.iter().any(|value| value.len() > TEXT_LIMIT),
            Array::Decimal(values) => values.iter().any(String::is_empty),
            _ => false,
        };
        match &mut data {
            Array::Absent | Array::Unreadable(_) => {}
            Array::Int(values) | Array::Seconds(values) => spread(values, &levels),
            Array::Float(values) => spread(values, &levels),
            Array::Text(values) => spread(values, &levels),
            Array::Decimal(values) => spread(values, &levels),
        }
        Ok(Self { data, levels, flawed })
    }
}

/// The values that are not null. The levels are left empty if that is all of them.
fn dense<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    levels: &mut Vec<i16>,
) -> Result<Vec<T::T>> {
    let mut values = Vec::with_capacity(rows);
    let (read, ..) = reader.read_records(rows, Some(levels), None, &mut values)?;
    if values.len() == rows {
        levels.clear();
    } else if levels.len() != rows || levels.iter().filter(|&&level| level != 0).count() != values.len() {
        return Err(ParquetError::General(format!("a column has {read} values for {rows} rows")));
    }
    Ok(values)
}

/// Moves each value to the place of its row.
fn spread<T: Default>(values: &mut Vec<T>, levels: &[i16]) {
    let mut unplaced = values.len();
    values.resize_with(levels.len().max(unplaced), T::default);
    for (row, _) in levels.iter().enumerate().rev().filter(|&(_, &level)| level != 0) {
        unplaced -= 1;
        values.swap(unplaced, row);
    }
}

fn map<T, U>(values: Vec<T>, convert: impl FnMut(T) -> U) -> Vec<U> {
    values.into_iter().map(convert).collect()
}

fn integers(values: Vec<i64>, interpretation: Interpretation) -> Array {
    match interpretation {
        Interpretation::Unsigned if values.iter().any(|&value| value < 0) => {
            Decimal::WHOLE.of_integers(values.iter().map(|&value| (value as u64).into()))
        }
        Interpretation::Decimal(decimal) if !decimal.is_whole() => {
            decimal.of_integers(values.iter().map(|&value| value.into()))
        }
        Interpretation::Plain | Interpretation::Unsigned | Interpretation::Decimal(_) => Array::Int(values),
        Interpretation::Days => Array::Seconds(map(values, |days| days.saturating_mul(Span::DAY.seconds()))),
        Interpretation::Timestamp { unit, zone, .. } => {
            let seconds = map(values, |count| seconds(count, unit));
            Array::Seconds(match zone {
                Some(zone) => map(seconds, |utc| zone.wall_clock(utc)),
                None => seconds,
            })
        }
    }
}

#[inline(always)]
pub fn seconds(count: i64, unit: Unit) -> i64 {
    match unit {
        Unit::Seconds => count,
        Unit::Millis => count.div_euclid(1_000),
        Unit::Micros => count.div_euclid(1_000_000),
        Unit::Nanos => count.div_euclid(1_000_000_000),
    }
}

fn bytes(values: Vec<ByteArray>, interpretation: Interpretation) -> Array {
    match interpretation {
        Interpretation::Decimal(decimal) => decimal.of_bytes(&values),
        _ => Array::Text(values),
    }
}
