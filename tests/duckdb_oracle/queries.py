"""Whole queries: SELECTs on top of each other, in FROM or in WITH."""

from dataclasses import replace
from itertools import count
from random import Random

from . import sources
from .expressions import GRAMMARS
from .scope import Scope
from .selects import Builder, Select, draw_filter
from .sources import Source
from .terms import Sql, Type, listed, sql
from .trips import Trips

# No join is added to a source with more rows for each trip.
MAX_FAN_OUT = 9


def draw_query(random: Random, trips: Trips) -> Select:
    return Query(Scope(random, trips, GRAMMARS)).draw()


class Query:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.column_names = (f"c{number}" for number in count(1))
        self.table_names = (f"t{number}" for number in count(1))
        self.common: list[Sql] = []

    def draw(self) -> Select:
        scope = self.scope
        source = self.zones() if scope.chance(0.03) else self.trips()
        for _ in range(scope.pick(0, 0, 0, 1, 1, 1, 2, 3)):
            source = self.subquery(self.with_joins(source))
        select = Builder(scope, self.with_joins(source), self.column_names, is_last=True).build()
        if self.common:
            return replace(select, text=sql("WITH {} {}", listed(self.common), select.text))
        return select

    def define(self, select: Sql) -> str:
        self.common.append(sql("{} AS ({})", name := next(self.table_names), select))
        return name

    def trips(self) -> Source:
        """The table itself, or a WITH that filters, joins and extends it before any window."""
        scope, alias = self.scope, next(self.table_names)
        if scope.chance(0.85):
            return sources.trips(scope, "trips", alias, {}, 1)
        source = self.with_joins(sources.PLAIN_TRIPS)
        values = [scope.over(source.columns).key(), *source.identity[1:]]
        more = {next(self.column_names): replace(value, is_constant=False) for value in values}
        items = listed(sql("{} AS {}", value, name) for name, value in more.items())
        where = draw_filter(scope.over(source.columns))
        table = self.define(sql("SELECT trips.*, {} FROM {} WHERE {}", items, source.text, where))
        return sources.trips(scope, table, alias, more, source.fan_out)

    def zones(self) -> Source:
        zones = sources.zones(next(self.table_names))
        return self.subquery(zones) if self.scope.chance(0.2) else zones

    def with_joins(self, source: Source) -> Source:
        integers = [name for name, each in source.starred.items() if each.type is Type.BIGINT]
        if integers and self.scope.chance(0.08):
            return sources.join_using(self.scope, source, self.scope.pick(*integers), next(self.table_names))
        for nth in range(self.scope.pick(0, 0, 0, 0, 0, 0, 1, 1, 2)):
            if source.fan_out <= MAX_FAN_OUT:
                source = sources.join(self.scope, source, self.zones(), may_swap=nth == 0)
        return source

    def subquery(self, source: Source) -> Source:
        select = Builder(self.scope, source, self.column_names, is_last=False).build()
        table = self.define(select.text) if self.scope.chance(0.35) else sql("({})", select.text)
        alias = next(self.table_names)
        columns = {
            name: replace(each, is_constant=False)
            for name, each in sources.qualified(alias, select.columns).items()
        }
        values, window = list(columns.values()), [columns[name] for name in select.window]
        return Source(sql("{} {}", table, alias), values, values, window, columns, select.fan_out)
