"""Results as Markdown tables."""

import os
import platform
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path

from .programs import JVM_FLAGS, PEERS
from .results import Entry, Race, Results


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    cpu = model[1] if model else platform.machine()
    return f"{os.cpu_count()} cores of {cpu}, {memory:.0f} GiB, {platform.system()}"


def markdown(results: Results) -> str:
    versions = dict(re.findall(r"<(\w+)\.version>([^<]+)", (PEERS / "pom.xml").read_text()))
    introduction = (
        f"Measured by `{results.command}` on {results.machine}, which the broker shares. The trips are "
        f"synthetic. Figures are medians; interleaved rounds: {results.runs}. Flink {versions['flink']} and "
        f"Kafka Streams {versions['kafka']} run with `{' '.join(JVM_FLAGS)}`. DuckDB is {version('duckdb')}, "
        f"and Polars {version('polars')}."
    )
    sections = [introduction]
    for race in results.races:
        if race.entries:
            sections += [f"### {race.title}", _race(race)]
        if any(entry.typical.shares for entry in race.entries):
            sections += ["Each process, in the round of the median time:", _shares(race)]
    verdicts = ([v.work, v.target, v.measured, "yes" if v.met else "**no**"] for v in results.verdicts)
    sections += ["### Targets", _table(["work", "target", "measured", "met"], verdicts, 2)]
    return "\n\n".join(sections) + "\n"


def _race(race: Race) -> str:
    def spread(entry: Entry) -> str:
        times = [sample.seconds for sample in entry.samples]
        return f"{(max(times) - min(times)) / entry.seconds:.0%}"

    cells: dict[str, Callable[[Entry], str]] = {
        "": lambda entry: entry.name,
        "trips": lambda entry: f"{entry.trips:,}",
        "time (s)": lambda entry: f"{entry.seconds:.2f}",
    }
    if race.rounds > 1:
        cells["spread"] = spread
    if any(entry.typical.start_up for entry in race.entries):
        cells["less start-up (s)"] = lambda entry: (
            f"{entry.working_seconds:.2f}" if entry.typical.start_up else ""
        )
    if not race.columns:
        cells["trips a second"] = lambda entry: f"{entry.trips / entry.working_seconds:,.0f}"
    if not race.columns or "less start-up (s)" in cells:
        cells["relative time"] = lambda entry: f"{entry.working_seconds / race.entries[0].seconds:.2f} ×"
    cells["peak (MB)"] = lambda entry: f"{entry.peak_mb:,.0f}" if entry.peak_mb else ""
    cells |= {column: partial(_figure, column) for column in race.columns}

    table = _table(list(cells), ([cell(entry) for cell in cells.values()] for entry in race.entries), 1)
    slower = "; ".join(f"{entry.name}, {entry.seconds:.2f} s" for entry in race.slower_settings)
    return f"{table}\n\nSlower in the first round: {slower}." if slower else table


def _figure(column: str, entry: Entry) -> str:
    return f"{entry.figure(column):,.{1 if column.endswith(('(s)', 'commits a second')) else 0}f}"


def _shares(race: Race) -> str:
    rows = (
        [entry.name, ", ".join(share.tasks), f"{share.cpu_seconds:.1f}", f"{share.peak_mb:,.0f}"]
        for entry in race.entries
        for share in entry.typical.shares
    )
    return _table(["", "tasks", "CPU (s)", "peak (MB)"], rows, 2)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> str:
    rule = ["---" if index < text_columns else "--:" for index in range(len(header))]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *rows])
