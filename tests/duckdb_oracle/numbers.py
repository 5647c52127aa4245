"""Expressions that give numbers. In DuckDB they are widened, since our integers all have 64 bits."""

from dataclasses import replace

from .casts import cast
from .scope import Grammar, Scope
from .terms import Binds, Family, Sql, Term, Type, Unfit, infix, sql, term, widest

INTEGERS = ["0", "1", "1", "2", "2", "3", "5", "10", "60", "132", "1000", "-1", "-2"]
DECIMALS = ["0.0", "0.5", "1.0", "1.05", "2.5", "2.50", "0.125", "12.35", "0.001", "-0.5", "-2.5"]
TIDY_DOUBLES = ["0e0", "5e-1", "1e0", "2.5e0", "1e3", "-1.5e0"]
DOUBLES = ["1e-1", "1.05e0", "1.235e1", "-2.675e0", "1e-5"]
TIME_UNITS = ["year", "quarter", "month", "week", "day", "hour", "minute", "second", "dow", "isodow", "doy"]
INTERVAL_UNITS = ["year", "month", "day", "hour", "minute", "second"]


def number(text: str) -> Term:
    type = Type.DOUBLE if "e" in text else Type.DECIMAL if "." in text else Type.BIGINT
    return term(
        type,
        sql(text, duck=f"CAST({text} AS BIGINT)" if type is Type.BIGINT else text),
        binds=Binds.SIGN if text.startswith("-") else Binds.ATOM,
        scale=len(text.partition(".")[2]) if type is Type.DECIMAL else 0,
        size=abs(float(text)),
        is_tidy=text not in DOUBLES,
    )


def literal(scope: Scope) -> Term:
    return number(scope.pick(*scope.pick(INTEGERS, INTEGERS, DECIMALS, TIDY_DOUBLES + DOUBLES)))


def small_integer(scope: Scope) -> Term:
    """One from -6 to 6. DuckDB wants 32 bits where it counts days or places."""
    drawn = scope.other(Family.NUMBER)
    if drawn.type is not Type.BIGINT:
        raise Unfit
    text = sql("{}" if drawn.size < 7 else "({} % 7)", drawn.at(Binds.SIGN))
    return term(Type.BIGINT, Sql(text.ours, f"CAST({text.duck} AS INTEGER)"), drawn, binds=Binds.SIGN, size=6)


def narrowed(value: Term) -> Term:
    """DuckDB's types grow to 38 digits, and then lose places or become doubles. Ours do neither."""
    to = {Type.BIGINT: "BIGINT", Type.DECIMAL: f"DECIMAL(18, {value.scale})"}.get(value.type)
    return replace(value, duck=f"CAST({value.duck} AS {to})") if to else value


def add(scope: Scope) -> Term:
    a, b = scope.draw(Family.NUMBER), scope.other(Family.NUMBER)
    text = infix(a, scope.pick("+", "-"), b, Binds.SUM)
    return term(widest([a, b]), text, a, b, binds=Binds.SUM, size=a.size + b.size)


def multiply(scope: Scope) -> Term:
    a, b = scope.draw(Family.NUMBER), scope.other(Family.NUMBER)
    text, size = infix(a, "*", b, Binds.PRODUCT), max(a.size, 1) * max(b.size, 1)
    return narrowed(term(widest([a, b]), text, a, b, binds=Binds.PRODUCT, scale=a.scale + b.scale, size=size))


def divide(scope: Scope) -> Term:
    a, b = scope.draw(Family.NUMBER), scope.other(Family.NUMBER)
    operator = scope.pick("/", "/", "%")
    text = sql("{} {} {}", a.at(Binds.PRODUCT), operator, b.at(Binds.SIGN), duck="{} {} nullif({}, 0)")
    if operator == "%":
        return term(widest([a, b]), text, a, b, binds=Binds.PRODUCT)
    size = a.size * (1 if b.type is Type.BIGINT else 10**b.scale if b.type is Type.DECIMAL else 1e5)
    return term(Type.DOUBLE, text, a, b, binds=Binds.PRODUCT, size=size, is_tidy=False)


def sign(scope: Scope) -> Term:
    a = scope.draw(Family.NUMBER)
    if scope.chance(0.5):
        return term(a.type, sql("abs({})", a), a)
    return term(a.type, sql("{}{}", scope.pick("-", "-", "+"), a.at(Binds.ATOM)), a, binds=Binds.SIGN)


def whole(scope: Scope) -> Term:
    a, name = scope.draw(Family.NUMBER), scope.pick("floor", "ceil", "round")
    type = Type.DOUBLE if a.type is Type.BIGINT and name != "round" else a.type
    return term(type, sql("{}({})", name, a), a, scale=0, size=a.size + 1, is_tidy=True)


