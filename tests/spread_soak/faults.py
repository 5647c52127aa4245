"""The faults. Each one heals before it returns, and gives the name under which it is counted."""

import asyncio
import shutil
import signal
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random

from .brokers import Broker
from .members import Member, Owners
from .network import Network
from .process import within

SESSION_SECONDS = 6
# Under the 30 s after which the brokers abort a transaction, which would hide a missing fence.
LONGEST_ABSENCE = 24
# What each member has from its first commit on: its state, two logs and two tables.
LOSSES = [".state", ".state", "topRoutes.csv", "fares.csv", "overallRoutes.csv", "shifts.csv"]


@dataclass
class Faults:
    network: Network
    brokers: Sequence[Broker]
    members: Sequence[Member]
    owners: Owners
    # The members that came back with their memory to find that others had their tasks.
    replaced: Counter[str] = field(default_factory=Counter)

    async def kill(self, member: Member, _: Random) -> str:
        await member.kill()
        member.start()
        return "member killed, and started at once"

    async def kill_with_loss(self, member: Member, rng: Random) -> str:
        await member.kill()
        lost = member.output / rng.choice(LOSSES)
        if lost.is_dir():
            shutil.rmtree(lost)
        lost.unlink(missing_ok=True)
        member.start()
        return f"member killed, and {'its state' if lost.name == '.state' else 'a file'} deleted"

    async def kill_for_long(self, member: Member, rng: Random) -> str:
        await member.kill()
        await asyncio.sleep(SESSION_SECONDS + rng.uniform(0.5, 3))
        member.start()
        return "member killed, and started after its session"

    async def leave_and_join(self, member: Member, rng: Random) -> str:
        await member.terminate()
        await asyncio.sleep(rng.uniform(0.5, 3))
        member.start()
        return "member stopped with SIGTERM, and joined later"

    async def freeze(self, member: Member, rng: Random) -> str:
        await member.connected()
        member.send(signal.SIGSTOP)
        await asyncio.sleep(rng.uniform(0.2, 3))
        member.send(signal.SIGCONT)
        return "member frozen within its session"

    async def freeze_for_long(self, member: Member, rng: Random) -> str:
        await member.connected()
        member.send(signal.SIGSTOP)
        await self._stay_away(member, rng, "frozen")
        member.send(signal.SIGCONT)
        return "member frozen past its session"

    async def freeze_in_transaction(self, member: Member, rng: Random) -> str:
        """The member wakes with rows that its successor has written too, and only the fence stops them."""
        return await self._freeze_at(rng.choice(["begun", "sent"]), member, rng, "frozen in a transaction")

    async def freeze_after_transaction(self, member: Member, rng: Random) -> str:
        return await self._freeze_at(rng.choice(["committed", "appended", "finished"]), member, rng, "frozen")

    async def cut_from_one(self, member: Member, rng: Random) -> str:
        await member.connected()
        async with self.network.cut(member.host, [rng.choice(self.brokers).host]):
            await asyncio.sleep(rng.uniform(1, SESSION_SECONDS + 3))
        return "member cut from one broker"

    async def cut(self, member: Member, rng: Random) -> str:
        await member.connected()
        async with self.network.cut(member.host, [broker.host for broker in self.brokers]):
            await asyncio.sleep(rng.uniform(0.5, 3))
        return "member cut from all brokers within its session"

    async def cut_for_long(self, member: Member, rng: Random) -> str:
        await member.connected()
        async with self.network.cut(member.host, [broker.host for broker in self.brokers]):
            await self._stay_away(member, rng, "cut off")
        return "member cut from all brokers past its session"

    async def kill_broker(self, broker: Broker, rng: Random) -> str:
        await broker.kill()
        await asyncio.sleep(rng.uniform(0, 2))
        await broker.start()
        return "broker killed"

    async def cut_broker(self, broker: Broker, rng: Random) -> str:
        """Its clients still reach it, and it takes itself for their leader."""
        async with self.network.cut(broker.host, [b.host for b in self.brokers if b is not broker]):
            await asyncio.sleep(rng.uniform(2, 9))
        return "broker cut from the other brokers"

    async def isolate_broker(self, broker: Broker, rng: Random) -> str:
        others = [b.host for b in self.brokers if b is not broker] + [m.host for m in self.members]
        async with self.network.cut(broker.host, others):
            await asyncio.sleep(rng.uniform(2, 9))
        return "broker cut from brokers and members"

    async def _freeze_at(self, step: str, member: Member, rng: Random, how: str) -> str:
        # Only a new process can be told where to freeze. It has its tasks back within its session.
        await member.kill()
        member.start(trap=f"stop:{step}:{rng.randint(3, 6)}")
        if not await within(20, member.is_frozen):
            return await self.kill(member, rng)
        await self._stay_away(member, rng, how)
        member.send(signal.SIGCONT)
        return f"member frozen past its session, at the step '{step}'"

    async def _stay_away(self, member: Member, rng: Random, how: str) -> None:
        """Lasts until other members are at work on this one's tasks, if they get that far."""
        had_tasks = bool(self.owners.tasks_of(member))
        await asyncio.sleep(SESSION_SECONDS)
        moved = await within(LONGEST_ABSENCE - SESSION_SECONDS, lambda: not self.owners.tasks_of(member))
        self.replaced[how] += had_tasks and moved
        await asyncio.sleep(rng.uniform(0.2, 1))
