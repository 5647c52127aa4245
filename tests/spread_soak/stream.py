"""The input: a paced `publish` of synthetic trips, and some unreadable messages among them."""

import asyncio
import subprocess
from pathlib import Path

from .brokers import SCRIPT
from .job import TOPIC
from .process import Command, Service, run, words

DAYS = 5


class Publisher(Service):
    def __init__(self, brokers: str, trips: int, work: Path) -> None:
        super().__init__("publish", work / "publish.log")
        self.file = work / "synthetic-trips.csv"
        self.trips = trips
        self._speed = 0.0
        topic = ["--topic", TOPIC, "--partitions", "3", "--replication-factor", "3", "--all-columns"]
        self._command: Command = ["taxi-producer", "publish", self.file, "--brokers", brokers, *topic]

    async def generate(self, seed: int) -> None:
        shape: Command = ["--layout", "demo", "--trips", self.trips, "--days", DAYS, "--seed", seed]
        await run(["taxi-producer", "generate", *shape, "--output", self.file])

    async def pace(self, sent: int, seconds: float) -> None:
        """Makes the rest of the trips last about so long. Only a new `publish` can have a new speed."""
        speed = max(1, DAYS * 86400 * (1 - sent / self.trips) / seconds)
        if not 0.7 < self._speed / speed < 1.3:
            self._speed = speed
            await self.kill()
            self.launch([*self._command, "--speed", round(speed)], ends=True)

    async def finish(self) -> None:
        await self.kill()
        self.launch(self._command, ends=True)
        await self.ended(600)


async def send_unreadable(brokers: str, log: Path, stop: asyncio.Event) -> None:
    """Gives `rejected` rows to repeat or lose. One key means one partition, and so one order for all jobs."""
    tool: Command = [SCRIPT, "tool", "console-producer", "--bootstrap-server", brokers, "--topic", TOPIC]
    command = words([*tool, "--reader-property", "parse.key=true"])
    with log.open("ab") as out:
        producer = await asyncio.create_subprocess_exec(
            *command, stdin=subprocess.PIPE, stdout=out, stderr=out
        )
    assert producer.stdin
    while not stop.is_set():
        producer.stdin.write(b"key\tnot a trip\n")
        await asyncio.sleep(0.25)
    producer.stdin.close()
    await producer.wait()
