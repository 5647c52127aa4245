"""Measures taxistream beside Flink, Kafka Streams, DuckDB, Polars and bare clients, on synthetic trips.

Prints Markdown tables, and saves every sample in WORK_DIR/results.json as it goes. Needs Java 17 and
Maven. Builds the Rust programs, unless TAXI_BIN names a directory that holds them. Exits with 1 if a
program fails or two of them disagree; a missed target is only reported.
"""

import argparse
import signal
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from . import analyses, files, kafka, live, report, spread, time_travel, views
from .bench import Bench
from .process import Failure
from .programs import ROOT

CASES: dict[str, Callable[[Bench], None]] = {
    "month": files.month,
    "debs": files.debs,
    "congested-area": files.congested_area,
    "views": views.month,
    "publish": kafka.publish,
    "kafka": kafka.one_partition,
    "partitions": kafka.twelve_partitions,
    "latency": live.latency,
    "written": live.written,
    "restart": live.restart,
    "spread": spread.heavy_job,
    "debs-queries": analyses.debs_queries,
    "return-trips": analyses.return_trips,
    "radii": analyses.radii,
    "scaling": analyses.scaling,
    "ten-months": files.ten_months,
    "ten-months-of-views": views.ten_months,
    "time-travel": time_travel.ten_months,
}
TINY_SCALE = 0.01


def case_names(text: str) -> list[str]:
    names = text.split(",")
    if unknown := [name for name in names if name not in CASES]:
        raise argparse.ArgumentTypeError(f"no case is called {unknown[0]!r}")
    return names


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add = parser.add_argument
    add("--only", type=case_names, default=list(CASES), metavar="CASE,..", help=f"of {', '.join(CASES)}")
    add("--runs", type=int, default=3, help="rounds of each race (default: 3)")
    add("--scale", type=float, default=1.0, help="multiplies the numbers of trips (default: 1)")
    add("--ours-only", action="store_true", help="leave out the other engines")
    add("--tiny", action="store_true", help=f"check that all works: --runs 1 --scale {TINY_SCALE}")
    add("--work-dir", type=Path, default=ROOT / "target/bench", help="(default: target/bench)")
    add("--port", type=int, default=19092, help="the broker takes this and the next (default: 19092)")
    options = parser.parse_args()
    if options.tiny:
        options.runs, options.scale = 1, TINY_SCALE
    if options.runs < 1 or not options.scale >= TINY_SCALE:
        parser.error(f"--runs must be at least 1, and --scale at least {TINY_SCALE}")
    return options


def main() -> None:
    options = parse_options()
    # Unwinds as Ctrl-C does, so that the broker and the contestants are stopped.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    failed = []
    bench = Bench(options.work_dir.resolve(), options.runs, options.scale, options.ours_only, options.port)
    with closing(bench):
        for name in options.only:
            try:
                CASES[name](bench)
            except Failure as failure:
                print(f"{name} failed: {failure}", file=sys.stderr)
                failed.append(name)
    tables = report.markdown(bench.results)
    (bench.work / "results.md").write_text(tables)
    print(tables, end="")
    if failed:
        raise Failure(f"these cases failed: {', '.join(failed)}")


if __name__ == "__main__":
    try:
        main()
    except Failure as failure:
        sys.exit(f"bench/run: {failure}")
    except KeyboardInterrupt:
        sys.exit("bench/run: interrupted")
