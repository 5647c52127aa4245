//! Comparisons and logic, with null as the unknown truth value.

use std::cmp::Ordering;

use foldhash::HashSet;

use super::cast::convert;
use super::kernel::{Nullable, rowwise, unary};
use super::{Bound, Expr, Node, Refusal, Target, comparable, exactly, unify};
use crate::value::{Type, Value};

/// `holds` says which orders of the two arguments make it true.
pub fn compare(
    name: &str,
    args: Vec<Expr>,
    holds: impl Fn(Ordering) -> bool + Send + Sync + 'static,
) -> Bound {
    let args = comparable(args, holds(Ordering::Less) == holds(Ordering::Greater))?;
    Ok(rowwise(name, Type::Boolean, args, move |args, row| {
        Nullable(order(&args[0][row], &args[1][row]).map(&holds))
    }))
}

pub fn between(args: Vec<Expr>) -> Bound {
    Ok(rowwise("between", Type::Boolean, comparable(args, false)?, |args, row| {
        let value = &args[0][row];
        match [order(&args[1][row], value), order(value, &args[2][row])] {
            [Some(Ordering::Greater), _] | [_, Some(Ordering::Greater)] => Nullable(Some(false)),
            [low, high] => Nullable(low.and(high).map(|_| true)),
        }
    }))
}

/// Whether the first argument is one of the others.
pub fn is_in(args: Vec<Expr>) -> Bound {
    let mut args = comparable(args, true)?;
    // Constants are looked up, so that a long list costs no more than a short one.
    let constants: Vec<Value> = args
        .extract_if(1.., |arg| arg.as_literal().is_some())
        .filter_map(|arg| arg.as_literal().cloned())
        .collect();
    let (name, constants) = (format!("in {constants:?}"), HashSet::from_iter(constants));
    let has_null = constants.contains(&Value::Null);
    Ok(rowwise(&name, Type::Boolean, args, move |args, row| {
        let (value, others) = (&args[0][row], || args[1..].iter().map(|arg| &arg[row]));
        let is_found = constants.contains(value) || others().any(|other| other == value);
        let is_known = !value.is_null() && (is_found || !(has_null || others().any(Value::is_null)));
        Nullable(is_known.then_some(is_found))
    }))
}

/// `IS NOT DISTINCT FROM`, of which `IS NULL` and `IS TRUE` are cases.
pub fn is(args: Vec<Expr>) -> Bound {
    Ok(rowwise("is", Type::Boolean, comparable(args, true)?, |args, row| args[0][row] == args[1][row]))
}

pub fn not(args: Vec<Expr>) -> Bound {
    let [condition] = exactly(args)?;
    Ok(unary("not", Type::Boolean, condition.condition()?, |truth: bool| !truth))
}

pub fn connect(node: Node, args: Vec<Expr>) -> Bound {
    Ok(Expr::new(node, args.into_iter().map(Expr::condition).collect::<Result<Vec<_>, _>>()?, Type::Boolean))
}

/// The arguments are those of [`Node::Case`].
pub fn case(args: Vec<Expr>) -> Bound {
    let (mut conditions, mut results, count) = (Vec::new(), Vec::new(), args.len());
    for (at, arg) in args.into_iter().enumerate() {
        if at.is_multiple_of(2) && at + 1 < count { conditions.push(arg) } else { results.push(arg) }
    }
    let ((ty, results), mut conditions) = (unify(results)?, conditions.into_iter().map(Expr::condition));
    let args = results.into_iter().flat_map(|result| conditions.next().into_iter().chain([Ok(result)]));
    Ok(Expr::new(Node::Case, args.collect::<Result<Vec<_>, _>>()?, ty))
}

pub fn coalesce(args: Vec<Expr>) -> Bound {
    let (ty, args) = unify(at_least_one(args)?)?;
    Ok(Expr::new(Node::Coalesce, args, ty))
}

pub fn nullif(args: Vec<Expr>) -> Bound {
    let [value, other] = exactly(args)?;
    let [compared, other] = exactly(comparable(vec![value.clone(), other], true)?)?;
    // The result keeps its own type, whichever the comparison needs.
    let (ty, compared) = (value.ty, Target::from(compared.ty));
    Ok(rowwise("nullif", ty, [value, other], move |args, row| {
        let (value, other) = (&args[0][row], &args[1][row]);
        let is_equal = if compared == ty.into() {
            value == other
        } else {
            convert(value, ty, compared).as_ref() == Some(other)
        };
        if is_equal { Value::Null } else { value.clone() }
    }))
}

/// `least` or `greatest`, which pass over nulls.
pub fn extreme(args: Vec<Expr>, side: Ordering) -> Bound {
    let (ty, args) = unify(at_least_one(args)?)?;
    Ok(rowwise(&format!("extreme {side:?}"), ty, args, move |args, row| {
        let known = args.iter().map(|arg| &arg[row]).filter(|value| !value.is_null());
        Nullable(known.reduce(|best, value| if value.cmp(best) == side { value } else { best }).cloned())
    }))
}

#[inline]
fn order(a: &Value, b: &Value) -> Option<Ordering> {
    (!a.is_null() && !b.is_null()).then(|| a.cmp(b))
}

fn at_least_one(args: Vec<Expr>) -> Result<Vec<Expr>, Refusal> {
    if args.is_empty() { Err(Refusal::Types) } else { Ok(args) }
}
