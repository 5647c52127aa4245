"""The synthetic trips. Files are made on first use, and kept while the generator gives the same trips."""

import hashlib
import os
import random
import shutil
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from .process import run
from .programs import rust

SEED = 1


@dataclass(frozen=True)
class Trips:
    layout: str
    count: int
    days: int

    def times(self, factor: int) -> "Trips":
        """A stream that is as dense and `factor` times as long."""
        return replace(self, count=self.count * factor, days=self.days * factor)

    def scaled(self, scale: float) -> "Trips":
        """A stream that is shorter, and thinner only once it is down to one day."""
        return replace(self, count=round(self.count * scale), days=max(1, round(self.days * scale)))

    def __str__(self) -> str:
        return f"{self.layout}-{self.count}-trips-{self.days}-days"


# Each is about as dense as the city's real files of that year.
MONTH_2022 = Trips("yellow-2022", 3_600_000, 31)
MONTH_2016 = Trips("yellow-2016", 11_000_000, 31)
DEBS = Trips("debs", 2_000_000, 4)
DEBS_DAY = Trips("debs", 500_000, 1)
# As dense as 2022, but with the medallions and points that make a query heavy.
MONTH_WITH_POINTS = Trips("demo", 3_600_000, 31)


class Data:
    def __init__(self, work: Path) -> None:
        self._directory = work / "data" / _generator_fingerprint()
        for stale in set(work.glob("data/*")) - {self._directory}:
            shutil.rmtree(stale)
        self._directory.mkdir(parents=True, exist_ok=True)

    def file(self, trips: Trips, kind: str = "csv") -> Path:
        return self._made(f"{trips}.{kind}", lambda path: run([*_generate(trips), "--output", path]))

    def sorted_csv(self, trips: Trips) -> Path:
        """The trips in dropoff order, which Flink needs and taxistream does not."""
        source = self.file(trips)
        if trips.layout == "debs":
            return source

        def sort(path: Path) -> None:
            with source.open("rb", buffering=0) as lines, path.open("wb", buffering=0) as out:
                out.write(lines.readline())
                by_dropoff = ["sort", "-s", "-t,", "-k3,3", "-T", str(self._directory)]
                subprocess.run(
                    by_dropoff, stdin=lines, stdout=out, env=os.environ | {"LC_ALL": "C"}, check=True
                )

        return self._made(f"{trips}-sorted.csv", sort)

    def cut(self, trips: Trips, skip: int, count: int) -> Path:
        """Consecutive trips in dropoff order."""

        def copy(path: Path) -> None:
            with self.sorted_csv(trips).open("rb") as lines, path.open("wb") as out:
                if trips.layout != "debs":
                    out.write(next(lines))
                out.writelines(islice(lines, skip, skip + count))

        return self._made(f"{trips}-{skip}+{count}.csv", copy)

    def until_last_evening(self, trips: Trips) -> Path:
        """Leaves out the stragglers and strays at the end, which would empty every window."""
        return self.cut(trips, skip=0, count=trips.count - trips.count // trips.days // 20)

    def rectangles(self, count: int) -> Path:
        """Rectangles of up to a kilometre a side, scattered over the city."""

        def write(path: Path) -> None:
            uniform = random.Random(SEED).uniform
            with path.open("w") as out:
                for _ in range(count):
                    x, y = uniform(-74.05, -73.75), uniform(40.6, 40.9)
                    print(
                        f"{x:.6f},{y:.6f},{x + uniform(0, 0.012):.6f},{y + uniform(0, 0.009):.6f}", file=out
                    )

        return self._made(f"rectangles-{count}.csv", write)

    def _made(self, name: str, make: Callable[[Path], object]) -> Path:
        path = self._directory / name
        if not path.exists():
            print(f"making {name}", file=sys.stderr)
            partial = path.with_name(f"partial-{name}")
            make(partial)
            partial.rename(path)
        return path


def _generate(trips: Trips) -> list[str | Path | int]:
    shape: list[str | int] = ["--layout", trips.layout, "--trips", trips.count, "--days", trips.days]
    return [rust("taxi-producer"), "generate", *shape, "--seed", SEED]


def _generator_fingerprint() -> str:
    kinds = (MONTH_2022, MONTH_2016, DEBS, MONTH_WITH_POINTS)
    samples = [run(_generate(Trips(trips.layout, 200, 1)))[1] for trips in kinds]
    return hashlib.sha256("".join(samples).encode()).hexdigest()[:12]
