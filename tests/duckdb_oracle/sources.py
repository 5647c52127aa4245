"""What can stand in FROM: tables, windows, subqueries and joins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from .conditions import condition, joined
from .scope import Scope
from .terms import Binds, Family, Sql, Term, Type, infix, sql
from .trips import COLUMNS, ZONES
from .windows import draw_window


@dataclass(frozen=True)
class Source:
    text: Sql
    columns: Sequence[Term]
    # Rows that agree in these agree in everything.
    identity: Sequence[Term]
    # The window's start and end and a session's keys, as far as it has them.
    window: Sequence[Term] = ()
    # What `*` stands for. Empty if that is not to be used.
    starred: Mapping[str, Term] = field(default_factory=dict)
    # About how many rows it has for each trip.
    fan_out: int = 1


def column(name: str, type: Type, size: float = 0, is_tidy: bool = True) -> Term:
    return Term(name, name, type, scale=2 if type is Type.DECIMAL else 0, size=size, is_tidy=is_tidy)


TRIP_COLUMNS = {
    each.name: column(each.name, each.type, each.size, "itude" not in each.name) for each in COLUMNS
}
TRIP_COLUMNS["duration_seconds"] = column("duration_seconds", Type.BIGINT, 6e5)
ZONE_COLUMNS = {name: column(name, Type.VARCHAR) for name in ["borough", "zone", "service_zone"]}
ZONE_COLUMNS["location_id"] = column("location_id", Type.BIGINT, 265)
WINDOW_COLUMNS = {name: column(name, Type.TIMESTAMP) for name in ["window_start", "window_end"]}
PLAIN_TRIPS = Source(sql("trips"), list(TRIP_COLUMNS.values()), [TRIP_COLUMNS["hack_license"]])
SPELLINGS = {each.name: each.header for each in COLUMNS}
SESSION_KEYS = [
    "vendor_id",
    "medallion",
    "pickup_location_id",
    "passenger_count",
    "tip_amount",
    "trip_distance",
]


def qualified(alias: str, columns: Mapping[str, Term]) -> dict[str, Term]:
    return {name: each.spelled(sql(f"{alias}.{name}")) for name, each in columns.items()}


def trips(scope: Scope, table: str, alias: str, more: Mapping[str, Term], fan_out: int) -> Source:
    """Trips, perhaps in windows. The table may have `more` columns, which tell one trip's rows apart."""
    window = draw_window(scope, table, [*SESSION_KEYS, *more, *more]) if scope.chance(0.6) else None
    columns = {}
    for name, each in {**TRIP_COLUMNS, **more, **(WINDOW_COLUMNS if window else {})}.items():
        prefix = scope.pick("", "", f"{alias}.")
        spelling = SPELLINGS.get(name, name) if scope.chance(0.2) else name
        columns[name] = each.spelled(Sql(prefix + spelling, prefix + name))
    bounds = [columns[name] for name in WINDOW_COLUMNS if window]
    return Source(
        sql("{} {}{}", window.text if window else table, scope.pick("", "AS "), alias),
        [*columns.values(), *bounds],
        [*bounds[:1], columns["hack_license"], *(columns[name] for name in more)],
        [*bounds, *(columns[name] for name in window.keys)] if window else [],
        fan_out=fan_out * (window.per_trip if window else 1),
    )


def zones(alias: str) -> Source:
    columns = qualified(alias, ZONE_COLUMNS)
    return Source(sql(f"zones {alias}"), list(columns.values()), [columns["location_id"]])


def join_using(scope: Scope, left: Source, name: str, alias: str) -> Source:
    """Joins on a column of integers of a subquery, which the zones' ids are renamed to."""
    columns = qualified(alias, {name: ZONE_COLUMNS["location_id"], f"{alias}_zone": ZONE_COLUMNS["zone"]})
    lookup = f"(SELECT location_id, zone FROM zones) {alias}({name}, {alias}_zone)"
    return replace(
        left,
        text=sql("{} {} {} USING ({})", left.text, scope.pick("JOIN", "LEFT JOIN"), lookup, name),
        columns=[*left.columns, *columns.values(), left.starred[name].spelled(sql(name))],
        starred={**left.starred, f"{alias}_zone": columns[f"{alias}_zone"]},
    )


def join(scope: Scope, left: Source, lookup: Source, may_swap: bool) -> Source:
    columns = [*left.columns, *lookup.columns]
    both = scope.over(columns)
    own = scope.pick(*lookup.identity, *lookup.identity, *lookup.identity, scope.over(lookup.columns).key())
    like = [each for each in left.columns if each.family is own.family and each.size == own.size]
    other = scope.pick(*like) if like and scope.chance(0.8) else scope.over(left.columns).draw(own.family)
    operator = scope.pick(*["="] * 8, "<", "IS NOT DISTINCT FROM")
    a, b = scope.pick((own, other), (other, own))
    on = condition(infix(a, operator, b, Binds.MEMBERSHIP), Binds.IS, a, b)
    if scope.chance(0.35):
        residual = scope.pick(both, scope.over(lookup.columns)).draw(Family.BOOLEAN)
        on = joined(on, scope.pick("AND", "AND", "AND", "OR"), residual)
    kind = scope.pick("JOIN", "INNER JOIN", "LEFT JOIN", "LEFT JOIN", "LEFT OUTER JOIN")
    first, second = (lookup, left) if may_swap and kind == "JOIN" and scope.chance(0.4) else (left, lookup)
    is_unique = [own] == lookup.identity and operator == "=" and on.binds is not Binds.OR
    return replace(
        left,
        text=sql("{} {} {} ON {}", first.text, kind, second.text, on),
        # The few columns of a lookup would hardly be drawn among those of trips.
        columns=[*columns, *lookup.columns] if len(left.columns) > 10 else columns,
        identity=[*left.identity, *lookup.identity],
        starred={},
        fan_out=left.fan_out * (1 if is_unique else len(ZONES)),
    )
