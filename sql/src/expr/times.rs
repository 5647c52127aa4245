//! `extract`, `date_trunc` and `INTERVAL`. Each takes the name of a unit first.

use taxi_trip::Time;

use super::kernel::unary;
use super::{Bound, Expr, Refusal, exactly};
use crate::value::calendar::Unit;
use crate::value::{Interval, Type, Value};

pub fn extract(args: Vec<Expr>) -> Bound {
    let [name, of] = exactly(args)?;
    let is_interval = of.ty == Type::Interval;
    let unit = unit(&name, |unit| !is_interval || unit == Unit::Epoch || Interval::part(unit).is_some())?;
    let name = &format!("extract {unit:?}");
    Ok(match (Interval::part(unit), is_interval) {
        (Some(part), true) => unary(name, Type::Integer, of, part),
        (None, true) => unary(name, Type::Double, of, Interval::epoch),
        _ if unit == Unit::Epoch => unary(name, Type::Double, time(of)?, |seconds: i64| seconds as f64),
        _ => unary(name, Type::Integer, time(of)?, move |time| unit.of(time)),
    })
}

pub fn date_trunc(args: Vec<Expr>) -> Bound {
    let [name, of] = exactly(args)?;
    let unit = unit(&name, is_length)?;
    Ok(unary(&format!("date_trunc {unit:?}"), Type::Timestamp, time(of)?, move |time: Time| unit.start(time)))
}

pub fn interval(args: Vec<Expr>) -> Bound {
    let [name, count] = exactly(args)?;
    let one = Interval::of(unit(&name, is_length)?).unwrap_or_default();
    let is_fraction = matches!(count.as_literal(), Some(Value::Text(text)) if text.contains('.'));
    match count.coerce(Type::Integer) {
        Ok(count) if !is_fraction => {
            Ok(unary(&format!("interval {one}"), Type::Interval, count, move |count| one.times(count)))
        }
        _ => Err("an interval takes a whole number before its unit, like INTERVAL '90' MINUTE".into()),
    }
}

fn time(expr: Expr) -> Bound {
    if expr.ty == Type::Date { Ok(expr) } else { expr.coerce(Type::Timestamp) }
}

fn is_length(unit: Unit) -> bool {
    Interval::of(unit).is_some()
}

fn unit(name: &Expr, suits: impl Fn(Unit) -> bool) -> Result<Unit, Refusal> {
    let Some(Value::Text(name)) = name.as_literal() else { return Err(Refusal::Types) };
    let name: &str = name;
    let unknown =
        || format!("the unit {name} is not supported here; use one of {}", Unit::list(&suits)).into();
    Unit::named(name).filter(|unit| suits(*unit)).ok_or_else(unknown)
}
