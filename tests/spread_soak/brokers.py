"""Three Kafka nodes, each a broker and a controller on a host of its own."""

import asyncio
import os
import signal
from collections.abc import Sequence
from pathlib import Path

from .network import Host
from .process import Failure, run, within

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/kafka"
PORT, CONTROLLER_PORT = 19292, 19293
# The optimising compiler of three JVMs would take the cores from the job.
LIGHT_JVM = ["env", "JAVA_TOOL_OPTIONS=-XX:TieredStopAtLevel=1"]
SETTINGS = {
    "default.replication.factor": 3,
    "min.insync.replicas": 2,
    "offsets.topic.replication.factor": 3,
    "transaction.state.log.replication.factor": 3,
    "transaction.state.log.min.isr": 2,
    # So that the groups and the transactions have their coordinators on different brokers.
    "offsets.topic.num.partitions": 3,
    "transaction.state.log.num.partitions": 3,
    # Gives a broker that has come back its partitions again, in time for its next fault.
    "leader.imbalance.check.interval.seconds": 20,
}


def bootstrap(hosts: Sequence[Host]) -> str:
    return ",".join(f"{host.address}:{PORT}" for host in hosts)


class Broker:
    def __init__(self, host: Host, cluster: Sequence[Host], work: Path) -> None:
        self.host = host
        self._directory = work / host.name
        voters = (f"{node}@{voter.address}:{CONTROLLER_PORT}" for node, voter in enumerate(cluster))
        self._settings = SETTINGS | {
            "node.id": cluster.index(host),
            "controller.quorum.voters": ",".join(voters),
            "listeners": f"PLAINTEXT://{host.address}:{PORT},CONTROLLER://{host.address}:{CONTROLLER_PORT}",
        }
        self._pid: int | None = None

    async def start(self) -> None:
        settings = [word for key, value in self._settings.items() for word in ("--set", f"{key}={value}")]
        start = [str(SCRIPT), "start", "--no-wait", "--port", str(PORT), "--dir", str(self._directory)]
        await run(self.host.inside([*LIGHT_JVM, *start, *settings]))
        self._pid = int((self._directory / "pid").read_text())
        log = self._directory / "kafka.log"
        if not await within(180, lambda: b"Kafka Server started" in log.read_bytes(), pause=0.25):
            raise Failure(f"{self.host.name} did not start; see {log}")

    async def kill(self) -> None:
        pid, self._pid = self._pid, None
        assert pid
        os.kill(pid, signal.SIGKILL)
        await asyncio.to_thread(os.waitpid, pid, 0)

    def check(self) -> None:
        # The script has left the broker an orphan, which makes it a child of the namespace's first process.
        if self._pid and os.waitpid(self._pid, os.WNOHANG)[0]:
            raise Failure(f"{self.host.name} exited by itself; see {self._directory / 'kafka.log'}")
