"""Builds the contestants and spells their command lines."""

import os
import subprocess
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from .process import Command, Failure, run

ROOT = Path(__file__).resolve().parents[2]
SQL = ROOT / "bench/driver/sql"
PEERS = ROOT / "bench/peers"
JAVA = Path(os.environ["JAVA_HOME"], "bin/java") if os.environ.get("JAVA_HOME") else "java"

# The throughput collector: on few cores, G1's concurrent threads take time from the job.
JVM_FLAGS = ["-Xmx1g", "-XX:+UseParallelGC"]


def rust(name: str) -> Path:
    return _rust_directory() / name


def java(engine: str, main: str) -> Command:
    _build_peers()
    target = PEERS / engine / "target"
    classpath = f"{target / 'classes'}{os.pathsep}{(target / 'classpath').read_text()}"
    quiet = "-Dorg.slf4j.simpleLogger.defaultLogLevel=error"
    return [JAVA, *JVM_FLAGS, quiet, "-cp", classpath, f"taxistream.peers.{engine}.{main}"]


def duckdb(scripts: Sequence[Path], **values: Path) -> Command:
    settings = [f"{name}={value}" for name, value in values.items()]
    return [sys.executable, "-m", "driver.duck", os.pathsep.join(map(str, scripts)), *settings]


def polars(file: Path, output: Path, queries: Sequence[str]) -> Command:
    return [sys.executable, "-m", "driver.frames", file, output, *queries]


@cache
def _rust_directory() -> Path:
    if directory := os.environ.get("TAXI_BIN"):
        return Path(directory).resolve()
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    if subprocess.run(["cargo", "build", "--release", "--locked", "--workspace"], cwd=ROOT).returncode:
        raise Failure("the Rust programs do not build")
    return target / "release"


@cache
def _build_peers() -> None:
    print("building the Java peers", file=sys.stderr)
    run(["mvn", "--batch-mode", "--quiet", "--file", PEERS / "pom.xml", "package"])
