"""Expressions that are true, false or NULL."""

from .casts import cast
from .scope import Grammar, Scope
from .terms import Binds, Family, Sql, Term, Type, Unfit, infix, listed, quoted, sql, term

PATTERNS = [
    "%",
    "",
    "_",
    "a%",
    "%a%",
    "_%_",
    "%o%o%",
    "%Airport",
    "a_b",
    "%1",
    "é%",
    "__",
    "%'%",
    "a\\%",
    "%.1%",
]
ESCAPED_PATTERNS = ["a!%", "a!_b", "%!_%", "%!!%", "_!%%"]


def literal(scope: Scope) -> Term:
    return term(Type.BOOLEAN, sql(scope.pick("TRUE", "true", "FALSE", "CAST(NULL AS BOOLEAN)")))


def condition(text: Sql, binds: Binds, *operands: Term) -> Term:
    return term(Type.BOOLEAN, text, *operands, binds=binds)


def counterpart(scope: Scope, value: Term) -> Term:
    """Something to compare the value with. A literal in quotes takes the value's type."""
    if scope.chance(0.04):
        return term(value.type, sql("NULL"))
    if value.type is Type.TIMESTAMP and scope.chance(0.2):
        time = scope.trips.some_time(scope.random)
        return term(value.type, sql("'{}'", scope.pick(str(time), str(time.date()), time.isoformat())))
    if value.family is Family.NUMBER and scope.chance(0.04):
        return term(value.type, sql("'{}'", scope.pick(0, 1, 2)))
    return scope.other(value.family)


def compare(scope: Scope) -> Term:
    a = scope.draw()
    b = counterpart(scope, a)
    a, b = scope.pick((a, b), (a, b), (b, a))
    operator = scope.pick("=", "<>", "!=", "<", "<=", ">", ">=")
    return condition(infix(a, operator, b, Binds.COMPARISON), Binds.COMPARISON, a, b)


def compare_code(scope: Scope) -> Term:
    """Text that meets a whole number is compared with its digits."""
    a = scope.draw(Family.TEXT)
    if a.is_constant:
        raise Unfit
    codes = [sql("{}", code, duck="'{}'") for code in scope.some([1, 2, 7, 10], 2, 3)]
    text = sql(
        scope.pick("{0} = {1}", "{1} <> {0}", "{0} IN ({2})"),
        a.at(Binds.CONCATENATION),
        codes[0],
        listed(codes),
    )
    return condition(text, Binds.COMPARISON, a)


def compare_text(scope: Scope) -> Term:
    """Any other number makes text a number, or NULL."""
    a, b = scope.draw(Family.TEXT), scope.other(Family.NUMBER)
    if a.is_constant:
        raise Unfit
    operands = a.at(Binds.MEMBERSHIP), scope.pick("<", ">="), b.at(Binds.MEMBERSHIP)
    return condition(sql("{} {} {}", *operands, duck="TRY_CAST({} AS DOUBLE) {} {}"), Binds.COMPARISON, a, b)


def between(scope: Scope) -> Term:
    a = scope.draw()
    operands = [each.at(Binds.CONCATENATION) for each in (a, counterpart(scope, a), counterpart(scope, a))]
    text = sql(scope.pick("{} BETWEEN {} AND {}", "{} NOT BETWEEN {} AND {}"), *operands)
    return condition(text, Binds.MEMBERSHIP, *operands)


def among(scope: Scope) -> Term:
    a = scope.draw()
    options = [counterpart(scope, a) for _ in range(scope.pick(1, 2, 3, 6))]
    text = sql("{} {} ({})", a.at(Binds.CONCATENATION), scope.pick("IN", "NOT IN"), listed(options))
    return condition(text, Binds.MEMBERSHIP, a, *options)


def like(scope: Scope) -> Term:
    a, operator = scope.draw(Family.TEXT), scope.pick("LIKE", "LIKE", "NOT LIKE", "ILIKE", "NOT ILIKE")
    written = scope.pick(
        *map(quoted, PATTERNS), *(f"{quoted(pattern)} ESCAPE '!'" for pattern in ESCAPED_PATTERNS)
    )
    pattern = term(Type.VARCHAR, sql(written)) if scope.chance(0.8) else scope.draw(Family.TEXT)
    return condition(infix(a, operator, pattern, Binds.MEMBERSHIP), Binds.MEMBERSHIP, a, pattern)


def test(scope: Scope) -> Term:
    a = scope.draw(scope.pick(None, Family.BOOLEAN))
    what = scope.pick("NULL", "TRUE", "FALSE") if a.type is Type.BOOLEAN else "NULL"
    return condition(sql("{} {} {}", a.at(Binds.COMPARISON), scope.pick("IS", "IS NOT"), what), Binds.IS, a)


def distinct(scope: Scope) -> Term:
    a = scope.draw()
    b = counterpart(scope, a)
    operator = scope.pick("IS DISTINCT FROM", "IS NOT DISTINCT FROM")
    return condition(infix(a, operator, b, Binds.MEMBERSHIP), Binds.IS, a, b)


def joined(a: Term, operator: str, b: Term) -> Term:
    return condition(infix(a, operator, b, Binds[operator]), Binds[operator], a, b)


def connect(scope: Scope) -> Term:
    return joined(scope.draw(Family.BOOLEAN), scope.pick("AND", "OR"), scope.draw(Family.BOOLEAN))


def negate(scope: Scope) -> Term:
    a = scope.draw(Family.BOOLEAN)
    return condition(sql("NOT {}", a.at(Binds.NOT)), Binds.NOT, a)


def converted(scope: Scope) -> Term:
    a = scope.draw(scope.pick(Family.NUMBER, Family.TEXT))
    return condition(cast(scope, a, "BOOLEAN"), Binds.ATOM, a)


GRAMMAR = Grammar(
    literal,
    [
        *[compare] * 6,
        *[connect] * 4,
        *[between, among, like, test, negate] * 2,
        compare_code,
        compare_text,
        distinct,
        converted,
    ],
)
