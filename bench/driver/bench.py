"""What the cases share: data, a broker, the referees, and the rules of a race."""

import os
import shlex
import shutil
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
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

    def race(self, title: str, contestants: Sequence[Contestant], columns: Sequence[str] = ()) -> list[Entry]:
        """Runs the contestants in turn, round after round, so that a slow minute hits them all.

        The first round tries each of a contestant's settings, and the others use the fastest.
        """
        print(title, file=sys.stderr)
        race = Race(title, list(columns))
        self.results.races.append(race)
        for contestant in contestants:
            trials = [Entry(label, contestant.trips) for label in contestant.settings]
            for trial in trials:
                self._sample(contestant, trial)
            best, *slower = sorted(trials, key=lambda trial: trial.seconds)
            race.entries.append(best)
            race.slower_settings += slower
            self._save()
        for _ in range(1, self.results.runs):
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
