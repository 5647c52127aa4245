"""The job's processors, and which of them has each task."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .job import ALL_TASKS, Job
from .network import Host
from .process import Failure, Service, within

TOOK = re.compile(r"working as job \S+ run \d+, on \S+: (.*)")


class Member(Service):
    def __init__(self, host: Host, job: Job, work: Path) -> None:
        super().__init__(host.name, work / f"{host.name}.log")
        self.host = host
        self.output = work / host.name
        # As in a rolling upgrade, a member has the added view from its next start on.
        self.may_grow = self.has_grown = False
        self._job = job
        self._read = 0

    def start(self, trap: str | None = None, until_end: bool = False) -> None:
        self.has_grown = self.may_grow
        command = [*self._job.run(self.output, self.has_grown), "--spread", "--commit-interval", "200ms"]
        env = {"TAXI_FAULT": trap} if trap else {}
        self.launch(self.host.inside(command + ["--until-end"] * until_end), until_end, env)

    async def connected(self) -> None:
        """Silent brokers are an error until a processor has reached them. It then opens its directory."""

        def has_opened_a_file() -> bool:
            with suppress(OSError):
                files = Path(f"/proc/{self.pid}/fd").iterdir()
                return any(file.readlink().is_relative_to(self.output) for file in files)
            return False

        if not await within(60, has_opened_a_file):
            raise Failure(f"{self.name} has not opened {self.output}")

    def is_frozen(self) -> bool:
        return self.is_running() and "State:\tT" in Path(f"/proc/{self.pid}/status").read_text()

    def newly_taken(self) -> list[str]:
        with self.log.open("rb") as log:
            log.seek(self._read)
            lines, newline, _ = log.read().rpartition(b"\n")
        self._read += len(lines + newline)
        lists = TOOK.findall(lines.decode(errors="replace"))
        return [task for tasks in lists for task in tasks.split(", ") if task in ALL_TASKS]


class Owners:
    """Goes by the logs, which say when a member is at work on a task. The group gives it the task earlier."""

    def __init__(self, members: Sequence[Member]) -> None:
        self.moves = 0
        self._members = members
        self._owners: dict[str, Member] = {}

    def update(self) -> None:
        for member in self._members:
            for task in member.newly_taken():
                self.moves += self._owners.get(task, member) is not member
                self._owners[task] = member

    def tasks_of(self, member: Member) -> list[str]:
        self.update()
        return [task for task, owner in self._owners.items() if owner is member]
