"""Sets up the hosts, runs the soak, and keeps its files if it fails."""

import asyncio
import shutil
import sys
import tempfile
from pathlib import Path

from .brokers import Broker, bootstrap
from .faults import Faults
from .job import Job
from .members import Member, Owners
from .network import Network
from .process import Failure
from .soak import Soak, say
from .stream import Publisher


async def soak(work: Path, count: int, trips: int, seed: int) -> None:
    network = Network()
    await network.start()
    cluster = [await network.add_host(f"broker-{number}") for number in range(3)]
    brokers = [Broker(host, cluster, work) for host in cluster]
    job = Job(bootstrap(cluster), work)
    members = [Member(await network.add_host(f"member-{letter}"), job, work) for letter in "abc"]
    faults = Faults(network, brokers, members, Owners(members))
    await Soak(job, Publisher(job.brokers, trips, work), faults, work).run(count, seed)


def first_cause(error: BaseException) -> BaseException:
    return first_cause(error.exceptions[0]) if isinstance(error, BaseExceptionGroup) else error


def main() -> int:
    count, trips, seed = map(int, sys.argv[1:])
    work = Path(tempfile.mkdtemp(prefix="soak-spread-")).resolve()
    say(f"seed {seed}, with logs in {work}")
    failure = None
    try:
        asyncio.run(soak(work, count, trips, seed))
    except* Failure as failures:
        failure = first_cause(failures)
    if failure:
        say(f"FAILED: {failure}")
        say(f"the logs and files stay in {work}; faults.log has the time of each fault")
        return 1
    # The brokers still run, and may add a file meanwhile.
    shutil.rmtree(work, ignore_errors=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
