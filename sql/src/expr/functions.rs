//! The table of scalar functions and operators. To add a function, add an entry.

use std::cmp::Ordering;

use taxi_queries::haversine;
use taxi_trip::{Grid, Point};

use super::kernel::{Nullable, binary, rowwise, unary};
use super::{Bound, Expr, Node, Refusal, Vector, arithmetic, exactly, like, numbers, predicates, times};
use crate::value::{Text, Type};

/// A function, or an operator by the name that its syntax is bound to.
pub struct Function {
    pub name: &'static str,
    /// What it takes, for errors.
    pub takes: &'static str,
    /// Checks and casts the arguments, and picks the code for their types.
    pub bind: fn(Vec<Expr>) -> Bound,
}

const fn entry(name: &'static str, takes: &'static str, bind: fn(Vec<Expr>) -> Bound) -> Function {
    Function { name, takes, bind }
}

const ALIKE: &str = "values of one type";

const FUNCTIONS: &[Function] = &[
    entry("abs", "a number", numbers::abs),
    entry("ceil", "a number", |args| numbers::to_whole(args, -1)),
    entry("ceiling", "a number", |args| numbers::to_whole(args, -1)),
    entry("coalesce", ALIKE, predicates::coalesce),
    entry("date_part", "a unit in quotes, and a time or an interval", times::extract),
    entry("date_trunc", "a unit in quotes, and a time", times::date_trunc),
    entry("distance_m", "lon, lat, lon, lat", |args| {
        Ok(rowwise("distance_m", Type::Double, degrees::<4>(args)?, |args, row| {
            Nullable(point(args, row).zip(point(&args[2..], row)).map(|(a, b)| haversine(a, b)))
        }))
    }),
    entry("extract", "a unit FROM a time or an interval", times::extract),
    entry("floor", "a number", |args| numbers::to_whole(args, 1)),
    entry("greatest", ALIKE, |args| predicates::extreme(args, Ordering::Greater)),
    entry("grid_cell", "lon, lat", |args| {
        Ok(rowwise("grid_cell", Type::Text, degrees::<2>(args)?, |args, row| {
            Nullable(point(args, row).and_then(|point| Grid::ROUTES.cell(point)).map(|cell| cell.to_string()))
        }))
    }),
    entry("least", ALIKE, |args| predicates::extreme(args, Ordering::Less)),
    entry("lower", "text", |args| letter_by_letter("lower", args, lower)),
    entry("nullif", "two values of one type", predicates::nullif),
    entry("round", "a number, and perhaps a whole number of places", numbers::round),
    entry("upper", "text", |args| letter_by_letter("upper", args, upper)),
];

const OPERATORS: &[Function] = &[
    entry("+", "two numbers, or a time and an interval", arithmetic::add),
    entry("-", "two numbers, two times, or a time and an interval", arithmetic::subtract),
    entry("*", "two numbers, or an interval and a number", arithmetic::multiply),
    entry("/", "two numbers, or an interval and a number", arithmetic::divide),
    entry("%", "two numbers", arithmetic::remainder),
    entry("a sign", "a number or an interval", arithmetic::negate),
    entry("||", "two values", |args| {
        let [a, b] = exactly(args)?.map(|arg| arg.cast(Type::Text, false));
        Ok(binary("||", Type::Text, [a?, b?], |a: Text, b: Text| [&*a, &*b].concat()))
    }),
    entry("=", ALIKE, |args| predicates::compare("=", args, Ordering::is_eq)),
    entry("<>", ALIKE, |args| predicates::compare("<>", args, Ordering::is_ne)),
    entry("<", ALIKE, |args| predicates::compare("<", args, Ordering::is_lt)),
    entry("<=", ALIKE, |args| predicates::compare("<=", args, Ordering::is_le)),
    entry(">", ALIKE, |args| predicates::compare(">", args, Ordering::is_gt)),
    entry(">=", ALIKE, |args| predicates::compare(">=", args, Ordering::is_ge)),
    entry("AND", "conditions", |args| predicates::connect(Node::And, args)),
    entry("BETWEEN", ALIKE, predicates::between),
    entry("CASE", "conditions, and results of one type", predicates::case),
    entry("IN", ALIKE, predicates::is_in),
    entry("INTERVAL", "a whole number and a unit", times::interval),
    entry("IS", ALIKE, predicates::is),
    entry("LIKE", "text and a pattern", like::like),
    entry("NOT", "a condition", predicates::not),
    entry("OR", "conditions", |args| predicates::connect(Node::Or, args)),
];

impl Function {
    pub fn named(name: &str) -> Option<&'static Self> {
        FUNCTIONS.iter().find(|function| function.name == name)
    }

    pub fn operator(name: &str) -> Option<&'static Self> {
        OPERATORS.iter().find(|operator| operator.name == name)
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        FUNCTIONS.iter().map(|function| function.name)
    }
}

fn degrees<const N: usize>(args: Vec<Expr>) -> Result<Vec<Expr>, Refusal> {
    exactly::<N>(args)?.into_iter().map(arithmetic::double).collect()
}

/// The point of the first two arguments.
fn point(args: &[Vector<'_>], row: usize) -> Option<Point> {
    Point::new(args[0][row].get()?, args[1][row].get()?)
}

fn letter_by_letter(name: &str, args: Vec<Expr>, change: fn(char) -> char) -> Bound {
    let [text] = exactly(args)?;
    Ok(unary(name, Type::Text, text.coerce(Type::Text)?, move |text: Text| {
        text.chars().map(change).collect::<String>()
    }))
}

/// One letter for one, as in DuckDB. Rust makes `SS` of `ß`, and two letters of a Greek one with an iota below.
fn upper(letter: char) -> char {
    let shifted = |by| char::from_u32(u32::from(letter) + by);
    let one = match letter {
        'ß' => Some('ẞ'),
        'ᾀ'..='ᾇ' | 'ᾐ'..='ᾗ' | 'ᾠ'..='ᾧ' => shifted(8),
        'ᾳ' | 'ῃ' | 'ῳ' => shifted(9),
        _ => Some(letter.to_uppercase())
            .filter(|letters| letters.len() == 1)
            .and_then(|mut letters| letters.next()),
    };
    one.unwrap_or(letter)
}

fn lower(letter: char) -> char {
    letter.to_lowercase().next().unwrap_or(letter)
}
