"""Expressions that give intervals."""

from .casts import cast
from .numbers import small_integer
from .scope import Grammar, Scope
from .terms import Binds, Family, Sql, Term, Type, Unfit, infix, sql, term, widest
from .texts import as_text

SECONDS = {"SECOND": 1, "MINUTE": 60, "HOUR": 3600, "DAY": 86400, "WEEK": 7 * 86400}
ABOUT_SECONDS = SECONDS | {"MONTH": 31 * 86400, "YEAR": 366 * 86400}
WRITTEN = [
    "1 day 2 hours",
    "01:30:00",
    "1.5 hours",
    "1 month -1 day",
    "-00:00:01.5",
    "0.1 years",
    "2 days ago",
]
LONGEST_DIFFERENCE = 3e7


def spell(scope: Scope, count: int, unit: str) -> Sql:
    spellings = ["INTERVAL '{}' {}", "INTERVAL '{}' {}", "INTERVAL '{} {}s'"] + ["INTERVAL {} {}"] * (
        count >= 0
    )
    spelling = scope.pick(*spellings)
    return sql(spelling, count, unit.lower() if spelling.endswith("'") else unit)


def literal(scope: Scope) -> Term:
    count, unit = scope.pick(0, 1, 1, 2, 5, 24, 30, -1), scope.pick(*ABOUT_SECONDS, "MINUTE", "HOUR")
    text, size = spell(scope, count, unit), abs(count) * ABOUT_SECONDS[unit]
    if scope.chance(0.1):
        written = scope.pick(*WRITTEN)
        text, size = sql(f"INTERVAL '{written}'"), ABOUT_SECONDS["MONTH"]
    return term(Type.INTERVAL, text, binds=Binds.SIGN, size=size, is_tidy=False)


def difference(scope: Scope) -> Term:
    a, b = scope.draw(Family.TIME), scope.other(Family.TIME)
    if widest([a, b]) is Type.DATE:
        raise Unfit
    return term(Type.INTERVAL, infix(a, "-", b, Binds.SUM), a, b, binds=Binds.SUM, size=LONGEST_DIFFERENCE)


def counted(scope: Scope) -> Term:
    count, unit = small_integer(scope), scope.pick(*ABOUT_SECONDS)
    text, size = sql("INTERVAL ({}) {}", count, unit), count.size * ABOUT_SECONDS[unit]
    return term(Type.INTERVAL, text, count, binds=Binds.SIGN, size=size)


def converted(scope: Scope) -> Term:
    a = scope.draw(Family.INTERVAL)
    return term(Type.INTERVAL, cast(scope, as_text(scope, a), "INTERVAL"), a)


def add(scope: Scope) -> Term:
    a, b = scope.draw(Family.INTERVAL), scope.other(Family.INTERVAL)
    text = infix(a, scope.pick("+", "-"), b, Binds.SUM)
    return term(Type.INTERVAL, text, a, b, binds=Binds.SUM, size=a.size + b.size, is_tidy=False)


def negate(scope: Scope) -> Term:
    a = scope.draw(Family.INTERVAL)
    return term(Type.INTERVAL, sql("-{}", a.at(Binds.ATOM)), a, binds=Binds.SIGN)


def scale(scope: Scope) -> Term:
    length, by = scope.draw(Family.INTERVAL), scope.other(Family.NUMBER)
    a, operator, b = scope.pick((length, "*", by), (by, "*", length), (length, "/", by))
    size = length.size * (max(by.size, 1) if operator == "*" else 1 if by.type is Type.BIGINT else 1e3)
    # A time that it is added to has to stay within the years that we have.
    if size > 3e9 or not by.is_tidy:
        raise Unfit
    text = infix(a, operator, b, Binds.PRODUCT)
    return term(Type.INTERVAL, text, a, b, binds=Binds.PRODUCT, size=size, is_tidy=False)


GRAMMAR = Grammar(literal, [*[difference] * 4, counted, converted, add, negate, scale, scale])
