"""What the cases share: data, a broker, the referees, and the rules of a race."""

import os
import shlex
import shutil
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

from . import report
from .answers import Referee
from .broker import Broker
from .data import Data, Trips
from .process import Sample
from .results import Entry, Race, Results

OURS = "taxistream"


@dataclass
class Contestant:
    """`settings` maps a label to one run, which gets an empty directory and checks its own answers."""

    trips: int
    settings: Mapping[str, Callable[[Path], Sample]]


def java_peer(
    name: str, trips: Trips, run: Callable[[Trips, int, Path], Sample], check: Callable[[Path], None]
) -> Contestant:
    """`run` takes a parallelism. The start-up is all that the same job takes on next to no trips."""

    def with_start_up(parallelism: int, scratch: Path) -> Sample:
        sample = run(trips, parallelism, scratch)
        check(scratch)
        (scratch / "start-up").mkdir()
        sample.start_up = run(Trips(trips.layout, 2000, 1), parallelism, scratch / "start-up").seconds
        return sample

    return Contestant(trips.count, {f"{name}, parallelism {n}": partial(with_start_up, n) for n in (1, 2)})


class Bench:
    def __init__(self, work: Path, runs: int, scale: float, ours_only: bool, port: int) -> None:
        self.work = work
        self.scale = scale
        self.with_peers = not ours_only
        self.data = Data(work)
        self.referees: defaultdict[Trips, Referee] = defaultdict(Referee)
        self.results = Results(shlex.join(["bench/run", *sys.argv[1:]]), report.machine(), runs)
        self._port = port

    @cached_property
    def broker(self) -> Broker:
        return Broker(self.work / "kafka", self._port)

    def race(
        self, title: str, contestants: Sequence[Contestant], columns: Sequence[str] = (), once: bool = False
    ) -> list[Entry]:
        """Runs the contestants in turn, round after round, so that a slow minute hits them all.

        The first round tries each of a contestant's settings, and the others use the fastest. A long race
        that compares no one with a peer is run `once`.
        """
        print(title, file=sys.stderr)
        race = Race(title, list(columns), 1 if once else self.results.runs)
        self.results.races.append(race)
        for contestant in contestants:
            trials = [Entry(label, contestant.trips) for label in contestant.settings]
            for trial in trials:
                self._sample(contestant, trial)
            best, *slower = sorted(trials, key=lambda trial: trial.working_seconds)
            race.entries.append(best)
            race.slower_settings += slower
            self._save()
        for _ in range(1, race.rounds):
            for contestant, entry in zip(contestants, race.entries, strict=True):
                self._sample(contestant, entry)
                self._save()
        return race.entries

    def close(self) -> None:
        self._save()
        if "broker" in vars(self):
            self.broker.close()

    def _sample(self, contestant: Contestant, entry: Entry) -> None:
        """After a failure, the directory stays for a look at what went wrong."""
        scratch = self.work / "scratch"
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        # No run should pay for writing back the files of the one before.
        os.sync()
        sample = contestant.settings[entry.name](scratch)
        shutil.rmtree(scratch)
        entry.samples.append(sample)
        print(f"  {sample.seconds:7.2f} s  {entry.name}", file=sys.stderr)

    def _save(self) -> None:
        self.results.save(self.work / "results.json")
