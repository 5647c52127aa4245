//! Calls: of functions, of aggregates and of rankings.

use sqlparser::ast::{
    self, DuplicateTreatment, FunctionArg, FunctionArgExpr, FunctionArguments, Ident, OrderBySort, Spanned,
    WindowType,
};
use sqlparser::tokenizer::Span;

use super::from::plain_name;
use super::scope::{Clause, RankCall, Scope};
use crate::error::{Error, Result};
use crate::expr::{Aggregate, AggregateCall, Expr, Function, Keeps, Refusal};
use crate::plan::{Ranking, SortKey};
use crate::value::Type;
use crate::value::calendar::Unit;

impl Scope<'_, '_> {
    pub fn call(&mut self, call: &ast::Function) -> Result<Expr> {
        let ast::Function {
            name,
            uses_odbc_syntax,
            parameters,
            args,
            within_group,
            filter,
            null_treatment,
            over,
        } = call;
        let ident = plain_name(name)?;
        let (name, place) = (ident.value.to_lowercase(), ident.span);
        let (function, aggregate) = (Function::named(&name), Aggregate::named(&name));
        let ranking = Ranking::NAMED.iter().find(|(own, _)| *own == name).map(|(_, ranking)| *ranking);
        let (FunctionArguments::List(list), true) =
            (args, function.is_some() || aggregate.is_some() || ranking.is_some())
        else {
            return Err(unknown_function(ident));
        };
        let is_distinct = list.duplicate_treatment == Some(DuplicateTreatment::Distinct);
        self.binder.refuse(
            place,
            [
                (!within_group.is_empty(), "WITHIN GROUP"),
                (null_treatment.is_some(), "NULLS after a call"),
                (over.is_some() && ranking.is_none(), &format!("OVER after {name}")),
                (filter.is_some() && aggregate.is_none(), &format!("FILTER after {name}")),
                (is_distinct && aggregate.is_none(), &format!("DISTINCT in {name}")),
                (
                    !list.clauses.is_empty(),
                    &format!("{} in a call", list.clauses.first().map_or(String::new(), ToString::to_string)),
                ),
                (
                    *uses_odbc_syntax || *parameters != FunctionArguments::None,
                    &format!("{name} in this form"),
                ),
            ],
        )?;
        let counts_rows = name == "count"
            && !is_distinct
            && matches!(list.args[..], [] | [FunctionArg::Unnamed(FunctionArgExpr::Wildcard)]);
        let args = list
            .args
            .iter()
            .filter(|_| !counts_rows)
            .map(|arg| positional(arg, ident))
            .collect::<Result<Vec<_>>>()?;
        match (aggregate, ranking) {
            (Some(aggregate), _) if counts_rows || args.len() == 1 => {
                self.aggregate(aggregate, args.first().copied(), is_distinct, filter.as_deref(), place)
            }
            (Some(aggregate), _) => {
                Err(Error::new(place, format!("{name} takes {}, and only one", aggregate.takes)))
            }
            (_, Some(ranking)) if args.is_empty() => self.ranking(ranking, over.as_ref(), ident),
            (_, Some(_)) => Err(Error::new(place, format!("{name} takes no arguments"))),
            _ => apply(function, self.expressions(args)?, || place),
        }
    }

    fn aggregate(
        &mut self,
        function: &'static Aggregate,
        arg: Option<&ast::Expr>,
        is_distinct: bool,
        filter: Option<&ast::Expr>,
        place: Span,
    ) -> Result<Expr> {
        if !matches!(
            self.clause,
            Clause::Select | Clause::Having | Clause::Qualify | Clause::OrderBy | Clause::Over
        ) {
            let hint = if self.clause == Clause::Where {
                "filter groups with HAVING"
            } else {
                "compute it in a subquery"
            };
            return Err(Error::new(
                place,
                format!("{} cannot be used in {}", function.name, self.clause.name()),
            )
            .hint(hint));
        }
        let arg = arg.map_or(Ok(Expr::integer(1)), |arg| self.bind(arg, Clause::Aggregate))?;
        let given = arg.ty;
        let mismatch = || format!("{} takes {}, not {given}", function.name, function.takes);
        let (mut arg, ty) = function.bind(arg).map_err(|refusal| refusal.at(place, mismatch))?;
        if let Some(filter) = filter {
            // Every aggregate passes over nulls.
            arg = operator(
                "CASE",
                vec![self.condition(filter, Clause::Aggregate)?, arg, Expr::null(Type::Null)],
                || place,
            )?;
        }
        let is_distinct = is_distinct && !matches!(function.keeps, Keeps::Least | Keeps::Greatest);
        let is_same = |call: &&AggregateCall| {
            (call.function.name, &call.arg, call.is_distinct) == (function.name, &arg, is_distinct)
        };
        let output = self.aggregates.iter().find(is_same).map(|call| call.output).unwrap_or_else(|| {
            let output = self.table.relation.slot(ty);
            self.aggregates.push(AggregateCall { function, arg, is_distinct, output });
            output
        });
        Ok(output.at(place.into()))
    }

