"""DuckDB's answers."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path

import duckdb

from .answers import Answer, Value
from .selects import Select
from .terms import Type, quoted
from .trips import COLUMNS, Column

# The optimizer of DuckDB 2.0.1 can lose a LIMIT, as over a LEFT JOIN whose condition has a constant side.
SETUP = """
SET enable_optimizer = false;
SET threads = 1;
SET error_on_division_by_zero = false;
CREATE MACRO finite(x) AS CASE WHEN isfinite(x) THEN x END;
CREATE MACRO before_10000(t) AS CASE WHEN year(t) < 10000 THEN t END;
CREATE MACRO days_and_time(micros) AS
  to_days(CAST(micros // 86400000000 AS INTEGER)) + to_microseconds(micros % 86400000000);
CREATE MACRO is_point(lon, lat) AS lon <> 0 AND lat <> 0 AND abs(lon) <= 180 AND abs(lat) <= 90;
CREATE MACRO nanodegrees(degrees) AS TRY_CAST(round(CAST(degrees AS DOUBLE) * 1e9) AS HUGEINT);
CREATE MACRO nth_cell(distance, size) AS
  CASE WHEN distance BETWEEN 0 AND 300 * size - 1 THEN distance // size + 1 END;
CREATE MACRO grid_cell(lon, lat) AS
  nth_cell(nanodegrees(lon) + 74916578000, 5986000) || '.' ||
  nth_cell(41477182778 - nanodegrees(lat), 4491556);
CREATE MACRO hav(degrees) AS pow(sin(radians(degrees) / 2), 2);
CREATE MACRO distance_m(x1, y1, x2, y2) AS CASE WHEN is_point(x1, y1) AND is_point(x2, y2) THEN
  2 * 6371000 * asin(least(1, sqrt(
    hav(CAST(y2 AS DOUBLE) - y1) + cos(radians(y1)) * cos(radians(y2)) * hav(CAST(x2 AS DOUBLE) - x1))))
END;
"""
TYPES = {each.header: "DECIMAL(18, 2)" if each.type is Type.DECIMAL else each.type.name for each in COLUMNS}


class Oracle:
    def __init__(self, trips: Sequence[Path], zones: Path) -> None:
        self.connection = duckdb.connect()
        self.connection.execute(SETUP)
        texts = dict.fromkeys(["borough", "zone", "service_zone"], "VARCHAR")
        self.connection.execute(
            f"CREATE TABLE zones AS FROM {read_csv([zones], {'location_id': 'BIGINT'} | texts)}"
        )
        columns = ", ".join(f"{as_read(column)} AS {column.name}" for column in COLUMNS)
        duration = "date_diff('second', tpep_pickup_datetime, tpep_dropoff_datetime) AS duration_seconds"
        self.connection.execute(
            f"CREATE TABLE trips AS SELECT {columns}, {duration} FROM {read_csv(trips, TYPES)} file"
        )

    def as_parquet(self, trips: Path) -> Path:
        path = trips.with_suffix(".parquet")
        self.connection.execute(f"COPY (FROM {read_csv([trips], TYPES)}) TO {quoted(str(path))}")
        return path

    def answer(self, query: Select) -> Answer:
        columns = [
            f"CAST({name} AS VARCHAR)" if each.type is Type.INTERVAL else name
            for name, each in query.columns.items()
        ]
        rows = self.connection.execute(f"SELECT {', '.join(columns)} FROM ({query.text.duck})").fetchall()
        return [tuple(map(as_json, row)) for row in rows]


def read_csv(paths: Sequence[Path], types: dict[str, str]) -> str:
    files = ", ".join(quoted(str(path)) for path in paths)
    dialect = """header = true, auto_detect = false, quote = '"', escape = '"' """
    return f"read_csv([{files}], {dialect}, columns = {types})"


def as_read(column: Column) -> str:
    """A point is missing as a whole if one of its coordinates is."""
    if not column.name.endswith("itude"):
        return column.header
    end = column.name.partition("_")[0]
    return f"CASE WHEN is_point(file.{end}_longitude, file.{end}_latitude) THEN file.{column.name} END"


def as_json(value: Value | Decimal | date) -> Value:
    # Generated decimals have at most 15 digits, so no two become the same double.
    return float(value) if isinstance(value, Decimal) else str(value) if isinstance(value, date) else value
