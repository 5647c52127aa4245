//! From the syntax of an expression to calls of the functions and operators in their table.

use sqlparser::ast::{
    self, BinaryOperator, CastKind, CeilFloorKind, DateTimeField, InTarget, Spanned, UnaryOperator,
};

use super::call::{apply, operator};
use super::literal;
use super::scope::Scope;
use crate::error::{Error, Result};
use crate::expr::{Expr, Function};
use crate::limits::{MAX_DEPTH, MAX_TERMS, spell};
use crate::parse::too_deep;
use crate::value::{Type, Value};

impl Scope<'_, '_> {
    pub fn expression(&mut self, expr: &ast::Expr) -> Result<Expr> {
        self.binder.terms += 1;
        if self.depth >= MAX_DEPTH {
            return Err(too_deep(expr.span()));
        } else if self.binder.terms > MAX_TERMS {
            let cause =
                format!("a query may have at most {} terms, with its aliases written out", spell(MAX_TERMS));
            return Err(
                Error::new(self.binder.statement.start(), cause).hint("compute a part of it in a subquery")
            );
        }
        self.depth += 1;
        let bound = self.term(expr);
        self.depth -= 1;
        bound
    }

    pub fn expressions<'e>(&mut self, exprs: impl IntoIterator<Item = &'e ast::Expr>) -> Result<Vec<Expr>> {
        exprs.into_iter().map(|expr| self.expression(expr)).collect()
    }

    fn term(&mut self, expr: &ast::Expr) -> Result<Expr> {
        use ast::Expr as Syntax;

        let place = || expr.span();
        let function = |name: &str, args| apply(Function::named(name), args, place);
        let unless = |negated: &bool, bound: Result<Expr>| {
            if *negated { operator("NOT", vec![bound?], place) } else { bound }
        };
        match expr {
            Syntax::Identifier(name) => self.name(None, name),
            Syntax::CompoundIdentifier(parts) if parts.len() == 2 => self.name(Some(&parts[0]), &parts[1]),
            Syntax::Nested(inner) => self.expression(inner),
            Syntax::Value(value) => literal::value(value),
            Syntax::TypedString(typed) => literal::typed(typed),
            Syntax::Function(call) => self.call(call),
            Syntax::BinaryOp { left, op, right } => {
                let is_chain = matches!(op, BinaryOperator::And | BinaryOperator::Or);
                let (name, operands) =
                    (op.to_string(), if is_chain { chain(expr, op) } else { vec![&**left, right] });
                if Function::operator(&name).is_none() {
                    return Err(Error::unsupported(
                        self.binder.statement.find(&name, place()),
                        format!("the operator {name}"),
                    ));
                }
                operator(&name, self.expressions(operands)?, place)
            }
            Syntax::UnaryOp { op: UnaryOperator::Not, expr } => unless(&true, self.expression(expr)),
            Syntax::UnaryOp { op: UnaryOperator::Minus, expr } => {
                operator("a sign", self.expressions([&**expr])?, place)
            }
            Syntax::UnaryOp { op: UnaryOperator::Plus, expr } => {
                operator("*", vec![self.expression(expr)?, Expr::integer(1)], place)
            }
            Syntax::IsNull(inner) | Syntax::IsUnknown(inner) => self.is(inner, None),
            Syntax::IsNotNull(inner) | Syntax::IsNotUnknown(inner) => unless(&true, self.is(inner, None)),
            Syntax::IsTrue(inner) => self.is(inner, Some(true)),
            Syntax::IsNotTrue(inner) => unless(&true, self.is(inner, Some(true))),
            Syntax::IsFalse(inner) => self.is(inner, Some(false)),
            Syntax::IsNotFalse(inner) => unless(&true, self.is(inner, Some(false))),
            Syntax::IsNotDistinctFrom(a, b) => operator("IS", self.expressions([&**a, b])?, place),
            Syntax::IsDistinctFrom(a, b) => {
                unless(&true, operator("IS", self.expressions([&**a, b])?, place))
            }
            Syntax::Between { expr, negated, low, high } => {
                unless(negated, operator("BETWEEN", self.expressions([&**expr, low, high])?, place))
            }
            Syntax::In { expr, target: InTarget::List(list), negated, global: false } => {
                unless(negated, operator("IN", self.expressions([&**expr].into_iter().chain(list))?, place))
            }
            Syntax::Like { negated, any: false, expr: text, pattern, escape_char }
            | Syntax::ILike { negated, any: false, expr: text, pattern, escape_char } => {
                let mut args =
                    self.expressions([&**text, pattern].into_iter().chain(escape_char.as_deref()))?;
                if matches!(expr, Syntax::ILike { .. }) {
                    args = args.into_iter().map(|arg| function("lower", vec![arg])).collect::<Result<_>>()?;
                }
                unless(negated, operator("LIKE", args, place))
            }
            Syntax::Case { operand, conditions, else_result, .. } => {
                let mut args = Vec::new();
                for ast::CaseWhen { condition, result } in conditions {
                    args.push(match operand {
                        Some(operand) => {
                            operator("=", self.expressions([&**operand, condition])?, || condition.span())?
                        }
                        None => self.condition(condition, self.clause)?,
                    });
                    args.push(self.expression(result)?);
                }
                args.push(
                    else_result
                        .as_ref()
                        .map_or(Ok(Expr::null(Type::Null)), |result| self.expression(result))?,
                );
                operator("CASE", args, place)
            }
            Syntax::Cast { kind, expr, data_type, format: None } => {
                let target = literal::target(data_type, || {
                    self.binder.statement.find(&data_type.to_string(), place())
                })?;
                let may_fail = matches!(kind, CastKind::TryCast | CastKind::SafeCast);
                self.expression(expr)?
                    .cast(target, may_fail)
                    .map_err(|refusal| refusal.at(place(), String::new))
            }
            Syntax::Extract { field, expr, .. } => {
                function("extract", vec![unit(field), self.expression(expr)?])
            }
            Syntax::Ceil { expr, field: CeilFloorKind::DateTimeField(DateTimeField::NoDateTime) } => {
                function("ceil", self.expressions([&**expr])?)
            }
            Syntax::Floor { expr, field: CeilFloorKind::DateTimeField(DateTimeField::NoDateTime) } => {
                function("floor", self.expressions([&**expr])?)
            }
            Syntax::Interval(ast::Interval { value, leading_field, last_field: None, .. }) => {
                let value = self.expression(value)?;
                match leading_field {
                    Some(field) => operator("INTERVAL", vec![unit(field), value], place),
                    None => value
                        .coerce(Type::Interval)
                        .map_err(|refusal| refusal.at(place(), || "this interval has no unit".into())),
                }
            }
            other => Err(self.refusal(other)),
        }
    }

    /// `IS NULL`, `IS TRUE` or `IS FALSE`.
    fn is(&mut self, expr: &ast::Expr, truth: Option<bool>) -> Result<Expr> {
        let args = match truth {
            Some(truth) => {
                [self.condition(expr, self.clause)?, Expr::literal(Value::Boolean(truth), Type::Boolean)]
            }
            None => [self.expression(expr)?, Expr::null(Type::Null)],
        };
        operator("IS", args.into(), || expr.span())
    }

    fn refusal(&self, expr: &ast::Expr) -> Error {
        use ast::Expr as Syntax;

        let (place, text) = (expr.span(), expr.to_string());
        let by_word = |words: &str| self.binder.unsupported(place, words);
        match expr {
            Syntax::Subquery(_)
            | Syntax::Exists { .. }
            | Syntax::In { target: InTarget::Subquery(_), .. } => {
                let what = if matches!(expr, Syntax::Exists { .. }) {
                    "EXISTS"
                } else {
                    "a subquery in an expression"
                };
                Error::unsupported(place, what)
                    .hint("a subquery can stand in FROM, and one over zones can be joined")
            }
            Syntax::Ceil { .. } | Syntax::Floor { .. } => {
                Error::unsupported(place, text).hint("for a time, use date_trunc")
            }
            Syntax::SimilarTo { .. } => by_word("SIMILAR TO"),
            Syntax::AtTimeZone { .. } => {
                by_word("AT TIME ZONE").hint("times are New York's, as in the files")
            }
            Syntax::Collate { .. } => by_word("COLLATE"),
            _ => {
                let first = text.split(['(', ' ']).next().unwrap_or_default();
                Error::unsupported(self.binder.statement.find_before(first, place), format!("{text:.80}"))
            }
        }
    }
}

/// The operands of `a OR b OR c`, without recursion, since such a list may be long.
fn chain<'e>(mut expr: &'e ast::Expr, of: &BinaryOperator) -> Vec<&'e ast::Expr> {
    let mut operands = Vec::new();
    while let ast::Expr::BinaryOp { left, op, right } = expr
        && op == of
    {
        operands.push(&**right);
        expr = left;
    }
    operands.push(expr);
    operands.reverse();
    operands
}

fn unit(field: &DateTimeField) -> Expr {
    Expr::text(field.to_string().trim_matches('\''))
}
