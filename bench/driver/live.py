"""A job that keeps running: its latency, what it writes to the broker, and its return after `kill -9`."""

import json
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from . import answers
from .analyses import all_queries
from .bench import OURS, Bench, Contestant
from .broker import WORKING
from .data import DEBS_DAY, MONTH_2022, MONTH_WITH_POINTS, Trips
from .files import file_run
from .process import Command, Process, Sample, run
from .programs import rust

LATENCIES = ["trips a second", "p50 (ms)", "p99 (ms)", "max (ms)"]
WRITTEN = ["state (MB a day)", "results (MB a day)", "internal (MB a day)"]


@dataclass
class Replay:
    """`count` trips at a steady pace, after those before them have filled the job's windows."""

    trips: Trips
    before: int
    count: int
    trips_a_second: int
    options: Command = ()


def latency(bench: Bench) -> None:
    month = MONTH_2022.scaled(bench.scale)
    replay = Replay(month, month.count // 100, min(120_000, month.count // 2), 10_000)
    work = "Latency from send to a `read_committed` reader of `top-routes`"
    (us,) = bench.race(work, [Contestant(replay.count, {OURS: _replayer(bench, replay)})], LATENCIES)
    bench.results.at_most(work, "p99 at 10,000 trips a second", us.figure("p99 (ms)"), 40, "{:.0f} ms")


def written(bench: Bench) -> None:
    month = MONTH_WITH_POINTS.scaled(bench.scale)
    replay = Replay(month, month.count // 20, max(round(900 * bench.scale), 100), 10, ["--queries", "all"])
    work = "Written to the broker by `--queries all` at 10 trips a second"
    columns = ["p50 (ms)", "p99 (ms)", "commits a second", *WRITTEN]
    (us,) = bench.race(work, [Contestant(replay.count, {OURS: _replayer(bench, replay)})], columns, once=True)
    bench.results.at_most(work, "a day", sum(map(us.figure, WRITTEN)), 500, "{:,.0f} MB")
    bench.results.at_most(work, "p99", us.figure("p99 (ms)"), 90, "{:.0f} ms")


def _replayer(bench: Bench, replay: Replay) -> Callable[[Path], Sample]:
    broker, data, trips = bench.broker, bench.data, replay.trips
    # Well clear of the strays that sort first.
    skip = trips.count // 8
    earlier, paced = data.cut(trips, skip, replay.before), data.cut(trips, skip + replay.before, replay.count)
    both = data.cut(trips, skip, replay.before + replay.count)
    seconds = replay.count / replay.trips_a_second

    def top_routes(file: Path, output: Path) -> int:
        run([*file_run(file, output), "--queries", "top-routes"])
        return answers.from_csv_files(output, ["top-routes"])["top-routes"].rows

    def measure(scratch: Path) -> Sample:
        records = top_routes(both, scratch / "both") - top_routes(earlier, scratch / "earlier")
        topic, job = broker.new_name("paced"), broker.new_name("live")
        run([*broker.publish(earlier, topic), "--keep-open"])
        probe_command: Command = [rust("taxi-bench"), "latency", broker.address, topic, f"{job}.top-routes"]
        with Process([*broker.process(topic, job, scratch / "live"), *replay.options]) as processor:
            broker.wait_for_no_lag(processor, job)
            with Process(
                [*probe_command, "--records", records, "--warm-up-ms", round(100 * seconds)]
            ) as probe:
                probe.wait_for_log("listening")
                before = broker.segments()
                speed = _seconds_spanned(paced) / seconds
                publishing = run([*broker.publish(paced, topic), "--keep-open", "--speed", speed])[0]
                figures = _written(before, broker.segments(), topic, job, publishing.seconds)
                probe.wait()
                found = json.loads(probe.output())
            peak_mb = processor.terminate().peak_mb
        figures |= {f"{name} (ms)": found[f"{name}_ms"] for name in ("p50", "p99", "max")}
        return Sample(publishing.seconds, peak_mb, figures | {"trips a second": found["trips_per_second"]})

    return measure


def _written(
    before: Mapping[Path, int], after: Mapping[Path, int], topic: str, job: str, seconds: float
) -> dict[str, float]:
    """What the broker's logs have grown by, less the publisher's own records and transactions."""
    state, results, internal = WRITTEN
    sizes, commits = Counter[str](), 0
    for segment, end in after.items():
        name = segment.parent.name
        for batch in _batches(segment, before.get(segment, 0), end):
            if name.startswith(f"{job}.state-"):
                sizes[state] += len(batch)
                # A control batch ends a transaction.
                commits += batch[22] & 0x20 != 0
            elif name.startswith(f"{job}."):
                sizes[results] += len(batch)
            elif name.startswith("__") and (job.encode() in batch or topic.encode() not in batch):
                sizes[internal] += len(batch)
    return {kind: sizes[kind] / 1e6 * 86_400 / seconds for kind in WRITTEN} | {
        "commits a second": commits / seconds
    }


def _batches(segment: Path, start: int, end: int) -> Iterator[bytes]:
    """A record batch begins with its offset in eight bytes, and its further length in four."""
    with segment.open("rb") as file:
        file.seek(start)
        while file.tell() < end:
            head = file.read(12)
            yield head + file.read(int.from_bytes(head[8:]))


def restart(bench: Bench) -> None:
    trips, broker = DEBS_DAY.scaled(bench.scale), bench.broker
    topic = broker.topic_with(bench.data.until_last_evening(trips), keep_open=True)

    def kill_and_start(scratch: Path) -> Sample:
        job = broker.new_name("restart")
        command = [*broker.process(topic, job, scratch), *all_queries(bench)]
        with Process(command) as first:
            broker.wait_for_no_lag(first, job)
            first.kill()
        with Process(command) as second:
            second.wait_for_log(WORKING)
            seconds = second.age()
            peak_mb = second.terminate().peak_mb
        return Sample(seconds, peak_mb, {"state (kB)": sum(broker.state_sizes(job).values()) / 1000})

    work = "Restart after `kill -9`, with a day of `--queries all` state"
    (us,) = bench.race(work, [Contestant(trips.count, {OURS: kill_and_start})], ["state (kB)"])
    bench.results.at_most(work, "time until it works again", us.seconds, 3, "{:.1f} s")


def _seconds_spanned(sorted_csv: Path) -> float:
    with sorted_csv.open() as lines:
        dropoffs = (line.split(",")[2] for line in lines)
        next(dropoffs)
        first = next(dropoffs)
        return (datetime.fromisoformat(max(dropoffs)) - datetime.fromisoformat(first)).total_seconds()
