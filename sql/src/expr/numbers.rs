//! `abs`, and the ways to round.

use super::kernel::{binary, unary};
use super::{Bound, Expr, exactly};
use crate::value::{Type, decimal};

pub fn abs(args: Vec<Expr>) -> Bound {
    let [number] = exactly(args)?;
    let number = number.number()?;
    Ok(match number.ty {
        Type::Integer => unary("abs", number.ty, number, i64::checked_abs),
        Type::Double => unary("abs", number.ty, number, f64::abs),
        _ => unary("abs", number.ty, number, i128::checked_abs),
    })
}

/// `floor` with a `sign` of 1, and `ceil` with one of -1.
pub fn to_whole(args: Vec<Expr>, sign: i8) -> Bound {
    let [number] = exactly(args)?;
    let (number, name) = (number.number()?, if sign > 0 { "floor" } else { "ceil" });
    Ok(match number.ty {
        Type::Decimal(scale) => unary(name, Type::Decimal(0), number, move |digits: i128| {
            (digits * i128::from(sign)).div_euclid(decimal::power(scale)) * i128::from(sign)
        }),
        _ => unary(name, Type::Double, number.coerce(Type::Double)?, move |number: f64| {
            (number * f64::from(sign)).floor() * f64::from(sign)
        }),
    })
}

/// Half away from zero.
pub fn round(mut args: Vec<Expr>) -> Bound {
    args.extend((args.len() == 1).then(|| Expr::integer(0)));
    let [number, places] = exactly(args)?;
    let (number, places) = (number.number()?, places.coerce(Type::Integer)?);
    Ok(match number.ty {
        Type::Integer => binary("round", number.ty, [number, places], |number: i64, places: i64| {
            i64::try_from(round_digits(number.into(), 0, places, 0)?).ok()
        }),
        Type::Decimal(scale) => {
            let wanted = places.as_literal().ok_or("the places of a decimal must be a constant")?;
            let kept = wanted.get::<i64>().unwrap_or(0).clamp(0, scale.into()) as u8;
            binary("round", Type::Decimal(kept), [number, places], move |digits, places| {
                round_digits(digits, scale, places, kept)
            })
        }
        _ => binary("round", number.ty, [number, places], round_double),
    })
}

/// Rounds digits with `scale` decimals to so many `places`, and gives them with `kept` decimals.
fn round_digits(digits: i128, scale: u8, places: i64, kept: u8) -> Option<i128> {
    let places = places.clamp(-100, scale.into());
    decimal::shift(decimal::shift(digits, places - i64::from(scale))?, i64::from(kept) - places)
}

fn round_double(number: f64, places: i64) -> f64 {
    let unit = 10_f64.powf(places.unsigned_abs() as f64);
    let scaled = if places < 0 { number / unit } else { number * unit };
    // The double 12.35 is a little less, and only multiplying makes it a tie. That shows while the unit is exact.
    let is_short_of_tie = (1..=22).contains(&places)
        && scaled.fract().abs() == 0.5
        && number.abs().mul_add(unit, -scaled.abs()) < 0.0;
    let whole = if is_short_of_tie { scaled.trunc() } else { scaled.round() };
    let rounded = if places < 0 { whole * unit } else { whole / unit };
    if rounded.is_finite() {
        rounded
    } else if places < 0 {
        0.0
    } else {
        number
    }
}
