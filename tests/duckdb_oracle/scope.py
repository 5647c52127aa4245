"""Draws expressions over the columns at hand."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from random import Random
from typing import TypeVar

from .terms import Family, Term, Unfit
from .trips import Trips

T = TypeVar("T")
Rule = Callable[["Scope"], Term]


@dataclass(frozen=True)
class Grammar:
    """How the expressions of one family are made."""

    literal: Rule
    # A rule that is listed twice is drawn twice as often.
    rules: Sequence[Rule]


@dataclass(frozen=True)
class Scope:
    random: Random
    trips: Trips
    grammars: Mapping[Family, Grammar]
    columns: Sequence[Term] = ()
    # How many more levels an expression may have.
    depth: int = 0

    def pick(self, *options: T) -> T:
        return self.random.choice(options)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def some(self, options: Sequence[T], least: int, most: int) -> list[T]:
        return self.random.sample(options, min(len(options), self.random.randint(least, most)))

    def over(self, columns: Sequence[Term]) -> "Scope":
        return replace(self, columns=columns, depth=self.pick(0, 1, 1, 2, 2, 3))

    def family(self) -> Family:
        if self.columns and self.chance(0.9):
            return self.pick(*self.columns).family
        return self.random.choice(list(Family))

    def literal(self, family: Family) -> Term:
        return self.grammars[family].literal(self)

    def draw(self, family: Family | None = None) -> Term:
        family = family or self.family()
        columns = [column for column in self.columns if column.family is family]
        # Few tables have conditions or intervals as columns, so those are built beyond the depth.
        is_built = self.depth >= -1 and not columns and family in (Family.BOOLEAN, Family.INTERVAL)
        if is_built or (self.depth > 0 and self.chance(0.75)):
            return self.apply(self.grammars[family].rules)
        return self.pick(*columns) if columns and self.chance(0.9) else self.literal(family)

    def apply(self, rules: Sequence[Rule]) -> Term:
        while True:
            with suppress(Unfit):
                return self.pick(*rules)(replace(self, depth=self.depth - 1))

    def other(self, family: Family) -> Term:
        """A second operand, which is a literal more often than the first."""
        return self.literal(family) if self.chance(0.45) else self.draw(family)

    def key(self, family: Family | None = None) -> Term:
        """Something to group or sort by. There must be a column that is one."""
        for _ in range(5):
            drawn = self.draw(family)
            if drawn.is_key and not drawn.is_constant:
                return drawn
        return self.pick(*(column for column in self.columns if column.is_key))
