"""The ten views of ../shared/sql in one run: against Flink SQL and DuckDB, and on ten times the data."""

import csv
import math
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from string import Template

from . import dialects
from .bench import OURS, Bench, Contestant, java_peer
from .data import MONTH_2022, Trips
from .files import file_run, grow
from .process import Failure, Sample, measure, run_python_peer
from .programs import ROOT, SQL, duckdb, java

SHARED = ROOT.parent / "shared"
ZONES = SHARED / "data/taxi_zone_lookup.csv"
VIEWS = {path.stem.replace("-", "_"): path.read_text() for path in sorted(SHARED.glob("sql/*.sql"))}
# Flink has no sessions in batch mode, and in streaming mode it can write no table to a file.
ON_FLINK = [view for view, sql in VIEWS.items() if "SESSION(" not in sql]

Row = list[str | float]


def month(bench: Bench) -> None:
    if not _are_present():
        return
    trips = MONTH_2022.scaled(bench.scale)
    first: dict[str, list[Row]] = {}

    def check(name: str, views: Iterable[str], files: Callable[[str], Iterable[Path]], header: bool) -> None:
        for view in views:
            rows = _rows(files(view), header)
            if not _agree(rows, first.setdefault(view, rows)):
                raise Failure(f"{name} and the first run disagree on {view}")

    def ours(scratch: Path) -> Sample:
        sample = _ours(bench, trips, scratch)
        check(OURS, VIEWS, lambda view: [scratch / f"{view}.csv"], header=True)
        return sample

    def duck(scratch: Path) -> Sample:
        script = scratch / "views.sql"
        script.write_text(
            "".join(
                f"COPY ({dialects.for_duckdb(sql)}) TO '$output/{view}.csv';" for view, sql in VIEWS.items()
            )
        )
        scripts = [SQL / "duckdb-tables.sql", script]
        sample, _ = run_python_peer(
            duckdb(scripts, input=bench.data.file(trips), zones=ZONES, output=scratch)
        )
        check("DuckDB", VIEWS, lambda view: [scratch / f"{view}.csv"], header=True)
        return sample

    def flink(trips: Trips, parallelism: int, scratch: Path) -> Sample:
        tables = Template((SQL / "flink-tables.sql").read_text())
        (scratch / "tables.sql").write_text(tables.substitute(input=bench.data.file(trips), zones=ZONES))
        (scratch / "queries").mkdir()
        for view in ON_FLINK:
            (scratch / "queries" / view).write_text(dialects.for_flink(VIEWS[view]))
        return measure([*java("flink", "Views"), parallelism, scratch])

    def check_flink(scratch: Path) -> None:
        check("Flink SQL", ON_FLINK, lambda view: scratch.glob(f"{view}/part-*"), header=False)

    contestants = [Contestant(trips.count, {OURS: ours})]
    if bench.with_peers:
        contestants += [
            Contestant(trips.count, {"DuckDB": duck}),
            java_peer("Flink SQL, without the sessions", trips, flink, check_flink),
        ]
    work = f"{len(VIEWS)} SQL views in one run, 2022 month, CSV"
    us, *peers = bench.race(work, contestants)
    for peer, target in zip(peers, [1, 10], strict=False):
        bench.results.faster(work, us, peer, target)


def ten_months(bench: Bench) -> None:
    if _are_present():
        grow(
            bench,
            "The views",
            lambda name, trips: Contestant(trips.count, {name: partial(_ours, bench, trips)}),
        )


def _are_present() -> bool:
    if not VIEWS:
        print("skipped: the views are in ../shared/sql, which is absent", file=sys.stderr)
    return bool(VIEWS)


def _ours(bench: Bench, trips: Trips, scratch: Path) -> Sample:
    script = scratch / "views.sql"
    script.write_text("".join(f"CREATE MATERIALIZED VIEW {view} AS {sql};" for view, sql in VIEWS.items()))
    return measure([*file_run(bench.data.file(trips), scratch), "--sql", script, "--zone-names", ZONES])


def _rows(files: Iterable[Path], header: bool) -> list[Row]:
    def value(cell: str) -> str | float:
        with suppress(ValueError):
            return float(cell)
        return cell

    tables = (list(csv.reader(file.read_text().splitlines()))[header:] for file in files)
    return sorted(([value(cell) for cell in row] for table in tables for row in table), key=str)


def _agree(found: list[Row], expected: list[Row]) -> bool:
    """The peers add up money as doubles."""

    def are_close(a: str | float, b: str | float) -> bool:
        return math.isclose(a, b, rel_tol=1e-9) if isinstance(a, float) and isinstance(b, float) else a == b

    cells = ([cell for row in rows for cell in row] for rows in (found, expected))
    return list(map(len, found)) == list(map(len, expected)) and all(map(are_close, *cells))
