"""What the benchmark has found so far."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import median

from .process import Sample


@dataclass
class Entry:
    """One contestant's samples in one race."""

    name: str
    trips: int
    samples: list[Sample] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return median(sample.seconds for sample in self.samples)

    @property
    def working_seconds(self) -> float:
        """Only a peer is spared its start-up. On few trips, noise could leave less than nothing."""
        return max(median(sample.seconds - sample.start_up for sample in self.samples), 0.001)

    @property
    def peak_mb(self) -> float:
        return median(sample.peak_mb or 0 for sample in self.samples)

    @property
    def typical(self) -> Sample:
        """The sample of the median time, for what has no median of its own."""
        return sorted(self.samples, key=lambda sample: sample.seconds)[(len(self.samples) - 1) // 2]

    def figure(self, name: str) -> float:
        return median(sample.figures[name] for sample in self.samples)


@dataclass
class Race:
    """`columns` names the figures to show in place of the usual speeds."""

    title: str
    columns: list[str]
    rounds: int
    entries: list[Entry] = field(default_factory=list)
    slower_settings: list[Entry] = field(default_factory=list)


@dataclass
class Verdict:
    work: str
    target: str
    measured: str
    met: bool


@dataclass
class Results:
    command: str
    machine: str
    runs: int
    races: list[Race] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)

    def at_least(self, work: str, what: str, measured: float, target: float, unit: str = "{:.1f} ×") -> None:
        wanted = f"{what}: at least {unit.format(target)}"
        self.verdicts.append(Verdict(work, wanted, unit.format(measured), measured >= target))

    def faster(self, work: str, us: Entry, peer: Entry, target: float) -> None:
        name = peer.name.partition(",")[0]
        self.at_least(
            work, f"speed against {name} less its start-up", peer.working_seconds / us.seconds, target
        )

    def at_most(self, work: str, what: str, measured: float, target: float, unit: str) -> None:
        wanted = f"{what}: at most {unit.format(target)}"
        self.verdicts.append(Verdict(work, wanted, unit.format(measured), measured <= target))

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=1) + "\n")
