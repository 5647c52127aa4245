//! The casts that nobody has to write.

use super::cast::convert;
use super::{Bound, Expr, Refusal};
use crate::value::{Type, Value, calendar};

impl Expr {
    /// Whether it is a quoted literal, which is read as whatever type it meets.
    pub(super) fn is_quoted(&self) -> bool {
        matches!(self.as_literal(), Some(Value::Text(_)))
    }

    /// As a type that loses nothing of it. A whole number that is written out also passes for text.
    pub fn coerce(self, to: Type) -> Bound {
        match self.as_literal() {
            Some(quoted @ Value::Text(text)) => match convert(quoted, Type::Text, to.into()) {
                // Without its fraction, a time would compare wrongly.
                Some(value) if to != Type::Timestamp || !calendar::has_fraction(text) => {
                    Ok(Self::literal(value, to))
                }
                _ => Err(format!("'{}' is not {}", &**text, example(to)).into()),
            },
            Some(_) if (self.ty, to) == (Type::Integer, Type::Text) => self.cast(to, false),
            _ if common(self.ty, to) == Some(to) => self.cast(to, false),
            _ => Err(Refusal::Types),
        }
    }

    /// As a number of its own kind.
    pub(super) fn number(self) -> Bound {
        let to = match self.ty {
            Type::Null => Type::Integer,
            ty if ty.is_number() => ty,
            _ if self.is_quoted() => Type::Double,
            _ => return Err(Refusal::Types),
        };
        self.coerce(to)
    }

    /// As true, false or null. A number is true unless it is zero.
    pub fn condition(self) -> Bound {
        match self.ty {
            ty if ty.is_number() => self.cast(Type::Boolean, false),
            Type::Null | Type::Boolean => self.coerce(Type::Boolean),
            ty => Err(format!("a condition is true or false, and this is {ty}").into()),
        }
    }
}

/// The type that holds both.
fn common(a: Type, b: Type) -> Option<Type> {
    // Each kind is declared from its narrowest type to its widest.
    let (narrow, wide) = (a.min(b), a.max(b));
    let widens = narrow == wide
        || narrow == Type::Null
        || ((narrow.is_number() || narrow == Type::Boolean) && wide.is_number())
        || (narrow.is_time() && wide.is_time());
    widens.then_some(wide)
}

/// Gives expressions one type, as the branches of a `CASE` need.
pub fn unify(exprs: Vec<Expr>) -> Result<(Type, Vec<Expr>), Refusal> {
    let mut types = exprs.iter().filter(|expr| !expr.is_quoted()).map(|expr| expr.ty);
    let ty = match types.try_fold(Type::Null, common) {
        Some(Type::Null) if exprs.iter().any(Expr::is_quoted) => Type::Text,
        ty => ty.unwrap_or(Type::Text),
    };
    Ok((ty, exprs.into_iter().map(|expr| expr.coerce(ty)).collect::<Result<_, _>>()?))
}

/// Gives expressions one type, to be compared. Text is cast to what it meets, unless `=` meets a whole number.
pub fn comparable(exprs: Vec<Expr>, is_equality: bool) -> Result<Vec<Expr>, Refusal> {
    let is_text = |expr: &Expr| expr.ty == Type::Text && !expr.is_quoted();
    let is_code = |expr: &Expr| is_equality && expr.ty == Type::Integer && expr.as_literal().is_some();
    let other = exprs.iter().find(|expr| !matches!(expr.ty, Type::Text | Type::Null) && !is_code(expr));
    let to = other.map_or(Type::Text, |other| if other.ty.is_number() { Type::Double } else { other.ty });
    let cast = exprs.into_iter().map(|expr| if is_text(&expr) { expr.cast(to, false) } else { Ok(expr) });
    Ok(unify(cast.collect::<Result<_, _>>()?)?.1)
}

fn example(ty: Type) -> &'static str {
    match ty {
        Type::Boolean => "true or false",
        Type::Date => "a date like '2024-03-01'",
        Type::Timestamp => "a time like '2024-03-01 08:30:00', with no zone and no fraction of a second",
        Type::Interval => "an interval like '5 minutes'",
        _ => "a number",
    }
}
