"""TUMBLE, HOP and SESSION: in both of our spellings, and in plain SQL for DuckDB."""

from collections.abc import Sequence
from dataclasses import dataclass

from .intervals import SECONDS, spell
from .scope import Scope
from .terms import Sql

# The nth window begins n slides after 1970.
HOP = """(SELECT * EXCLUDE (nth), make_timestamp(nth * {slide} * 1000000) AS window_start,
    window_start + to_seconds({size}) AS window_end
  FROM (SELECT *, unnest(range(
      CAST(floor((epoch({time}) - {size}) / {slide}) AS BIGINT) + 1,
      CAST(floor(epoch({time}) / {slide}) AS BIGINT) + 1)) AS nth
    FROM {table} WHERE {is_in_time}))"""

SESSION = """(SELECT * EXCLUDE (begins, nth), min({time}) OVER own AS window_start,
    max({time}) OVER own + to_seconds({gap}) AS window_end
  FROM (SELECT *, count(*) FILTER (WHERE begins) OVER (PARTITION BY {keys} ORDER BY {time}) AS nth
    FROM (SELECT *,
        {time} > lag({time}) OVER (PARTITION BY {keys} ORDER BY {time}) + to_seconds({gap}) AS begins
      FROM {table} WHERE {is_in_time}))
  WINDOW own AS (PARTITION BY {keys}, nth))"""


@dataclass(frozen=True)
class Window:
    text: Sql
    # The names of a session's keys.
    keys: Sequence[str] = ()
    per_trip: int = 1


def length(scope: Scope, seconds: int) -> str:
    unit = scope.pick(*[unit for unit, each in SECONDS.items() if seconds % each == 0][-2:])
    return spell(scope, seconds // SECONDS[unit], unit).ours


def draw_window(scope: Scope, table: str, keys: Sequence[str]) -> Window:
    """The table has the columns of trips, and `keys` are those that a session may go by."""
    time, step = scope.pick("dropoff_datetime", "pickup_datetime"), scope.trips.step
    is_in_time = f"duration_seconds <= {scope.trips.max_trip}" if time == "pickup_datetime" else "true"
    common = {"table": table, "time": time, "is_in_time": is_in_time}
    seconds = scope.pick(step, step, 2 * step, 3 * step, 7 * step, 24 * step, step // 2, step + 1, step - 1)
    name, per_trip = scope.pick("TUMBLE", "HOP", "SESSION"), 1
    keys = scope.some(keys, 0, 2) if name == "SESSION" else []
    if name == "SESSION":
        lengths = [seconds]
        duck = SESSION.format(gap=seconds, keys=", ".join(keys) or "NULL", **common)
    else:
        # A size may be no multiple of the slide, or leave gaps.
        sizes = [seconds, 2 * seconds, 3 * seconds, 5 * seconds // 2, seconds + 1, (seconds + 1) // 2]
        lengths = [seconds, scope.pick(*sizes)] if name == "HOP" else [seconds]
        per_trip = -(-lengths[-1] // seconds)
        duck = HOP.format(slide=seconds, size=lengths[-1], **common)
    spelled = [length(scope, each) for each in lengths]
    if scope.chance(0.7):
        ours = f"{name}({', '.join([table, time, *spelled, *keys])})"
    else:
        partition = (
            f" PARTITION BY ({', '.join(keys)})"
            if len(keys) > 1
            else f" PARTITION BY {keys[0]}"
            if keys
            else ""
        )
        ours = f"TABLE({name}(TABLE {table}{partition}, DESCRIPTOR({time}), {', '.join(spelled)}))"
    return Window(Sql(ours, duck), keys, per_trip)
