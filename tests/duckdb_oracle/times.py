"""Expressions that give timestamps and dates. A timestamp has whole seconds, so DuckDB's are floored."""

from .casts import cast
from .numbers import small_integer
from .scope import Grammar, Scope
from .terms import Binds, Family, Sql, Term, Type, infix, sql, term
from .texts import as_text

WRITTEN = [
    "2024-02-29",
    "2023-02-29",
    "2024/3/1 8:30",
    "2021-01-01T08:30:00.75Z",
    "2024-12-31 24:00:00",
    "soon",
]
UNITS = ["year", "quarter", "month", "week", "day", "hour", "minute", "second"]


def literal(scope: Scope) -> Term:
    time = scope.trips.some_time(scope.random)
    if scope.chance(0.25):
        return term(Type.DATE, sql(f"DATE '{time.date()}'"), binds=Binds.SIGN)
    return term(Type.TIMESTAMP, sql(f"TIMESTAMP '{time}'"), binds=Binds.SIGN)


def floored(time: Sql) -> Sql:
    return sql("{}", time, duck="date_trunc('second', {})")


def shift(scope: Scope) -> Term:
    time, by = scope.draw(Family.TIME), scope.other(Family.INTERVAL)
    a, operator, b = scope.pick((time, "+", by), (time, "-", by), (by, "+", time))
    return term(Type.TIMESTAMP, floored(infix(a, operator, b, Binds.SUM)), a, b, binds=Binds.SUM)


def shift_date(scope: Scope) -> Term:
    time, days = scope.draw(Family.TIME), small_integer(scope)
    text = sql("{} {} {}", cast(scope, time, "DATE"), scope.pick("+", "-"), days)
    return term(Type.DATE, text, time, days, binds=Binds.SUM)


def truncate(scope: Scope) -> Term:
    time = scope.draw(Family.TIME)
    return term(Type.TIMESTAMP, sql("date_trunc('{}', {})", scope.pick(*UNITS), time), time)


def converted(scope: Scope) -> Term:
    value, to = scope.draw(Family.TIME), scope.pick(Type.DATE, Type.TIMESTAMP)
    value = scope.pick(
        value, value, as_text(scope, value), term(Type.VARCHAR, sql("'{}'", scope.pick(*WRITTEN)))
    )
    text = cast(scope, value, to.name)
    return term(to, floored(text) if to is Type.TIMESTAMP else text, value)


def overflow(scope: Scope) -> Term:
    """From 2024 on, it passes the year 9999."""
    time = scope.draw(Family.TIME)
    ours = "({} + INTERVAL 7976 YEAR - INTERVAL 7976 YEAR)"
    duck = "(before_10000({} + INTERVAL 7976 YEAR) - INTERVAL 7976 YEAR)"
    return term(Type.TIMESTAMP, sql(ours, time.at(Binds.SUM), duck=duck), time)


GRAMMAR = Grammar(literal, [*[shift, truncate] * 4, *[converted, shift_date] * 2, overflow])
