"""Our answers: from `taxi-processor sql`, and from the views of `taxi-processor run`."""

import json
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .answers import Answer
from .selects import Select

TIMEOUT_SECONDS = 300
# A job takes fewer trips at once the more rows a view could make of each. Beside this one, which makes none,
# the others get their trips four at a time, with watermarks and checkpoints in between.
PACER = """SELECT count(*) FROM HOP((SELECT * FROM trips WHERE false), dropoff_datetime,
  INTERVAL 1 SECOND, INTERVAL 1 HOUR) JOIN zones ON borough = vendor_id"""


class Failed(Exception):
    """A command gave no answer."""


@dataclass(frozen=True)
class Product:
    processor: Path
    directory: Path
    trips: Sequence[Path]
    zones: Path
    max_trip: int

    def call(self, *arguments: str | Path) -> str:
        command = [self.processor, *arguments, "--zone-names", self.zones, "--max-trip", f"{self.max_trip}s"]
        try:
            done = subprocess.run(
                command, capture_output=True, encoding="utf-8", timeout=TIMEOUT_SECONDS, check=False
            )
        except subprocess.TimeoutExpired:
            raise Failed(f"no answer in {TIMEOUT_SECONDS} s") from None
        if done.returncode != 0:
            raise Failed(f"exit code {done.returncode}: {done.stderr.strip()}")
        return done.stdout

    def answer(self, query: Select) -> Answer:
        return parse(self.call("sql", query.text.ours, "--format", "json", "--input", *self.trips), query)

    def run(self, views: Mapping[str, Select]) -> set[str]:
        """Runs once for each file, so that views go on from their state. Returns those that are tables."""
        script = self.directory / "views.sql"
        texts = {name: query.text.ours for name, query in views.items()} | {"pacer": PACER}
        script.write_text(
            "".join(f"CREATE MATERIALIZED VIEW {name} AS {text};\n" for name, text in texts.items()),
            encoding="utf-8",
        )
        output, state = self.directory / "out", self.directory / "state"
        for trips in self.trips:
            options = ["--commit-interval", "0ms", "--export", "jsonl"]
            self.call(
                "run", "--input", trips, "--sql", script, "--output", output, "--state", state, *options
            )
        snapshot = json.loads((output / ".dashboard.json").read_text(encoding="utf-8"))["snapshot"]
        return {view["name"] for view in snapshot["queries"] if view["output"]["kind"] != "log"}

    def view(self, name: str, query: Select) -> Answer:
        return parse((self.directory / "out" / f"{name}.jsonl").read_text(encoding="utf-8"), query)


def parse(lines: str, query: Select) -> Answer:
    rows = [json.loads(line) for line in lines.splitlines()]
    for row in rows:
        if list(row) != list(query.columns):
            raise Failed(f"the columns are {list(row)}, not {list(query.columns)}")
    return [tuple(row.values()) for row in rows]
