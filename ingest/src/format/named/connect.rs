//! The logical types of Kafka Connect and Debezium.

use taxi_trip::Span;

use crate::value::RawCell;

/// What a field's stored value stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogicalType {
    /// Unscaled bytes. The schema has the scale.
    Decimal,
    /// A struct of `scale` and the unscaled `value`.
    VariableDecimal,
    Time(Clock),
}

/// What a count since 1970 counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    Days,
    /// So many in a second, on a wall clock.
    Local(i64),
    /// So many in a second, in UTC.
    Utc(i64),
}

impl LogicalType {
    /// By the name in a Connect schema.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "org.apache.kafka.connect.data.Decimal" => Self::Decimal,
            "io.debezium.data.VariableScaleDecimal" => Self::VariableDecimal,
            "org.apache.kafka.connect.data.Date" | "io.debezium.time.Date" => Self::Time(Clock::Days),
            "org.apache.kafka.connect.data.Timestamp" => Self::Time(Clock::Utc(1_000)),
            "io.debezium.time.Timestamp" => Self::Time(Clock::Local(1_000)),
            "io.debezium.time.MicroTimestamp" => Self::Time(Clock::Local(1_000_000)),
            "io.debezium.time.NanoTimestamp" => Self::Time(Clock::Local(1_000_000_000)),
            _ => return None,
        })
    }
}

impl Clock {
    pub fn cell(self, count: i64) -> RawCell<'static> {
        match self {
            Self::Days => RawCell::Seconds(count.saturating_mul(Span::DAY.seconds())),
            Self::Local(per_second) => RawCell::Seconds(count.div_euclid(per_second)),
            Self::Utc(per_second) => RawCell::Instant(count.div_euclid(per_second)),
        }
    }
}
