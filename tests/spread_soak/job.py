"""The job: its queries, its commands and its status."""

import json
from dataclasses import dataclass
from pathlib import Path

from .process import Command, Failure, run

NAME, TOPIC = "soak", "synthetic.trips"

BUILT_IN = [
    "top-routes",
    "overall-routes",
    "congestion",
    "saturation",
    "profitable-areas",
    "return-trips",
    "nearby-dropoffs",
    "hot-cells",
]
# `fares`, `tips` and `rides` have rows in nearly every commit, so that one commit too many shows in a log.
VIEWS = {
    "hours": """SELECT window_start, count(DISTINCT medallion) AS taxis, median(fare_amount) AS median_fare
        FROM HOP(trips, dropoff_datetime, INTERVAL '30' MINUTE, INTERVAL '1' HOUR) GROUP BY window_start""",
    "shifts": """SELECT medallion, window_start, sum(total_amount) AS takings
        FROM SESSION(trips, dropoff_datetime, INTERVAL '1' HOUR, medallion)
        GROUP BY medallion, window_start ORDER BY takings DESC LIMIT 20""",
    "fares": "SELECT dropoff_datetime, fare_amount FROM trips WHERE fare_amount > 20",
    "tips": "SELECT dropoff_datetime, tip_amount FROM trips WHERE tip_amount > 3",
    "rides": "SELECT dropoff_datetime, duration_seconds FROM trips WHERE duration_seconds > 1200",
}
# The members gain this one partway.
ADDED_VIEW = {
    "quarters": """SELECT window_start, tip_amount > 0 AS tipped, count(*) AS trips,
        sum(total_amount) AS takings
        FROM TUMBLE(trips, dropoff_datetime, INTERVAL '15' MINUTE) GROUP BY ALL""",
}
FIRST_TASKS = [*BUILT_IN, *VIEWS]
ALL_TASKS = [*FIRST_TASKS, *ADDED_VIEW]


@dataclass(frozen=True)
class Status:
    trips: int
    # Both are sums of offsets over the input's partitions. Only a task with an owner has a position.
    end: int
    positions: dict[str, int]

    def has_passed(self, end: int, tasks: list[str]) -> bool:
        return all(self.positions.get(task, -1) >= end for task in tasks)


class Job:
    def __init__(self, brokers: str, work: Path) -> None:
        self.brokers = brokers
        self.last_status = ""
        self._sql = {False: work / "views.sql", True: work / "more-views.sql"}
        for grown, path in self._sql.items():
            views = VIEWS | ADDED_VIEW if grown else VIEWS
            path.write_text("".join(f"CREATE MATERIALIZED VIEW {v} AS {views[v]};\n" for v in views))

    def queries(self, grown: bool) -> Command:
        options = ["--radius", "50", "--near", "40.758,-73.9855"]
        return ["--queries", ",".join(BUILT_IN), *options, "--sql", self._sql[grown]]

    def run(self, output: Path, grown: bool, name: str = NAME) -> Command:
        source = ["--brokers", self.brokers, "--topic", TOPIC, "--job", name, "--replication-factor", "3"]
        return ["taxi-processor", "run", *source, "--output", output, *self.queries(grown)]

    def tail(self, query: str, name: str) -> Command:
        return ["taxi-processor", "tail", query, "--brokers", self.brokers, "--job", name, "--until-end"]

    async def status(self) -> Status | None:
        """None while the brokers give no answer."""
        try:
            ask = ["taxi-processor", "status", "--brokers", self.brokers, "--job", NAME, "--json"]
            self.last_status = (await run(ask, limit=30)).decode()
        except Failure as failure:
            self.last_status = str(failure)
            return None
        status = json.loads(self.last_status)
        end = sum(partition["end"] for partition in status["partitions"])
        positions = {task["query"]: end - task["lag"] for task in status["tasks"] if task["owner"]}
        return Status(status["trips"], end, positions)
