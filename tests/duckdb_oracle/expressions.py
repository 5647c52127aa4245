"""The grammar of every family: its own rules, and those that choose among values of any type."""

from dataclasses import replace
from functools import partial

from . import conditions, intervals, numbers, texts, times
from .scope import Grammar, Scope
from .terms import Family, Term, Type, Unfit, sql, term, widest


def options(scope: Scope, family: Family, count: int) -> list[Term]:
    drawn = [scope.draw(family), *(scope.other(family) for _ in range(count - 1))]
    if count > 1 and scope.chance(0.15):
        drawn[-1] = term(drawn[0].type, sql("NULL"))
    scope.random.shuffle(drawn)
    return drawn


def one_of(template: str, results: list[Term], *others: Term) -> Term:
    """The template gets the results and then the others. Only the results decide its type."""
    chosen = term(widest(results), sql(template, *results, *others), *results)
    return replace(
        chosen,
        is_constant=all(each.is_constant for each in [*results, *others]),
        is_tidy=chosen.is_tidy and (chosen.type is not Type.INTERVAL or len(results) == 1),
    )


def case(family: Family, scope: Scope) -> Term:
    count, has_else = scope.pick(1, 1, 2, 3), scope.chance(0.7)
    results = options(scope, family, count + has_else)
    subject = [scope.draw()] if scope.chance(0.3) else []
    tests = [scope.other(subject[0].family) if subject else scope.draw(Family.BOOLEAN) for _ in range(count)]
    words = ["CASE", *(f"{{{len(results) + count}}}" for _ in subject)]
    words += [f"WHEN {{{len(results) + at}}} THEN {{{at}}}" for at in range(count)]
    words += [f"ELSE {{{count}}}"] * has_else
    return one_of(" ".join([*words, "END"]), results, *tests, *subject)


def call(family: Family, scope: Scope) -> Term:
    name, results = (
        scope.pick("coalesce", "coalesce", "least", "greatest"),
        options(scope, family, scope.pick(2, 2, 3)),
    )
    chosen = one_of(f"{name}({', '.join(['{}'] * len(results))})", results)
    if name != "coalesce" and not chosen.is_key:
        raise Unfit
    return chosen


def nullif(family: Family, scope: Scope) -> Term:
    return one_of("nullif({}, {})", [scope.draw(family)], scope.other(family))


def with_choices(family: Family, own: Grammar) -> Grammar:
    choices = [partial(rule, family) for rule in (case, case, call, call, nullif)]
    return Grammar(own.literal, [*own.rules, *own.rules, *choices])


GRAMMARS = {
    family: with_choices(family, own)
    for family, own in [
        (Family.BOOLEAN, conditions.GRAMMAR),
        (Family.NUMBER, numbers.GRAMMAR),
        (Family.TEXT, texts.GRAMMAR),
        (Family.TIME, times.GRAMMAR),
        (Family.INTERVAL, intervals.GRAMMAR),
    ]
}
