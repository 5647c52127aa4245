use serde::{Deserialize, Serialize};

use crate::{Cents, Name, Time};

/// The type of a [`crate::Column`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// A wall-clock reading in whole seconds.
    Timestamp,
    /// Text of up to [`Name::LIMIT`] bytes.
    Text,
    /// A whole number of 64 bits.
    Integer,
    /// A finite number.
    Double,
    /// An exact number with two decimals.
    Decimal,
}

/// What a trip has in one column. Checkpoints store it, so the order of the variants is a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    /// Of a [`Type::Timestamp`] column.
    Timestamp(Time),
    /// Of a [`Type::Text`] column.
    Text(Name),
    /// Of a [`Type::Integer`] column.
    Integer(i64),
    /// Of a [`Type::Double`] column.
    Double(f64),
    /// Of a [`Type::Decimal`] column.
    Decimal(Cents),
}
