"""The course of a soak: start the job, make the faults round by round, finish, and compare."""

import asyncio
import sys
import time
from collections import Counter
from pathlib import Path

from .brokers import Broker
from .expected import Expected
from .faults import Faults
from .job import ALL_TASKS, FIRST_TASKS, Job, Status
from .members import Member
from .plan import Lane, draw_rounds
from .process import Failure, note, within
from .stream import Publisher, send_unreadable

# A first guess, for the pace of the trips.
SECONDS_A_FAULT = 3.0
# The trips that are kept back, as seconds of the stream, so that it outlasts a slow last round.
SPARE_SECONDS = 45
RECOVERY_SECONDS = 180


def say(text: str) -> None:
    print(f"soak-spread: {text}", file=sys.stderr, flush=True)


class Soak:
    def __init__(self, job: Job, publisher: Publisher, faults: Faults, work: Path) -> None:
        self._job = job
        self._publisher = publisher
        self._faults = faults
        self._members: list[Member] = list(faults.members)
        self._brokers: list[Broker] = list(faults.brokers)
        self._work = work
        self._journal = work / "faults.log"
        self._made: Counter[str] = Counter()

    async def run(self, count: int, seed: int) -> None:
        async with asyncio.TaskGroup() as group:
            watch = group.create_task(self._watch())
            await asyncio.gather(self._publisher.generate(seed), *(b.start() for b in self._brokers))
            await self._publisher.pace(0, count * SECONDS_A_FAULT + SPARE_SECONDS)
            for member in self._members:
                member.start()
            await self._catch_up(FIRST_TASKS)

            stop = asyncio.Event()
            junk = group.create_task(send_unreadable(self._job.brokers, self._work / "unreadable.log", stop))
            await self._make_faults(count, seed)
            stop.set()
            await junk
            rows = await self._finish()
            watch.cancel()
        say(
            f"{count} faults over {self._publisher.trips} synthetic trips; {rows} rows, none lost or repeated"
        )

    async def _watch(self) -> None:
        while True:
            for service in [*self._members, self._publisher]:
                service.is_running()
            for broker in self._brokers:
                broker.check()
            self._faults.owners.update()
            await asyncio.sleep(0.1)

    async def _make_faults(self, count: int, seed: int) -> None:
        owners, rounds = self._faults.owners, draw_rounds(self._faults, count, seed)
        started, moves_before = time.monotonic(), owners.moves
        for number, lanes in enumerate(rounds, 1):
            for member in self._members:
                member.may_grow = number > len(rounds) // 3
            async with asyncio.TaskGroup() as group:
                for lane in lanes:
                    group.create_task(self._follow(lane))
            # The added view is not waited for, so that faults meet it while it catches up.
            status = await self._catch_up(FIRST_TASKS)
            made, seconds = self._made.total(), time.monotonic() - started
            moves = owners.moves - moves_before
            say(f"{made} faults in {seconds:.0f} s, {moves} moves of tasks, {status.trips} trips")
            if made < count:
                if not self._publisher.is_running():
                    raise Failure("the trips ran out before the faults did")
                await self._publisher.pace(status.trips, (count - made) * seconds / made + SPARE_SECONDS)

        for kind, times in sorted(self._made.items()):
            say(f"{times:5}  {kind}")
        for how, times in sorted(self._faults.replaced.items()):
            say(f"{times:5}  times a member that was {how} came back after its tasks had moved")
        if owners.moves == moves_before:
            raise Failure("the faults moved no task")

    async def _follow(self, lane: Lane) -> None:
        for step in lane:
            await asyncio.sleep(step.pause)
            note(self._journal, f"{step.host}: {step.kind}")
            kind = await step.make()
            self._made[kind] += 1
            note(self._journal, f"{step.host}: over: {kind}")

    async def _catch_up(self, tasks: list[str]) -> Status:
        """Waits until each task has an owner, and has committed all that the input holds now."""
        deadline, end = time.monotonic() + RECOVERY_SECONDS, 0
        while time.monotonic() < deadline:
            if status := await self._job.status():
                end = end or status.end
                if end and status.has_passed(end, tasks):
                    note(self._journal, "the job has caught up")
                    return status
            await asyncio.sleep(0.5)
        raise Failure(
            f"the job has not caught up in {RECOVERY_SECONDS} s with no fault: {self._job.last_status}"
        )

    async def _finish(self) -> int:
        for member in self._members:
            if not member.has_grown:
                await member.terminate()
                member.start()
        await self._publisher.finish()
        await self._catch_up(ALL_TASKS)
        expected = Expected(self._job, self._work)
        await expected.make(self._publisher.file)

        # A start mends a wrong file, so the files are first compared while their members still run.
        wrong = await expected.wrong_topics()
        await within(0 if wrong else 60, lambda: not expected.wrong_files(self._members), pause=1)
        _require_none(wrong + expected.wrong_files(self._members))

        await asyncio.gather(*(member.terminate() for member in self._members))
        for member in self._members:
            member.start(until_end=True)
        await asyncio.gather(*(member.ended(RECOVERY_SECONDS) for member in self._members))
        _require_none(await expected.wrong_topics() + expected.wrong_files(self._members))
        return expected.rows()


def _require_none(wrong: list[str]) -> None:
    if wrong:
        raise Failure("\n  ".join(["the results are not those of an unbroken run:", *wrong]))
