"""One SELECT over a source. Wherever the order of rows matters, it is made total."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from .aggregates import ROWS, draw_aggregate
from .conditions import condition, joined
from .numbers import distance
from .scope import Scope
from .sources import Source
from .terms import Binds, Family, Sql, Term, Type, listed, sql, term
from .texts import as_text

DIRECTIONS = ["", "", " ASC", " DESC", " DESC", " NULLS FIRST", " DESC NULLS FIRST", " DESC NULLS LAST"]
RANK_TESTS = [
    "{} <= 3",
    "{} <= 2",
    "{} = 1",
    "{} < 3",
    "2 >= {}",
    "{} = 2",
    "{} > 1",
    "{} BETWEEN 2 AND 4",
    "{} < 2.5",
]
COUNT = Term("count(*)", "count(*)", Type.BIGINT, size=ROWS)


@dataclass(frozen=True)
class Select:
    text: Sql
    columns: dict[str, Term]
    is_ordered: bool
    # The names of the columns that are its source's window.
    window: Sequence[str]
    fan_out: int


def draw_filter(scope: Scope) -> Term:
    """A condition that keeps rows more often than one left to chance."""
    drawn = scope.draw(Family.BOOLEAN)
    ranks = [column for column in scope.columns if column.is_rank]
    if ranks and scope.chance(0.8):
        test = condition(sql(scope.pick(*RANK_TESTS), scope.pick(*ranks)), Binds.COMPARISON)
        return scope.pick(test, test, test, joined(test, "AND", drawn), joined(drawn, "OR", test))
    lenient = condition(sql("{} IS NOT TRUE", drawn.at(Binds.COMPARISON)), Binds.IS)
    return scope.pick(drawn, drawn, lenient, joined(drawn, "OR", scope.draw(Family.BOOLEAN)))


class Builder:
    """Draws the clauses in the order in which they apply."""

    def __init__(self, scope: Scope, source: Source, names: Iterator[str], is_last: bool) -> None:
        self.scope, self.source, self.names, self.is_last = scope, source, names, is_last
        # What the next clause can use, and what tells its rows apart.
        self.columns, self.identity = list(source.columns), list(source.identity)
        self.outputs: dict[str, Term] = {}
        self.items: list[Sql] = []
        self.clauses: list[Sql] = []
        self.is_distinct = False

    def build(self) -> Select:
        scope = self.scope
        if scope.chance(0.8 if any(column.is_rank for column in self.columns) else 0.35):
            self.clauses.append(
                sql("WHERE {}", draw_filter(scope.over([*self.columns, *list(self.source.window) * 3])))
            )
        is_ranked, is_limited = scope.chance(0.25), scope.chance(0.2)
        is_ordered = is_limited or scope.chance(0.45 if self.is_last else 0.05)
        if scope.chance(
            0.7 if self.source.window or any(each.is_aggregate for each in self.columns) else 0.5
        ):
            self.group(is_last_clause=not (is_ranked or is_ordered))
        else:
            self.project()
        if is_ranked and self.identity:
            self.rank()
        self.is_distinct = scope.chance(0.12) and self.has_only_keys()
        if is_ordered:
            self.order()
        if is_limited:
            offset = scope.pick("", "", "", " OFFSET 0", " OFFSET 1", " OFFSET 3")
            self.clauses.append(sql("LIMIT {}{}", scope.pick(0, *[1, 2, 3, 5, 10, 50] * 4), offset))
        start = sql(
            "SELECT {}{} FROM {}", "DISTINCT " * self.is_distinct, listed(self.items), self.source.text
        )
        window = [name for name, output in self.outputs.items() if output in self.source.window]
        return Select(
            listed([start, *self.clauses], " "), self.outputs, is_ordered, window, self.source.fan_out
        )

    def has_only_keys(self) -> bool:
        return all(output.is_key for output in self.outputs.values())

    def output(self, value: Term) -> None:
        if not (self.is_last or value.is_key):
            value = as_text(self.scope, value)
        own = value.duck.rpartition(".")[2]
        keeps_name = value in self.source.columns and value.ours == value.duck
        # After USING, two columns have one name. As that of a result, it would hide the other from ORDER BY.
        hides = any(column.ours == own and column != value for column in self.source.columns)
        if keeps_name and own not in self.outputs and self.scope.chance(0.6) and not hides:
            self.outputs[own] = value
            self.items.append(value)
        else:
            self.outputs[name := next(self.names)] = value
            self.items.append(sql("{} AS {}", value, name))

    def by_alias(self, values: Sequence[Term]) -> list[Term]:
        """The same values, some by the name that the SELECT gives them. DuckDB gets them written out."""
        aliases = {output: name for name, output in self.outputs.items() if output not in self.items}
        return [
            replace(value.at(Binds.ATOM), ours=aliases[value])
            if value in aliases and self.scope.chance(0.5)
            else value
            for value in values
        ]

    def reference(self, value: Term) -> Sql:
        """A whole term of GROUP BY or ORDER BY: as itself, or by its name or its position."""
        ways: list[Sql] = [] if value.is_constant else [value]
        for position, (name, output) in enumerate(self.outputs.items(), 1):
            if output == value:
                ways += [sql(str(position)), *([sql(name)] if output not in self.items else [])]
        return sql("({})" if self.scope.chance(0.05) else "{}", self.scope.pick(*ways))

    def part_of_window(self) -> list[Term]:
        window = list(self.source.window)
        return self.scope.pick(window, window, window, window[:1], self.scope.some(window, 0, 2))

    def project(self) -> None:
        scope = self.scope
        if self.source.starred and scope.chance(0.3):
            self.outputs = dict(self.source.starred)
            self.items.append(sql("*"))
        else:
            for value in [*self.part_of_window(), *scope.some(self.columns, 1, 3)]:
                self.output(value)
        for _ in range(scope.pick(0, 1, 2, 3)):
            self.output(scope.over(self.by_alias(self.columns)).draw())
        if self.is_last and scope.chance(0.05):
            self.output(distance(scope.over(self.columns)))

    def group(self, is_last_clause: bool) -> None:
        scope = self.scope
        keys = self.part_of_window()
        for _ in range(scope.pick(0, 1, 1, 2)):
            key = scope.pick(scope.pick(*self.columns), scope.over(self.columns).key())
            # DuckDB rewrites NOT and flattens AND before it looks for a key in them.
            if key.type is Type.BOOLEAN and key not in self.columns:
                key = key.spelled(sql("({})", key, duck="CAST({} AS BOOLEAN)"))
            keys.append(key)
        scope.random.shuffle(keys)
        # Those of a subquery change as trips come, so an aggregate over them has to take values back.
        changing = [column for column in self.columns if column.is_aggregate] or self.columns
        drawn = [
            draw_aggregate(scope.over(scope.pick(changing, self.columns)))
            for _ in range(scope.pick(1, 2, 2, 3, 4))
        ]
        # Without keys, it is an aggregate in the SELECT that makes the group.
        drawn = [each for each in drawn if self.is_last or not each.is_rough] or [COUNT]
        aggregates = [each for each in drawn if not each.is_rough]
        is_all = scope.chance(0.25)
        shown = [key for key in keys if is_all or scope.chance(0.9)]
        for value in shown + ([] if shown and scope.chance(0.08) else scope.some(drawn, 1, 4)):
            self.output(value)
        self.columns, self.identity = keys + aggregates, keys
        for _ in range(scope.pick(0, 0, 1, 2)):
            self.output(scope.over(aggregates if is_all else self.columns).draw())
        has_having = scope.chance(0.25)
        written = listed(self.reference(key) for key in keys)
        if is_all:
            # DuckDB has no GROUP BY ALL with QUALIFY, and its other clauses may not find the keys.
            duck = "GROUP BY ALL" if is_last_clause and not has_having else f"GROUP BY {written.duck or '()'}"
            self.clauses.append(Sql("GROUP BY ALL", duck))
        elif keys:
            self.clauses.append(sql("GROUP BY {}", written))
        if has_having:
            self.clauses.append(sql("HAVING {}", draw_filter(scope.over(self.by_alias(self.columns)))))

    def rank(self) -> None:
        scope = self.scope
        # Two row numbers could number identical rows in different orders.
        names = scope.some(["row_number", "rank", "dense_rank"], 1, scope.pick(1, 1, 2))
        ranks = [self.ranking(name) for name in names]
        has_qualify = scope.chance(0.5)
        for rank in ranks:
            if not has_qualify or scope.chance(0.6):
                self.output(rank)
        if has_qualify:
            self.clauses.append(sql("QUALIFY {}", self.qualification(ranks)))
        self.identity = self.identity + ranks

    def qualification(self, ranks: list[Term]) -> Term:
        scope = self.scope
        test = draw_filter(scope.over(self.by_alias(ranks)))
        # DuckDB wants a ranking somewhere.
        if " OVER " not in test.duck:
            return joined(test, "AND", condition(sql("{} <= 3", ranks[0]), Binds.COMPARISON))
        return scope.pick(test, test, joined(test, "AND", draw_filter(scope.over(self.columns))))

    def ranking(self, name: str) -> Term:
        scope = self.scope
        partition = [each for each in self.part_of_window() if each in self.columns]
        partition += [scope.over(self.columns).key() for _ in range(scope.pick(0, 0, 1))]
        order = [scope.over(self.columns).key() for _ in range(scope.pick(1, 1, 2))]
        order += self.identity if name == "row_number" else []
        parts = [sql("PARTITION BY {}", listed(partition))] if partition else []
        parts.append(sql("ORDER BY {}", self.directed(order)))
        rank = term(Type.BIGINT, sql("{}() OVER ({})", name, listed(parts, " ")), size=ROWS)
        return replace(rank, is_constant=False, is_rank=True)

    def directed(self, terms: Sequence[Sql]) -> Sql:
        return listed(sql("{}{}", each, self.scope.pick(*DIRECTIONS)) for each in terms)

    def order(self) -> None:
        scope, outputs = self.scope, list(self.outputs.values())
        if self.has_only_keys() and scope.chance(0.2):
            self.clauses.append(sql("ORDER BY {}", self.directed([sql("ALL")])))
            return
        first = scope.some([output for output in outputs if not output.is_rough], 0, 2)
        if self.identity and not self.is_distinct and scope.chance(0.4):
            first.insert(scope.pick(0, 1), scope.over(self.columns).key())
        by_outputs = self.has_only_keys() and (self.is_distinct or not self.identity or scope.chance(0.5))
        last = scope.random.sample(outputs, len(outputs)) if by_outputs else self.identity
        terms = [self.reference(each) for each in dict.fromkeys(first + last)]
        if terms:
            self.clauses.append(sql("ORDER BY {}", self.directed(terms)))
