"""Runs commands, and waits for conditions."""

import asyncio
import os
import shlex
import signal
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

Command = Sequence[str | Path | int | float]


class Failure(Exception):
    """The soak has failed."""


def words(command: Command) -> list[str]:
    return [str(word) for word in command]


def note(log: Path, text: str) -> None:
    with log.open("a") as out:
        print(f"{datetime.now(UTC):%H:%M:%S.%f}"[:-3], text, file=out)


async def run(command: Command, limit: float = 600) -> bytes:
    """The standard output of a command that succeeds within `limit` seconds."""
    line = words(command)
    child = await asyncio.create_subprocess_exec(
        *line, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    try:
        output, errors = await asyncio.wait_for(child.communicate(), limit)
    except TimeoutError:
        raise Failure(f"{shlex.join(line)} did not end in {limit} s") from None
    finally:
        if child.returncode is None:
            child.kill()
            await child.wait()
    if child.returncode:
        said = errors.decode(errors="replace")[-2000:].rstrip()
        raise Failure(f"{shlex.join(line)} exited with {child.returncode}:\n{said}")
    return output


async def within(limit: float, holds: Callable[[], bool], pause: float = 0.05) -> bool:
    deadline = time.monotonic() + limit
    while not holds():
        if time.monotonic() > deadline:
            return False
        await asyncio.sleep(pause)
    return True


class Service:
    """A program that is started many times, with one log."""

    def __init__(self, name: str, log: Path) -> None:
        self.name = name
        self.log = log
        self._child: subprocess.Popen[bytes] | None = None
        self._may_exit_with: set[int] = set()
        log.touch()

    def launch(self, command: Command, ends: bool = False, env: Mapping[str, str] | None = None) -> None:
        """`ends` says that the program may finish by itself."""
        self._may_exit_with = {0} if ends else set()
        note(self.log, f"$ {shlex.join([*map('='.join, (env or {}).items()), *words(command)])}")
        with self.log.open("ab") as log:
            self._child = subprocess.Popen(
                words(command),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={**os.environ, **(env or {})},
            )

    @property
    def pid(self) -> int:
        assert self._child
        return self._child.pid

    def is_running(self) -> bool:
        """Fails if the program has exited as it should not."""
        if self._child is None:
            return False
        status = self._child.poll()
        if status is not None and status not in self._may_exit_with:
            last = "\n".join(self.log.read_text(errors="replace").splitlines()[-5:])
            raise Failure(f"{self.name} exited by itself, with {status}:\n{last}")
        return status is None

    def send(self, number: signal.Signals) -> None:
        if self.is_running():
            os.kill(self.pid, number)

    async def kill(self) -> None:
        self._may_exit_with.add(-signal.SIGKILL)
        self.send(signal.SIGKILL)
        await self.ended(30)

    async def terminate(self) -> None:
        self.send(signal.SIGTERM)
        # The signal ends a program outright until that has something to commit.
        self._may_exit_with |= {0, -signal.SIGTERM}
        await self.ended(120)

    async def ended(self, limit: float) -> None:
        if not await within(limit, lambda: not self.is_running()):
            raise Failure(f"{self.name} has not ended after {limit} s")
