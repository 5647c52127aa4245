"""Expressions that give text."""

from dataclasses import replace

from .casts import cast
from .numbers import point
from .scope import Grammar, Scope
from .terms import Binds, Family, Term, Type, infix, quoted, sql, term
from .trips import NAMES

TEXTS = [
    *NAMES,
    "",
    " ",
    "1",
    "2",
    "Y",
    "CMT",
    "Queens",
    "Corona",
    " 12 ",
    "2.5",
    "-0.125",
    "1e2",
    "1_000",
    ".5",
    "İ",
    "no",
]


def literal(scope: Scope) -> Term:
    return term(Type.VARCHAR, sql(quoted(scope.pick(*TEXTS))))


def printable(value: Term) -> Term:
    """We have no -0.0."""
    return replace(value, duck=f"({value.duck} + 0e0)") if value.type is Type.DOUBLE else value


def concatenate(scope: Scope) -> Term:
    a, b = scope.draw(Family.TEXT), printable(scope.other(scope.pick(Family.TEXT, scope.family())))
    a, b = scope.pick((a, b), (b, a))
    return term(Type.VARCHAR, infix(a, "||", b, Binds.CONCATENATION), a, b, binds=Binds.CONCATENATION)


def change_case(scope: Scope) -> Term:
    a = scope.draw(Family.TEXT)
    return term(Type.VARCHAR, sql("{}({})", scope.pick("lower", "upper", "UPPER"), a), a)


def as_text(scope: Scope, value: Term) -> Term:
    return term(Type.VARCHAR, cast(scope, printable(value), scope.pick("VARCHAR", "TEXT")), value)


def converted(scope: Scope) -> Term:
    return as_text(scope, scope.draw())


def grid_cell(scope: Scope) -> Term:
    degrees = point(scope)
    return term(Type.VARCHAR, sql("grid_cell({}, {})", *degrees), *degrees)


GRAMMAR = Grammar(literal, [*[concatenate, change_case, converted] * 2, grid_cell])
