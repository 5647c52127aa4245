"""Respells a view for a peer. The rules cover the benchmark's views, and the check of answers guards them."""

import re

WINDOW = re.compile(r"(TUMBLE|HOP|SESSION)\(trips, (\w+), ([^)]+)\)")
AGGREGATE = re.compile(r"\b(count|sum|avg|min|max|median)\(")

HOP = """(SELECT *, time_bucket({slide}, {time}) - nth * {slide} AS window_start,
  window_start + {size} AS window_end
  FROM trips, range((epoch({size}) // epoch({slide}))::INT) AS slides(nth))"""
TUMBLE = (
    "(SELECT *, time_bucket({size}, {time}) AS window_start, window_start + {size} AS window_end FROM trips)"
)
# A row for each trip, with only its key and its window: a join to the trips takes three times as long.
SESSION = """(SELECT *, unnest(range(length)) FROM (
    SELECT {key}, {time} AS window_start, lead(previous) OVER own + {gap} AS window_end,
      lead(nth) OVER own - nth AS length
    FROM (
      SELECT {key}, {time}, lag({time}) OVER stream AS previous, row_number() OVER stream AS nth
      FROM trips WINDOW stream AS (PARTITION BY {key} ORDER BY {time})
      QUALIFY previous IS NULL OR {time} > previous + {gap}
      UNION ALL SELECT {key}, NULL, max({time}), count(*) + 1 FROM trips GROUP BY {key}
    ) WINDOW own AS (PARTITION BY {key} ORDER BY nth)))"""


def for_duckdb(view: str) -> str:
    """DuckDB has no window functions for tables."""

    def spell_out(window: re.Match[str]) -> str:
        kind, time, (first, *second) = window[1], window[2], window[3].split(", ")
        if kind == "TUMBLE":
            return TUMBLE.format(time=time, size=first)
        if kind == "HOP":
            return HOP.format(time=time, slide=first, size=second[0])
        return SESSION.format(time=time, gap=first, key=second[0])

    return _median_in_cents(WINDOW.sub(spell_out, view), r"median(\1)")


def for_flink(view: str) -> str:
    def keys(_: re.Match[str]) -> str:
        selected = re.split(r" FROM (?![^(]*\))", view.removeprefix("SELECT "))[0]
        items = [item.rpartition(" AS ")[0] or item for item in re.split(r", (?![^(]*\))", selected)]
        return "GROUP BY " + ", ".join(item for item in items if not AGGREGATE.search(item))

    view = WINDOW.sub(r"TABLE(\1(TABLE trips, DESCRIPTOR(\2), \3))", " ".join(view.split()))
    view = re.sub(r"GROUP BY (ALL|\d(, \d)*)", keys, view)
    view = _median_in_cents(view, r"percentile(\1, 0.5)")
    view = re.sub(r"\b(zone|hours)\b", r"`\1`", view)
    # The rows are compared in any order.
    return view if " LIMIT " in view else re.sub(r" ORDER BY [^()]*$", "", view)


def _median_in_cents(view: str, median: str) -> str:
    """The peers have money as doubles, which are faster. A median of decimals would drop half a cent."""
    return re.sub(r"median\((\w+)\)", f"floor(100 * {median} + 0.1) / 100", view)