    fn ranking(&mut self, ranking: Ranking, over: Option<&WindowType>, name: &Ident) -> Result<Expr> {
        if !matches!(self.clause, Clause::Select | Clause::Qualify | Clause::OrderBy) {
            let error = Error::new(name.span, format!("{name} cannot be used in {}", self.clause.name()));
            return Err(error.hint("filter by it with QUALIFY, or compute it in a subquery"));
        }
        let spec = match over {
            Some(WindowType::WindowSpec(
                spec @ ast::WindowSpec { window_name: None, window_frame: None, .. },
            )) => spec,
            Some(_) => {
                return Err(Error::unsupported(
                    self.binder.statement.find("OVER", name.span),
                    "a named window or a frame after OVER",
                ));
            }
            None => {
                return Err(Error::new(
                    name.span,
                    format!("{name} needs OVER (PARTITION BY ... ORDER BY ...)"),
                ));
            }
        };
        let partition =
            spec.partition_by.iter().map(|expr| self.bind(expr, Clause::Over)).collect::<Result<_>>()?;
        let order =
            spec.order_by.iter().map(|term| Ok(direction(term)?.by(self.bind(&term.expr, Clause::Over)?)));
        let call = RankCall { ranking, partition, order: order.collect::<Result<_>>()? };
        let output =
            self.rankings.iter().find(|(known, _)| *known == call).map(|(_, slot)| *slot).unwrap_or_else(
                || {
                    let output = self.table.relation.slot(Type::Integer);
                    self.rankings.push((call, output));
                    output
                },
            );
        Ok(output.at(name.span.into()))
    }
}

fn unknown_function(name: &Ident) -> Error {
    /// What to write for the functions of other dialects, by the start of their names.
    const INSTEAD: [(&[&str], &str); 7] = [
        (&["mean"], "write avg"),
        (&["concat"], "join text with ||"),
        (&["ifnull", "nvl"], "write coalesce"),
        (&["to_date", "to_timestamp"], "write CAST(... AS DATE) or CAST(... AS TIMESTAMP)"),
        (&["strftime", "date_format", "to_char", "dayname"], "use extract or date_trunc"),
        (
            &["datediff", "date_diff", "timestampdiff"],
            "use duration_seconds, or extract(epoch FROM later - earlier)",
        ),
        (
            &["tumble", "hop", "session"],
            "a window goes in FROM, as TUMBLE(trips, TIME, SIZE), and adds window_start and window_end",
        ),
    ];
    let (error, name) =
        (Error::unsupported(name.span, format!("the function {}", name.value)), name.value.to_lowercase());
    let own = Function::names().chain(Aggregate::names()).chain(Ranking::NAMED.map(|(name, _)| name));
    match INSTEAD.iter().find(|(starts, _)| starts.iter().any(|start| name.starts_with(start))) {
        Some((_, hint)) => error.hint(hint),
        None if name == "date" => error.hint("write CAST(... AS DATE)"),
        None if Unit::named(&name).is_some() => error.hint(format!("write extract({name} FROM ...)")),
        None => error.suggest(&name, &Vec::from_iter(own)),
    }
}

/// The direction of a term of `ORDER BY`.
pub fn direction(term: &ast::OrderByExpr) -> Result<SortKey<()>> {
    sort_key(&term.options)
        .filter(|_| term.with_fill.is_none())
        .ok_or_else(|| Error::unsupported(term.expr.span(), term))
}

/// Nulls come last either way, unless it says otherwise.
pub fn sort_key(ast::OrderByOptions { sort, nulls_first }: &ast::OrderByOptions) -> Option<SortKey<()>> {
    let key = SortKey {
        of: (),
        descending: *sort == Some(OrderBySort::Desc),
        nulls_first: nulls_first.unwrap_or(false),
    };
    (!matches!(sort, Some(OrderBySort::Using(_)))).then_some(key)
}

pub fn positional<'e>(arg: &'e FunctionArg, function: &Ident) -> Result<&'e ast::Expr> {
    match arg {
        FunctionArg::Unnamed(FunctionArgExpr::Expr(expr)) => Ok(expr),
        other => Err(Error::unsupported(function.span, format!("the argument {other} of {function}"))),
    }
}

pub fn operator(name: &str, args: Vec<Expr>, place: impl Fn() -> Span) -> Result<Expr> {
    apply(Function::operator(name), args, place)
}

/// The `place` is asked for only in an error, since finding it walks the whole expression.
pub fn apply(function: Option<&Function>, args: Vec<Expr>, place: impl Fn() -> Span) -> Result<Expr> {
    let Some(Function { name, takes, bind }) = function else {
        return Err(Error::unsupported(place(), "this"));
    };
    let mut types: Vec<Type> = args.iter().map(|arg| arg.ty).collect();
    bind(args).map_err(|refusal| {
        if types.len() > 4 {
            types.sort();
            types.dedup();
        }
        let given = types.iter().map(Type::to_string).collect::<Vec<_>>().join(", ");
        refusal.at(place(), || format!("{name} cannot take ({given}); it takes {takes}"))
    })
}

impl Refusal {
    /// As an error. `mismatch` says why the types do not fit.
    pub(super) fn at(self, place: Span, mismatch: impl FnOnce() -> String) -> Error {
        match self {
            Self::Because(cause) => Error::new(place, cause),
            Self::Types => Error::new(place, mismatch()).hint("CAST(value AS type) changes a type"),
        }
    }
}
