//! Typed expressions, and their evaluation a batch at a time.

mod aggregates;
mod arithmetic;
mod batch;
mod cast;
mod coercion;
mod evaluate;
mod functions;
mod kernel;
mod like;
mod numbers;
mod predicates;
mod times;

use std::{fmt, mem};

pub use aggregates::{Aggregate, AggregateCall, Keeps, Summary};
pub use batch::{Batch, Change, Slot};
pub use cast::Target;
pub use coercion::{comparable, unify};
pub use evaluate::Vector;
pub use functions::Function;

use crate::error::Place;
use crate::value::{Faults, Interval, Text, Type, Value};
use kernel::Kernel;

/// An expression whose names are resolved and whose operands have the types that they need.
#[derive(Clone, PartialEq)]
pub struct Expr {
    pub node: Node,
    pub args: Vec<Expr>,
    pub ty: Type,
}

/// What an expression does with its arguments. The last four evaluate one only for the rows that are still open.
#[derive(Clone)]
pub enum Node {
    Slot(Slot, Place),
    Literal(Value),
    Call(Kernel),
    And,
    Or,
    /// Conditions and their results in turn, and then the `ELSE`.
    Case,
    Coalesce,
}

/// Why arguments make no expression.
pub enum Refusal {
    /// Their number or their types do not fit.
    Types,
    Because(String),
}

pub type Bound = Result<Expr, Refusal>;

impl Expr {
    pub fn literal(value: Value, ty: Type) -> Self {
        Self { node: Node::Literal(value), args: Vec::new(), ty }
    }

    pub fn null(ty: Type) -> Self {
        Self::literal(Value::Null, ty)
    }

    pub fn integer(number: i64) -> Self {
        Self::literal(Value::Integer(number), Type::Integer)
    }

    pub fn text(text: &str) -> Self {
        Self::literal(Value::Text(Text::interned(text)), Type::Text)
    }

    /// Constant arguments make a literal, unless there is a fault, which each row must count.
    pub fn new(node: Node, args: impl Into<Vec<Self>>, ty: Type) -> Self {
        let (expr, mut faults) = (Self { node, args: args.into(), ty }, Faults::default());
        if expr.args.iter().all(|arg| arg.as_literal().is_some()) {
            let value = expr.evaluate(&Batch::new(1, Change::Append), &mut faults)[0].clone();
            if faults == Faults::default() {
                return Self::literal(value, ty);
            }
        }
        expr
    }

    pub fn as_literal(&self) -> Option<&Value> {
        if let Node::Literal(value) = &self.node { Some(value) } else { None }
    }

    pub fn as_slot(&self) -> Option<Slot> {
        if let Node::Slot(slot, _) = self.node { Some(slot) } else { None }
    }

    /// The arguments, if it is a call of this function or operator.
    pub fn as_call(&self, name: &str) -> Option<&[Self]> {
        matches!(&self.node, Node::Call(kernel) if kernel.name() == name).then_some(&self.args)
    }

    /// The conditions that must all hold for it to be true.
    pub fn conjuncts(&self) -> Vec<&Self> {
        if self.node == Node::And { self.args.iter().flat_map(Self::conjuncts).collect() } else { vec![self] }
    }

    /// The slots that it reads.
    pub fn slots(&self) -> Vec<Slot> {
        self.as_slot().into_iter().chain(self.args.iter().flat_map(Self::slots)).collect()
    }
}

/// Equal nodes give the same values wherever they were written, so one can stand in for the other.
impl PartialEq for Node {
    fn eq(&self, other: &Self) -> bool {
        // A month compares equal to 30 days, but does not add the same.
        let parts = |value: &Value| value.get().map(|length: Interval| (length.months, length.days));
        match (self, other) {
            (Self::Slot(a, _), Self::Slot(b, _)) => a == b,
            (Self::Literal(a), Self::Literal(b)) => a == b && parts(a) == parts(b),
            (Self::Call(a), Self::Call(b)) => a.name() == b.name(),
            _ => mem::discriminant(self) == mem::discriminant(other),
        }
    }
}

impl From<Slot> for Expr {
    fn from(slot: Slot) -> Self {
        slot.at(Place::default())
    }
}

impl<T: fmt::Display> From<T> for Refusal {
    fn from(cause: T) -> Self {
        Self::Because(cause.to_string())
    }
}

/// Exactly so many arguments.
fn exactly<const N: usize>(args: Vec<Expr>) -> Result<[Expr; N], Refusal> {
    args.try_into().map_err(|_| Refusal::Types)
}
