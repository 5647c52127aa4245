"""The benchmark's own Kafka broker, which starts empty and leaves nothing behind."""

import json
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from .process import Command, Process, run, run_into
from .programs import ROOT, rust

SCRIPT = ROOT / "scripts/kafka"
WORKING = "working as job"


class Broker:
    def __init__(self, directory: Path, port: int) -> None:
        self.address = f"127.0.0.1:{port}"
        self._directory = directory
        self._numbers = count(1)
        self._published: dict[tuple[Path, bool, int], str] = {}
        self.close()
        run([SCRIPT, "start", "--port", port, "--dir", directory])

    def close(self) -> None:
        run([SCRIPT, "stop", "--dir", self._directory])
        shutil.rmtree(self._directory, ignore_errors=True)

    def new_name(self, stem: str) -> str:
        """For a topic or a job that no earlier run has used."""
        return f"{stem}{next(self._numbers)}"

    def publish(self, file: Path, topic: str) -> Command:
        return [rust("taxi-producer"), "publish", file, "--brokers", self.address, "--topic", topic]

    def process(self, topic: str, job: str, output: Path) -> Command:
        source = ["--brokers", self.address, "--topic", topic, "--job", job]
        return [rust("taxi-processor"), "run", *source, "--output", output]

    def create(self, stem: str, partitions: int = 1) -> str:
        topic = self.new_name(stem)
        self.tool("topics", "--create", "--topic", topic, "--partitions", str(partitions))
        return topic

    def topic_with(self, file: Path, keep_open: bool = False, partitions: int = 1) -> str:
        """An open stretch leaves every window and run in the state of a job that reads it."""
        key = (file, keep_open, partitions)
        if key not in self._published:
            topic = self.new_name("trips")
            run([*self.publish(file, topic), "--partitions", partitions, *["--keep-open"] * keep_open])
            self._published[key] = topic
        return self._published[key]

    def segments(self) -> dict[Path, int]:
        """The size of each file that holds records."""
        return {path: path.stat().st_size for path in self._directory.glob("data/*/*.log")}

    def status(self, job: str) -> Any:
        source = ["--brokers", self.address, "--job", job]
        return json.loads(run([rust("taxi-processor"), "status", *source, "--json"])[1])

    def wait_for_no_lag(self, processor: Process, job: str) -> None:
        processor.wait_for_log(WORKING)
        processor.wait_until(lambda: self.status(job)["lag"] == 0, "catch up", pause=0.2)

    def state_sizes(self, job: str) -> dict[str, int]:
        """The bytes of the job's checkpoint, by query."""
        return dict(json.loads(run([rust("taxi-bench"), "sizes", self.address, f"{job}.state"])[1]))

    def dump(self, topic: str, file: Path) -> Path:
        run_into(file, [rust("taxi-bench"), "dump", self.address, topic])
        return file

    def tool(self, name: str, *arguments: str) -> str:
        return run([SCRIPT, "tool", name, "--bootstrap-server", self.address, *arguments])[1]
