"""Calls of aggregate functions."""

from dataclasses import replace

from .numbers import huge, narrowed
from .scope import Scope
from .terms import Family, Sql, Term, Type, Unfit, sql, term
from .times import floored

# About the most rows in a group.
ROWS = 2000


def call(scope: Scope, name: str, argument: Sql) -> Sql:
    text = sql("{}({}{})", name, "DISTINCT " if argument.ours != "*" and scope.chance(0.25) else "", argument)
    return sql("{} FILTER (WHERE {})", text, scope.draw(Family.BOOLEAN)) if scope.chance(0.25) else text


def count_rows(scope: Scope) -> Term:
    return term(Type.BIGINT, call(scope, "count", sql("*")), size=ROWS)


def count(scope: Scope) -> Term:
    return term(Type.BIGINT, call(scope, "count", scope.draw()), size=ROWS)


def total(scope: Scope) -> Term:
    a = scope.draw(Family.BOOLEAN if scope.chance(0.1) else Family.NUMBER)
    text = call(scope, "sum", a)
    result = term(max(a.type, Type.BIGINT), text, a, size=max(a.size, 1) * ROWS)
    return replace(narrowed(result), is_rough=not a.is_tidy)


def total_that_overflows(scope: Scope) -> Term:
    a = scope.draw(Family.NUMBER)
    if a.type is not Type.BIGINT:
        raise Unfit
    text = sql("({} % 1000)", call(scope, "sum", huge(scope, a)), duck="(TRY_CAST({} AS BIGINT) % 1000)")
    return term(Type.BIGINT, text, size=1000)


def extreme(scope: Scope) -> Term:
    a = scope.draw()
    if not a.is_key:
        raise Unfit
    return term(a.type, call(scope, scope.pick("min", "max"), a), a)


def middle(scope: Scope) -> Term:
    name, a = scope.pick("avg", "median"), scope.draw(scope.pick(None, None, None, Family.INTERVAL))
    if not a.is_key or (name == "avg" and a.family in (Family.TEXT, Family.BOOLEAN)):
        raise Unfit
    if (name, a.family) == ("avg", Family.INTERVAL):
        rest = call(scope, "", sql("{}", a, duck="epoch_us({})"))
        text = sql("avg{0}", rest, duck="days_and_time(CAST(sum{0} // count{0} AS BIGINT))")
    else:
        # Past 18 digits, DuckDB's median drops a half downwards, and not towards zero.
        text = call(scope, name, narrowed(a))
    if (name, a.family) == ("median", Family.INTERVAL):
        text = sql("{}", text, duck="days_and_time(epoch_us({}))")
    if a.family is Family.TIME:
        return term(Type.TIMESTAMP, floored(text))
    is_double = a.type is Type.BIGINT or (a.type is Type.DECIMAL and name == "avg")
    is_tidy = name == "median" and a.is_tidy and a.family is Family.NUMBER
    # DuckDB rounds the mean of exact numbers twice.
    is_rough = not a.is_tidy or (name == "avg" and is_double)
    return replace(term(Type.DOUBLE if is_double else a.type, text, a, is_tidy=is_tidy), is_rough=is_rough)


def exact_mean(scope: Scope) -> Term:
    """The double that is nearest to the mean, which can be computed with."""
    a = scope.draw(Family.NUMBER)
    if a.type is Type.DOUBLE:
        raise Unfit
    rest, unit = call(scope, "", a), 10**a.scale
    text = sql("avg{0}", rest, unit, duck="(CAST(sum{0} * {1} AS BIGINT) / (count{0} * {1}))")
    return term(Type.DOUBLE, text, a, is_tidy=False)


def draw_aggregate(scope: Scope) -> Term:
    rules = [*[count_rows, count, extreme, exact_mean] * 3, *[total, middle] * 5, total_that_overflows]
    return replace(
        replace(scope, depth=scope.pick(1, 1, 1, 2, 3)).apply(rules), is_constant=False, is_aggregate=True
    )
