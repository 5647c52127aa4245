"""How soon the dashboard has the top routes of any moment of ten months."""

import json
import random
import re
import time
from contextlib import closing
from datetime import datetime, timedelta
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

from .bench import Bench, Contestant
from .data import MONTH_2022, SEED
from .process import Failure, Process, Sample, run
from .programs import rust

FIRST_DAY = datetime(2022, 3, 1)
REQUESTS = 200


def ten_months(bench: Bench) -> None:
    trips = MONTH_2022.scaled(bench.scale).times(10)
    results = bench.work / "time-travel"
    query = ["--queries", "top-routes"]
    run([rust("taxi-processor"), "run", "--input", bench.data.file(trips), "--output", results, *query])
    rng = random.Random(SEED)
    moments = [FIRST_DAY + timedelta(hours=rng.uniform(1, 24 * trips.days)) for _ in range(REQUESTS)]

    def ask(files: str, scratch: Path) -> Sample:
        for file in results.glob(files):
            (scratch / file.name).hardlink_to(file)
        with Process([rust("taxi-processor"), "view", scratch, "--listen", 0]) as server:
            server.wait_for_log("dashboard: http")
            (address,) = re.findall(r"dashboard: http://(\S+)/", server.log())
            first, *others = [_milliseconds(address, moment) for moment in moments]
            peak_mb = server.terminate().peak_mb
        figures = {"first (ms)": first, "median (ms)": median(others), "slowest other (ms)": max(others)}
        return Sample((first + sum(others)) / 1000, peak_mb, figures)

    kinds = {"with the index": "*topRoutes.*", "the CSV file alone": "topRoutes.csv"}
    contestants = [Contestant(trips.count, {name: partial(ask, files)}) for name, files in kinds.items()]
    work = f"`/api/top-routes?at=`, {REQUESTS} moments of ten months"
    indexed, _ = bench.race(work, contestants, ["first (ms)", "median (ms)", "slowest other (ms)"])
    slowest = max(indexed.figure("first (ms)"), indexed.figure("slowest other (ms)"))
    bench.results.at_most(work, "slowest answer", slowest, 100, "{:.0f} ms")


def _milliseconds(address: str, moment: datetime) -> float:
    started = time.perf_counter()
    with closing(HTTPConnection(address)) as connection:
        connection.request("GET", f"/api/top-routes?at={moment:%Y-%m-%dT%H:%M:%S}")
        answer = json.load(connection.getresponse())
    elapsed = 1000 * (time.perf_counter() - started)
    if (
        not answer.get("routes")
        or not moment - timedelta(hours=2) < datetime.fromisoformat(answer["dropoff"]) <= moment
    ):
        raise Failure(f"the dashboard has no ranking for {moment}: {answer}")
    return elapsed
