"""The results of runs that met no fault, and how the soak's results differ from them."""

from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

from .job import ALL_TASKS, NAME, Job
from .members import Member
from .process import Failure, run

UNBROKEN = "unbroken"
# The unreadable messages are in the topic only.
NOT_FROM_THE_FILE = "rejected.csv"


class Expected:
    def __init__(self, job: Job, work: Path) -> None:
        self._job = job
        self._work = work
        self._files: dict[str, Path] = {}

    async def make(self, trips: Path) -> None:
        over_file, unbroken = self._work / "over-the-file", self._work / UNBROKEN
        queries = self._job.queries(grown=True)
        await run(["taxi-processor", "run", "--input", trips, "--output", over_file, *queries])
        await run([*self._job.run(unbroken, grown=True, name=UNBROKEN), "--until-end"])
        self._files = {file.name: file for run in (unbroken, over_file) for file in run.glob("*.csv")}
        self._files[NOT_FROM_THE_FILE] = unbroken / NOT_FROM_THE_FILE
        if b"not a trip" not in self._files[NOT_FROM_THE_FILE].read_bytes():
            raise Failure("none of the unreadable messages reached the topic")

    def rows(self) -> int:
        return sum(file.read_bytes().count(b"\n") for file in self._files.values())

    def wrong_files(self, members: Sequence[Member]) -> list[str]:
        wrong = []
        for member in members:
            found = {file.name for file in member.output.glob("*.csv")}
            for name in sorted(found | self._files.keys()):
                file, right = member.output / name, self._files.get(name)
                if right is None or name not in found:
                    wrong.append(f"{file} is {'missing' if right else 'not a result of the job'}")
                elif difference := _difference(file.read_bytes(), right.read_bytes()):
                    wrong.append(f"{file} is not {right}: {difference}")
        return wrong

    async def wrong_topics(self) -> list[str]:
        wrong = []
        for query in [*ALL_TASKS, "late", "rejected"]:
            found, right = [await run(self._job.tail(query, name)) for name in (NAME, UNBROKEN)]
            if difference := _difference(found, right):
                (self._work / f"{NAME}.{query}.jsonl").write_bytes(found)
                (self._work / f"{UNBROKEN}.{query}.jsonl").write_bytes(right)
                wrong.append(f"the topic of {query} is not that of an unbroken job: {difference}")
        return wrong


def _difference(found: bytes, right: bytes) -> str | None:
    if found == right:
        return None
    ours, theirs = found.splitlines(keepends=True), right.splitlines(keepends=True)
    first = next(number for number, (a, b) in enumerate(zip_longest(ours, theirs), 1) if a != b)
    return f"{len(ours)} lines against {len(theirs)}, which differ from line {first}"
