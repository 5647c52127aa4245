"""The default queries from files: against Flink, DuckDB and Polars, and on ten times the data."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from . import answers
from .answers import DEFAULT_QUERIES, FILES
from .bench import OURS, Bench, Contestant, java_peer
from .data import DEBS, MONTH_2022, Trips
from .process import Command, Sample, measure, run_python_peer
from .programs import SQL, duckdb, java, polars, rust
from .results import Entry

BATCH_QUERIES = ["congestion", "saturation", "overall-routes"]
FORMATS = {"csv": "CSV", "parquet": "Parquet"}


def month(bench: Bench) -> None:
    trips = MONTH_2022.scaled(bench.scale)
    for kind, name in FORMATS.items():
        file = bench.data.file(trips, kind)
        contestants = [ours(bench, trips, file), reading(trips, file)]
        if bench.with_peers:
            contestants += _batch_peers(bench, trips, file, BATCH_QUERIES)
            if kind == "csv":
                contestants.append(flink(bench, trips, "defaults", DEFAULT_QUERIES))
        work = f"Default queries, 2022 month, {name}"
        us, _, *peers = bench.race(work, contestants)
        for peer in peers[:2]:
            bench.results.faster(work, us, peer, 1)
        for peer in peers[2:]:
            _judge_against_flink(bench, work, us, peer, 20)


def debs(bench: Bench) -> None:
    trips = DEBS.scaled(bench.scale)
    file = bench.data.file(trips)
    queries = [query for query in DEFAULT_QUERIES if query != "congestion"]
    contestants = [ours(bench, trips, file, queries), reading(trips, file)]
    if bench.with_peers:
        contestants.append(flink(bench, trips, "defaults", queries))
    work = "Default queries, DEBS layout"
    us, _, *peers = bench.race(work, contestants)
    for peer in peers:
        _judge_against_flink(bench, work, us, peer, 12)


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
            contestants += _batch_peers(bench, trips, file, ["congestion"])
        work = f"`CongestedArea`, 2022 month, {name}"
        us, *peers = bench.race(work, contestants)
        for peer in peers:
            bench.results.faster(work, us, peer, 1)


def ten_months(bench: Bench) -> None:
    grow(bench, "Default queries", lambda name, trips: ours(bench, trips, bench.data.file(trips), name=name))


def grow(bench: Bench, queries: str, contestant: Callable[[str, Trips], Contestant]) -> None:
    one = MONTH_2022.scaled(bench.scale)
    work = f"{queries}, ten months against one, 2022 layout, CSV"
    short, long = bench.race(work, [contestant("one month", one), contestant("ten months", one.times(10))])
    bench.results.at_most(work, "peak memory of one month", short.peak_mb, 400, "{:.0f} MB")
    bench.results.at_most(work, "peak memory of ten months", long.peak_mb, 600, "{:.0f} MB")
    bench.results.at_most(work, "time against one month", long.seconds / short.seconds, 12, "{:.1f} ×")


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


def flink(bench: Bench, trips: Trips, job: str, expected: Sequence[str]) -> Contestant:
    def run(trips: Trips, parallelism: int, scratch: Path) -> Sample:
        file = bench.data.sorted_csv(trips)
        return measure([*java("flink", "FromFile"), parallelism, scratch, trips.layout, file, job])

    def check(scratch: Path) -> None:
        bench.referees[trips].check("Flink", answers.from_part_files(scratch, expected))

    return java_peer("Flink", trips, run, check)


def _batch_peers(bench: Bench, trips: Trips, file: Path, queries: Sequence[str]) -> list[Contestant]:
    scripts = [SQL / f"{name}.sql" for name in ["load" if len(queries) > 1 else "view", *queries]]
    commands: dict[str, Callable[[Path], Command]] = {
        "DuckDB": lambda scratch: duckdb(scripts, input=file, output=scratch),
        "Polars": lambda scratch: polars(file, scratch, queries),
    }

    def run(name: str, scratch: Path) -> Sample:
        sample, _ = run_python_peer(commands[name](scratch))
        bench.referees[trips].check(name, answers.from_csv_files(scratch, queries))
        return sample

    remark = ", without top routes" if len(queries) > 1 else ""
    return [Contestant(trips.count, {name + remark: partial(run, name)}) for name in commands]


def _judge_against_flink(bench: Bench, work: str, us: Entry, peer: Entry, target: float) -> None:
    bench.results.faster(work, us, peer, target)
    bench.results.at_most(work, "memory against Flink", us.peak_mb / peer.peak_mb, 0.5, "{:.0%}")
