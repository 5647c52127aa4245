"""The default queries from files: against Flink and DuckDB, and on ten times the data."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from . import answers
from .answers import DEFAULT_QUERIES, FILES, Referee
from .bench import OURS, Bench, Contestant
from .data import DEBS, MONTH_2022, Trips
from .process import Command, Sample, measure
from .programs import duckdb, java, rust
from .results import Entry

BATCH_QUERIES = ["congestion", "saturation", "overall-routes"]
FORMATS = {"csv": "CSV", "parquet": "Parquet"}


def month(bench: Bench) -> None:
    trips = MONTH_2022.scaled(bench.scale)
    for kind, name in FORMATS.items():
        file = bench.data.file(trips, kind)
        contestants = [ours(bench, trips, file), reading(trips, file)]
        if bench.with_peers:
            contestants.append(_duckdb(bench.referees[trips], trips.count, file, BATCH_QUERIES))
            if kind == "csv":
                contestants.append(_flink(bench, trips, bench.data.sorted_csv(trips), DEFAULT_QUERIES))
        work = f"Default queries, 2022 month, {name}"
        us, _, *peers = bench.race(work, contestants)
        for duck in peers[:1]:
            bench.results.at_least(work, "speed against DuckDB's three", duck.seconds / us.seconds, 1)
        for flink in peers[1:]:
            _judge_against_flink(bench, work, us, flink)


def debs(bench: Bench) -> None:
    trips = DEBS.scaled(bench.scale)
    file = bench.data.file(trips)
    queries = [query for query in DEFAULT_QUERIES if query != "congestion"]
    contestants = [ours(bench, trips, file, queries), reading(trips, file)]
    if bench.with_peers:
        contestants.append(_flink(bench, trips, file, queries))
    work = "Default queries, DEBS layout"
    us, _, *peers = bench.race(work, contestants)
    for flink in peers:
        _judge_against_flink(bench, work, us, flink)


def start_up(bench: Bench) -> None:
    """Shows how much of each whole-process time is there whatever the data."""
    trips = Trips(MONTH_2022.layout, 2000, 1)
    file = bench.data.file(trips)
    contestants = [ours(bench, trips, file)]
    if bench.with_peers:
        contestants.append(_duckdb(bench.referees[trips], trips.count, file, BATCH_QUERIES))
        contestants.append(_flink(bench, trips, bench.data.sorted_csv(trips), DEFAULT_QUERIES, [1]))
    bench.race("Start-up: default queries on next to no trips", contestants)


def congested_area(bench: Bench) -> None:
    trips = MONTH_2022.scaled(bench.scale)
    referee = bench.referees[trips]

    def run(file: Path, scratch: Path) -> Sample:
        output = scratch / FILES["congestion"]
        sample = measure([rust("taxi-processor"), "CongestedArea", "--input", file, "--output", output])
        referee.check("CongestedArea", answers.from_csv_files(scratch, ["congestion"]))
        return sample

    for kind, name in FORMATS.items():
        file = bench.data.file(trips, kind)
        contestants = [Contestant(trips.count, {OURS: partial(run, file)})]
        if bench.with_peers:
            contestants.append(_duckdb(referee, trips.count, file, ["congestion"]))
        work = f"`CongestedArea`, 2022 month, {name}"
        us, *peers = bench.race(work, contestants)
        for duck in peers:
            bench.results.at_least(work, "speed against DuckDB", duck.seconds / us.seconds, 2)


def ten_months(bench: Bench) -> None:
    one = MONTH_2022.scaled(bench.scale)
    lengths = {"one month": one, "ten months": one.times(10)}
    contestants = [ours(bench, trips, bench.data.file(trips), name=name) for name, trips in lengths.items()]
    short, long = bench.race("Default queries on a file that has to be sorted, 2022 layout, CSV", contestants)
    bench.results.at_most("One month", "peak memory", short.peak_mb, 400, "{:.0f} MB")
    bench.results.at_most("Ten months", "peak memory", long.peak_mb, 600, "{:.0f} MB")
    bench.results.at_most(
        "Ten months", "time against one month", long.seconds / short.seconds, 12, "{:.1f} ×"
    )


def file_run(file: Path, scratch: Path) -> Command:
    return [rust("taxi-processor"), "run", "--input", file, "--output", scratch, "--state", scratch / "state"]


def ours(
    bench: Bench,
    trips: Trips,
    file: Path,
    expected: Sequence[str] = DEFAULT_QUERIES,
    options: Command = (),
    name: str = OURS,
) -> Contestant:
    def run(scratch: Path) -> Sample:
        sample = measure([*file_run(file, scratch), *options])
        found = answers.from_csv_files(scratch, expected)
        bench.referees[trips].check(f"{OURS} on {file.name}", found)
        sample.figures["rows written"] = sum(answer.rows for answer in found.values())
        return sample

    return Contestant(trips.count, {name: run})


def reading(trips: Trips, file: Path) -> Contestant:
    def run(_: Path) -> Sample:
        return Sample(measure([rust("taxi-bench"), "read", file]).seconds)

    return Contestant(trips.count, {"floor: reading the bytes": run})


def _flink(
    bench: Bench, trips: Trips, file: Path, expected: Sequence[str], parallelisms: Sequence[int] = (1, 2)
) -> Contestant:
    def run(parallelism: int, scratch: Path) -> Sample:
        sample = measure([*java("flink", "FromFile"), parallelism, scratch, trips.layout, file])
        bench.referees[trips].check("Flink", answers.from_part_files(scratch, expected))
        return sample

    return Contestant(trips.count, {f"Flink, parallelism {n}": partial(run, n) for n in parallelisms})


def _duckdb(referee: Referee, count: int, file: Path, queries: Sequence[str]) -> Contestant:
    script = "+".join(["load" if len(queries) > 1 else "view", *queries])

    def run(scratch: Path) -> Sample:
        sample = measure(duckdb(script, input=file, output=scratch))
        referee.check("DuckDB", answers.from_csv_files(scratch, queries))
        return sample

    return Contestant(count, {"DuckDB, without top routes" if len(queries) > 1 else "DuckDB": run})


def _judge_against_flink(bench: Bench, work: str, us: Entry, flink: Entry) -> None:
    bench.results.at_least(work, "speed against Flink", flink.seconds / us.seconds, 15)
    bench.results.at_most(work, "memory against Flink", us.peak_mb / flink.peak_mb, 0.5, "{:.0%}")
