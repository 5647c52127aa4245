"""Runs programs and measures them whole: wall time from start to exit, and peak resident memory.

The kernel counts the parent's memory at the time of the fork into a child's peak. So no peak
reads lower than the driver's own, about 25 MB, and the driver never holds data: it streams what it
reads, and leaves the rest to other processes.
"""

import os
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Self

Command = Sequence[str | Path | int | float]

TIME_LIMIT = 1800
MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


class Failure(Exception):
    """A program failed or gave a wrong answer."""


@dataclass
class Share:
    """One process's part in a run of several."""

    tasks: list[str]
    cpu_seconds: float
    peak_mb: float


@dataclass
class Sample:
    """One measured run. `seconds` includes `start_up`. `figures` holds whatever else its case records."""

    seconds: float
    peak_mb: float | None = None
    figures: dict[str, float] = field(default_factory=dict)
    shares: list[Share] = field(default_factory=list)
    start_up: float = 0


class Process:
    """A running program, which does not outlive its `with` block."""

    def __init__(self, command: Command, stdout: IO[bytes] | None = None) -> None:
        self._words = [str(word) for word in command]
        self._stdout = tempfile.TemporaryFile()  # noqa: SIM115
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        self._started = time.perf_counter()
        try:
            self._child = subprocess.Popen(
                self._words, stdin=subprocess.DEVNULL, stdout=stdout or self._stdout, stderr=self._stderr
            )
        except OSError as error:
            raise Failure(f"cannot run {self._words[0]}: {error.strerror}") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._stdout.close()
        self._stderr.close()

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()

    def terminate(self) -> Sample:
        self._require_running()
        self._child.terminate()
        return self.wait()

    def cut_short(self) -> Sample:
        """Measures the program up to now, with none of what it would do on its way out."""
        self._require_running()
        self._child.kill()
        return self.wait(-signal.SIGKILL)

    def wait(self, expected: int = 0) -> Sample:
        """Waits for an exit with the expected code."""
        watchdog = threading.Timer(TIME_LIMIT, self._child.kill)
        watchdog.start()
        try:
            _, status, usage = os.wait4(self._child.pid, 0)
        finally:
            watchdog.cancel()
        seconds = self.age()
        self._child.returncode = os.waitstatus_to_exitcode(status)
        if self._child.returncode != expected:
            raise self._failure(f"exited with {self._child.returncode}")
        cpu = {"cpu_seconds": usage.ru_utime + usage.ru_stime}
        return Sample(seconds, usage.ru_maxrss * MAXRSS_UNIT / 1e6, cpu)

    def wait_until(self, holds: Callable[[], bool], what: str, pause: float = 0.005) -> None:
        while not holds():
            self._require_running()
            if self.age() > 300:
                raise self._failure(f"did not {what}")
            time.sleep(pause)

    def wait_for_log(self, text: str) -> None:
        self.wait_until(lambda: text in self.log(), f"log {text!r}")

    def age(self) -> float:
        return time.perf_counter() - self._started

    def output(self) -> str:
        return _tail(self._stdout)

    def log(self) -> str:
        return _tail(self._stderr)

    def _require_running(self) -> None:
        if self._child.poll() is not None:
            raise self._failure(f"exited early, with {self._child.returncode}")

    def _failure(self, what: str) -> Failure:
        log = (self.output() + self.log())[-4000:]
        return Failure(f"{shlex.join(self._words)[-500:]} {what}:\n{log}")


def _tail(file: IO[bytes], length: int = 1 << 16) -> str:
    """Reads without moving the position, which the program that writes the file shares."""
    start = max(0, os.fstat(file.fileno()).st_size - length)
    return os.pread(file.fileno(), length, start).decode(errors="replace")


def run(command: Command) -> tuple[Sample, str]:
    """Runs a program to its successful end; gives its measurements and its standard output."""
    with Process(command) as process:
        return process.wait(), process.output()


def measure(command: Command) -> Sample:
    return run(command)[0]


def run_python_peer(command: Command) -> tuple[Sample, str]:
    """Its last line is the time of its queries. All the rest is start-up."""
    sample, output = run(command)
    output, _, seconds = output.rstrip().rpartition("\n")
    sample.start_up = sample.seconds - float(seconds)
    return sample, output


def run_into(file: Path, command: Command) -> None:
    with file.open("wb") as stdout, Process(command, stdout) as process:
        process.wait()