def rounded(scope: Scope) -> Term:
    a = scope.draw(Family.NUMBER)
    if a.type is not Type.DECIMAL and scope.chance(0.2):
        drawn = small_integer(scope)
        return term(a.type, sql("round({}, {})", a, drawn), a, drawn, size=2 * a.size, is_tidy=False)
    places = scope.pick(-2, -1, 0, 1, 1, 2, 3)
    text, scale = sql("round({}, {})", a, places), max(0, min(places, a.scale))
    return term(a.type, text, a, scale=scale, size=2 * a.size, is_tidy=places <= 0)


def converted(scope: Scope) -> Term:
    a = scope.draw(scope.pick(Family.NUMBER, Family.NUMBER, Family.NUMBER, Family.TEXT, Family.BOOLEAN))
    size = a.size + 1 if a.family is Family.NUMBER else 1e6
    type = scope.pick(Type.BIGINT, Type.DECIMAL, Type.DOUBLE)
    if type is Type.DOUBLE:
        text = cast(scope, a, scope.pick("DOUBLE", "FLOAT", "DOUBLE PRECISION"), "TRY_CAST({} AS DOUBLE)")
        return term(type, text, a, size=size, is_tidy=False if a.family is Family.TEXT else None)
    digits, scale = scope.pick((18, 2), (10, 1), (4, 2), (3, 0), (12, 4))
    if type is Type.DECIMAL:
        to, size = f"DECIMAL({digits}, {scale})", min(size, 10 ** (digits - scale))
    else:
        to = scope.pick("TINYINT", "SMALLINT", "INTEGER", "INT", "BIGINT")
    return narrowed(term(type, cast(scope, a, to), a, scale=scale, size=size))


def overflow(scope: Scope) -> Term:
    """Goes past the end of a type for some values, and brings the others back."""
    a = scope.draw(Family.NUMBER)
    if a.type is Type.DOUBLE:
        text = sql("({} * 1e308 / 1e308)", a.at(Binds.PRODUCT), duck="(finite({} * 1e308) / 1e308)")
        return term(a.type, text, a, is_tidy=False)
    if a.type is Type.BIGINT:
        return term(a.type, sql("({} % 1000)", huge(scope, a)), a, size=1000)
    factor = "1" + "0" * (26 - a.scale) + ".0"
    duck = "(TRY_CAST(TRY_CAST({0} AS DECIMAL(10, {2})) * {1} AS DECIMAL(28, {3})) % 7)"
    text = sql("({} * {} % 7)", a.at(Binds.PRODUCT), factor, a.scale, a.scale + 1, duck=duck)
    return narrowed(term(a.type, text, a, scale=a.scale + 1, size=7))


def huge(scope: Scope, integer: Term) -> Sql:
    """An integer near the end of its range, or NULL beyond."""
    operation = scope.pick("* 4611686018427387904", "+ 9223372036854775805", "- 9223372036854775807")
    return sql(
        "({} {})", integer.at(Binds.SIGN), operation, duck="TRY_CAST(CAST({} AS HUGEINT) {} AS BIGINT)"
    )


def extract(scope: Scope) -> Term:
    a = scope.draw(scope.pick(Family.TIME, Family.TIME, Family.INTERVAL))
    is_time = a.family is Family.TIME
    unit = scope.pick("epoch", *(TIME_UNITS if is_time else INTERVAL_UNITS))
    text = sql(scope.pick("extract({} FROM {})", "extract('{}' FROM {})", "date_part('{}', {})"), unit, a)
    if unit == "epoch":
        return term(Type.DOUBLE, text, a, size=2e9 if is_time else a.size, is_tidy=is_time)
    return term(Type.BIGINT, text, a, size=max(2100, a.size / 3600))


def days_between(scope: Scope) -> Term:
    a, b = scope.draw(Family.TIME), scope.other(Family.TIME)
    text = sql("{} - {}", cast(scope, a, "DATE"), cast(scope, b, "DATE"))
    return term(Type.BIGINT, text, a, b, binds=Binds.SUM, size=3e4)


def point(scope: Scope) -> list[Term]:
    def degrees(axis: str, near: str) -> Term:
        columns = [column for column in scope.columns if column.duck.endswith(axis)]
        if columns and scope.chance(0.85):
            return scope.pick(*columns)
        moved = scope.other(Family.NUMBER)
        return term(Type.DOUBLE, sql("{} + {} / 8", near, moved.at(Binds.PRODUCT)), moved)

    return [degrees("longitude", "-73.98"), degrees("latitude", "40.75")]


def distance(scope: Scope) -> Term:
    degrees = point(scope) + point(scope)
    metres = term(Type.DOUBLE, sql("distance_m({}, {}, {}, {})", *degrees), *degrees, size=2e7)
    return replace(metres, is_rough=True)


def whole_metres(scope: Scope) -> Term:
    metres = distance(scope)
    return term(Type.DOUBLE, sql("round({})", metres), metres)


GRAMMAR = Grammar(
    literal,
    [
        *[add, multiply, divide, rounded, converted, extract] * 2,
        sign,
        whole,
        overflow,
        days_between,
        whole_metres,
    ],
)
