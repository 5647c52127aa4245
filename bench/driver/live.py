"""A job that keeps running: its latency, and how soon it works again after `kill -9`."""

import json
from datetime import datetime
from pathlib import Path

from . import answers
from .analyses import all_queries
from .bench import OURS, Bench, Contestant
from .broker import WORKING
from .data import DEBS_DAY, MONTH_2022
from .files import file_run
from .process import Command, Process, Sample, run
from .programs import rust

TRIPS_A_SECOND = 10_000


def latency(bench: Bench) -> None:
    month, broker = MONTH_2022.scaled(bench.scale), bench.broker
    # About a day of the month, taken well clear of the strays that sort first.
    count = min(12 * TRIPS_A_SECOND, month.count * 3 // 4)
    file = bench.data.cut(month, skip=month.count // 8, count=count)
    speed = TRIPS_A_SECOND * _seconds_spanned(file) / count
    warm_up_ms = 1000 * count // TRIPS_A_SECOND // 10

    def replay(scratch: Path) -> Sample:
        run(file_run(file, scratch))
        records = answers.from_csv_files(scratch, ["top-routes"])["top-routes"].rows
        topic, job = broker.new_name("paced"), broker.new_name("live")
        broker.tool("topics", "--create", "--topic", topic)
        probe_command: Command = [rust("taxi-bench"), "latency", broker.address, topic, f"{job}.top-routes"]
        with Process(broker.process(topic, job, scratch / "live")) as processor:
            processor.wait_for_log(WORKING)
            with Process([*probe_command, "--records", records, "--warm-up-ms", warm_up_ms]) as probe:
                probe.wait_for_log("listening")
                seconds = run([*broker.publish(file, topic), "--speed", speed])[0].seconds
                probe.wait()
                found = json.loads(probe.output())
            peak_mb = processor.terminate().peak_mb
        figures = {f"{name} (ms)": found[f"{name}_ms"] for name in ("p50", "p99", "max")}
        return Sample(seconds, peak_mb, figures | {"trips a second": found["trips_per_second"]})

    work = "Latency from send to a `read_committed` reader of `top-routes`"
    columns = ["trips a second", "p50 (ms)", "p99 (ms)", "max (ms)"]
    (us,) = bench.race(work, [Contestant(count, {OURS: replay})], columns)
    bench.results.at_most(work, "p99 at 10,000 trips a second", us.figure("p99 (ms)"), 250, "{:.0f} ms")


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
        next(lines)
        dropoffs = (line.split(",")[2] for line in lines)
        first = next(dropoffs)
        return (datetime.fromisoformat(max(dropoffs)) - datetime.fromisoformat(first)).total_seconds()
