//! Literals, and the names of types.

use sqlparser::ast::{self, DataType, ExactNumberInfo, TimezoneInfo, ValueWithSpan};
use sqlparser::tokenizer::Span;

use crate::error::{Error, Result};
use crate::expr::{Expr, Target};
use crate::limits::MAX_TEXT_BYTES;
use crate::parse::too_long;
use crate::value::{Digits, Type, Value, decimal};

pub fn value(ValueWithSpan { value, span }: &ValueWithSpan) -> Result<Expr> {
    match value {
        ast::Value::Null => Ok(Expr::null(Type::Null)),
        ast::Value::Boolean(truth) => Ok(Expr::literal(Value::Boolean(*truth), Type::Boolean)),
        ast::Value::SingleQuotedString(text) if text.len() > MAX_TEXT_BYTES => {
            Err(too_long(*span, "a text", MAX_TEXT_BYTES))
        }
        ast::Value::SingleQuotedString(text) => Ok(Expr::text(text)),
        ast::Value::Number(text, false) => number(&text.replace('_', ""))
            .ok_or_else(|| Error::new(*span, format!("{text} is beyond the range of a double"))),
        other => Err(Error::unsupported(*span, format!("the literal {other}"))),
    }
}

/// An integer if it can be, else a decimal, and with an exponent or too many digits a double.
fn number(text: &str) -> Option<Expr> {
    let fits = |&(digits, scale): &(i128, i64)| {
        digits < decimal::power(decimal::PRECISION) && scale <= decimal::MAX_SCALE.into()
    };
    Some(match (text.parse(), decimal::parse(text).filter(fits).filter(|_| !text.contains(['e', 'E']))) {
        (Ok(integer), _) => Expr::integer(integer),
        (_, Some((digits, scale))) => {
            Expr::literal(Value::Decimal(Digits(digits)), Type::Decimal(scale as u8))
        }
        _ => Expr::literal(
            Value::double(text.parse().ok().filter(|number: &f64| number.is_finite())?),
            Type::Double,
        ),
    })
}

/// Such as `TIMESTAMP '2024-03-01 08:00'`.
pub fn typed(ast::TypedString { data_type, value: text, .. }: &ast::TypedString) -> Result<Expr> {
    let target = target(data_type, || text.span)?;
    value(text)?
        .coerce(target.ty)
        .map_err(|refusal| refusal.at(text.span, || format!("{data_type} takes text in quotes")))
}

pub fn target(data_type: &DataType, place: impl Fn() -> Span) -> Result<Target> {
    let integer = |bits: u32| Target { ty: Type::Integer, range: (-1 << (bits - 1), (1 << (bits - 1)) - 1) };
    Ok(match data_type {
        DataType::Bool | DataType::Boolean => Type::Boolean.into(),
        DataType::TinyInt(None) => integer(8),
        DataType::SmallInt(None) | DataType::Int2(None) => integer(16),
        DataType::Int(None) | DataType::Integer(None) | DataType::Int4(None) => integer(32),
        DataType::BigInt(None) | DataType::Int8(None) => Type::Integer.into(),
        DataType::Double(ExactNumberInfo::None) | DataType::DoublePrecision | DataType::Float8 => {
            Type::Double.into()
        }
        DataType::Float(ExactNumberInfo::None) | DataType::Float4 | DataType::Real => Type::Double.into(),
        DataType::Decimal(digits) | DataType::Numeric(digits) | DataType::Dec(digits) => {
            let (precision, scale) = match *digits {
                ExactNumberInfo::None => (18, 3),
                ExactNumberInfo::Precision(precision) => (precision, 0),
                ExactNumberInfo::PrecisionAndScale(precision, scale) => (precision, scale),
            };
            if !(1..=38).contains(&precision)
                || !(0..=i64::from(decimal::MAX_SCALE).min(precision as i64)).contains(&scale)
            {
                let hint = format!(
                    "a decimal has 1 to 38 digits, of which at most {} are places",
                    decimal::MAX_SCALE
                );
                return Err(Error::unsupported(place(), format!("the type {data_type}")).hint(hint));
            }
            let greatest = decimal::power(precision as u8) - 1;
            Target { ty: Type::Decimal(scale as u8), range: (-greatest, greatest) }
        }
        // DuckDB takes no notice of a length either.
        DataType::Text | DataType::Varchar(_) | DataType::String(_) | DataType::Char(_) => Type::Text.into(),
        DataType::Date => Type::Date.into(),
        DataType::Timestamp(_, TimezoneInfo::None | TimezoneInfo::WithoutTimeZone)
        | DataType::Datetime(_) => Type::Timestamp.into(),
        DataType::Interval { fields: None, precision: None } => Type::Interval.into(),
        _ => {
            let hint =
                "there are BOOLEAN, INTEGER, BIGINT, DECIMAL, DOUBLE, VARCHAR, DATE, TIMESTAMP and INTERVAL";
            return Err(Error::unsupported(place(), format!("the type {data_type}")).hint(hint));
        }
    })
}
