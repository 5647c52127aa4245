"""The other analyses: their speed, and how time and state grow with the length of the stream."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from .answers import FILES, Answer
from .bench import OURS, Bench, Contestant
from .data import DEBS, DEBS_DAY, MONTH_2016, Trips
from .files import file_run, flink, ours, reading
from .process import Command, Process, Sample, run, run_python_peer
from .programs import SQL, duckdb

SCALED_QUERIES = [
    "return-trips",
    "nearby-dropoffs",
    "hot-zones",
    "hot-cells",
    "profitable-areas",
    "overall-routes",
]
# Return trips hold 32 hours, so their state is full only from the second day on.
SCALED_DAYS = [2, 10, 30]
RADII = [20, 100, 200]


def query_options(bench: Bench) -> dict[str, Command]:
    """The options that queries need in order to run: 100,000 rectangles, and Times Square."""
    return {
        "hot-zones": ["--zones", bench.data.rectangles(round(100_000 * bench.scale))],
        "nearby-dropoffs": ["--near", "40.758,-73.9855"],
    }


def all_queries(bench: Bench) -> Command:
    return ["--queries", "all", *(word for words in query_options(bench).values() for word in words)]


def debs_queries(bench: Bench) -> None:
    trips = DEBS.scaled(bench.scale)
    file, queries = bench.data.file(trips), ["top-routes", "profitable-areas"]
    work = "`top-routes` and `profitable-areas`, DEBS layout"
    contestants = [ours(bench, trips, file, queries, ["--queries", ",".join(queries)]), reading(trips, file)]
    if bench.with_peers:
        contestants.append(flink(bench, trips, "challenge", queries))
    us, *_ = bench.race(work, contestants)
    bench.results.at_least(work, "trips a second", trips.count / us.seconds, 1.5e6, "{:,.0f}")


def return_trips(bench: Bench) -> None:
    trips = MONTH_2016.scaled(bench.scale)
    file = bench.data.file(trips)

    def count(name: str, sample: Sample, output: str) -> Sample:
        bench.referees[trips].check(name, {"the number of return trips": Answer(int(output), digest=0)})
        sample.figures["pairs"] = int(output)
        return sample

    def stream(scratch: Path) -> Sample:
        return count(OURS, *run([*file_run(file, scratch), "--queries", "return-trips", "--count-only"]))

    def join(_: Path) -> Sample:
        return count("DuckDB", *run_python_peer(duckdb([SQL / "return-trips.sql"], input=file)))

    contestants = [Contestant(trips.count, {OURS: stream})]
    if bench.with_peers:
        contestants.append(Contestant(trips.count, {"DuckDB, bucketed join": join}))
    work = "`return-trips --count-only`, 100 m, 2016 month"
    us, *peers = bench.race(work, contestants, ["pairs"])
    bench.results.at_most(work, "time", us.seconds, 20, "{:.1f} s")
    for duck in peers:
        bench.results.faster(work, us, duck, 5)


def radii(bench: Bench) -> None:
    trips = MONTH_2016.scaled(bench.scale)

    def write_pairs(metres: int, scratch: Path) -> Sample:
        chosen: Command = ["--queries", "return-trips", "--radius", metres]
        sample, _ = run([*file_run(bench.data.file(trips), scratch), *chosen])
        with (scratch / FILES["return-trips"]).open("rb") as rows:
            sample.figures["rows written"] = sum(1 for _ in rows)
        return sample

    contestants = [Contestant(trips.count, {f"{metres} m": partial(write_pairs, metres)}) for metres in RADII]
    bench.race("`return-trips` with every pair written, 2016 month", contestants, ["rows written"], once=True)


def scaling(bench: Bench) -> None:
    streams = [DEBS_DAY.scaled(bench.scale).times(days) for days in SCALED_DAYS]
    sketch = ["--sketch", "1000"]
    options = query_options(bench) | {"overall-routes": sketch}
    states = {
        trips: _state_sizes(bench, trips, [*all_queries(bench), *sketch, "--count-only"]) for trips in streams
    }

    def contestant(query: str, trips: Trips) -> Contestant:
        chosen = ["--queries", query, *options.get(query, [])]
        plain = ours(bench, trips, bench.data.file(trips), [query], chosen).settings[OURS]

        def with_figures(scratch: Path) -> Sample:
            sample = plain(scratch)
            work = trips.count + sample.figures["rows written"]
            sample.figures["ns a trip or row"] = 1e9 * sample.seconds / work
            sample.figures["state (kB)"] = states[trips].get(query, 0) / 1000
            return sample

        label = " ".join([query, *sketch]) if query == "overall-routes" else query
        return Contestant(trips.count, {f"`{label}`, {trips.days} d": with_figures})

    contestants = [contestant(query, trips) for query in SCALED_QUERIES for trips in streams]
    columns = ["rows written", "ns a trip or row", "state (kB)"]
    bench.race("Growth with the length of the stream, DEBS layout", contestants, columns, once=True)


def _state_sizes(bench: Bench, trips: Trips, options: Command) -> dict[str, int]:
    """Each query's checkpoint on the last evening, on Kafka: a file run ends with its windows closed."""
    broker = bench.broker
    job = broker.new_name("sized")
    topic = broker.topic_with(bench.data.until_last_evening(trips), keep_open=True)
    with (
        TemporaryDirectory(dir=bench.work) as output,
        Process([*broker.process(topic, job, Path(output)), *options]) as processor,
    ):
        broker.wait_for_no_lag(processor, job)
        processor.terminate()
    return broker.state_sizes(job)
