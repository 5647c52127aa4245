//! Turns a function of one row's values into a loop over a batch.

use std::sync::Arc;

use taxi_trip::Time;

use super::{Expr, Node, Vector};
use crate::limits::MAX_TEXT_BYTES;
use crate::value::{Digits, Fault, Faults, Interval, Native, Type, Value, decimal};

type Loop = dyn Fn(&[Vector<'_>], usize, &mut Faults) -> Vec<Value> + Send + Sync;

/// The code of a call. Two with the same name, arguments and type must do the same.
#[derive(Clone)]
pub struct Kernel {
    name: Arc<str>,
    run: Arc<Loop>,
}

impl Kernel {
    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn run(&self, args: &[Vector<'_>], rows: usize, faults: &mut Faults) -> Vec<Value> {
        (self.run)(args, rows, faults)
    }
}

/// A call that sees its arguments as they are, nulls too. It gets them and the number of a row.
pub fn rowwise<R: Outcome>(
    name: &str,
    ty: Type,
    args: impl Into<Vec<Expr>>,
    function: impl Fn(&[Vector<'_>], usize) -> R + Send + Sync + 'static,
) -> Expr {
    let run = move |args: &[Vector<'_>], rows: usize, faults: &mut Faults| {
        (0..rows).map(|row| faults.or_null(function(args, row).into_value())).collect()
    };
    Expr::new(Node::Call(Kernel { name: name.into(), run: Arc::new(run) }), args, ty)
}

/// A call that is null if its argument is.
pub fn unary<A: Native, R: Outcome>(
    name: &str,
    ty: Type,
    arg: Expr,
    function: impl Fn(A) -> R + Send + Sync + 'static,
) -> Expr {
    rowwise(name, ty, [arg], move |args, row| Nullable(args[0][row].get().map(&function)))
}

/// A call that is null if either argument is.
pub fn binary<A: Native, B: Native, R: Outcome>(
    name: &str,
    ty: Type,
    args: [Expr; 2],
    function: impl Fn(A, B) -> R + Send + Sync + 'static,
) -> Expr {
    rowwise(name, ty, args, move |args, row| {
        Nullable(args[0][row].get().zip(args[1][row].get()).map(|(a, b)| function(a, b)))
    })
}

/// What a function may return. `None`, and anything beyond its type's range, is an overflow.
pub trait Outcome {
    fn into_value(self) -> Result<Value, Fault>;
}

/// An outcome whose `None` is a plain null.
pub struct Nullable<T>(pub Option<T>);

macro_rules! outcomes {
    ($($type:ty: $native:ident => $value:expr,)*) => {$(
        impl Outcome for $type {
            #[inline]
            fn into_value(self) -> Result<Value, Fault> {
                let $native = self;
                Option::from($value).ok_or(Fault::Overflow)
            }
        }
    )*};
}

outcomes! {
    Value: value => value,
    bool: truth => Value::Boolean(truth),
    i64: number => Value::Integer(number),
    Time: time => Value::Integer(time.seconds()),
    i128: digits => (digits.unsigned_abs() < decimal::power(decimal::PRECISION) as u128).then_some(Value::Decimal(Digits(digits))),
    f64: number => number.is_finite().then(|| Value::double(number)),
    String: text => (text.len() <= MAX_TEXT_BYTES).then(|| Value::Text(text.into())),
    Interval: interval => Value::Interval(interval),
}

impl<T: Outcome> Outcome for Option<T> {
    #[inline]
    fn into_value(self) -> Result<Value, Fault> {
        self.ok_or(Fault::Overflow)?.into_value()
    }
}

impl<T: Outcome> Outcome for Nullable<T> {
    #[inline]
    fn into_value(self) -> Result<Value, Fault> {
        self.0.map_or(Ok(Value::Null), T::into_value)
    }
}

impl<T: Outcome> Outcome for Result<T, Fault> {
    #[inline]
    fn into_value(self) -> Result<Value, Fault> {
        self?.into_value()
    }
}
