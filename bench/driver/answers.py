"""Reduces each contestant's results to digests that do not depend on how it stores them."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from .process import Failure

FILES = {
    "top-routes": "topRoutes.csv",
    "overall-routes": "overallRoutes.csv",
    "congestion": "congestionArea.csv",
    "saturation": "saturatedVendor.csv",
    "profitable-areas": "profitableAreas.csv",
    "return-trips": "returnTrips.csv",
    "nearby-dropoffs": "nearbyDropoffs.csv",
    "hot-zones": "hotZones.csv",
    "hot-cells": "hotCells.csv",
}
DEFAULT_QUERIES = ["top-routes", "overall-routes", "congestion", "saturation"]
KEYED_BY_FIRST_COLUMN = {"overall-routes", "congestion"}
IN_ANY_ORDER = {"saturation", "return-trips"}


@dataclass(frozen=True)
class Answer:
    rows: int
    digest: int


Answers = dict[str, Answer]


@dataclass
class Referee:
    """Holds every answer about one set of trips against the first one that was given."""

    first: dict[str, tuple[str, Answer]] = field(default_factory=dict)

    def check(self, contestant: str, answers: Answers) -> None:
        for query, answer in answers.items():
            witness, expected = self.first.setdefault(query, (contestant, answer))
            if answer != expected:
                rows = f"{answer.rows} rows against {expected.rows}"
                raise Failure(f"{contestant} and {witness} disagree on {query} ({rows})")
            if answer.rows == 0:
                raise Failure(f"{contestant} wrote no row of {query}, so there is nothing to compare")


def file_name(query: str) -> str:
    """Of a built-in query or a view."""
    return FILES.get(query, f"{query}.csv")


def from_csv_files(directory: Path, queries: Iterable[str]) -> Answers:
    return {query: _answer(query, _lines([directory / file_name(query)])) for query in queries}


def from_part_files(directory: Path, queries: Iterable[str]) -> Answers:
    """Flink names its committed files part-WRITER-NUMBER."""

    def parts(query: str) -> list[Path]:
        return sorted((directory / query).glob("part-*"), key=lambda path: int(path.name.split("-")[-1]))

    return {query: _answer(query, _lines(parts(query))) for query in queries}


def from_dump(query: str, dump: Path) -> Answer:
    """Reads a peer's topic, whose JSON fields are in the order of the CSV columns."""

    def row(line: str) -> str:
        record = json.loads(line.partition("\t")[2], parse_float=str, parse_int=str)
        if query != "top-routes":
            return ",".join(value or "" for value in record.values())
        routes = [f"{route['start']},{route['end']}" for route in record["routes"]]
        return ",".join([record["pickup"], record["dropoff"], *routes, *["NULL,NULL"] * (10 - len(routes))])

    return _answer(query, map(row, _lines([dump])))


def _lines(paths: list[Path]) -> Iterator[str]:
    for path in paths:
        if not path.exists():
            raise Failure(f"{path} was not written")
        with path.open() as lines:
            yield from (line.removesuffix("\n") for line in lines)


def _answer(query: str, rows: Iterable[str]) -> Answer:
    if query in KEYED_BY_FIRST_COLUMN:
        rows = sorted({row.partition(",")[0]: row for row in rows}.values())
    count = digest = 0
    for count, row in enumerate(rows, 1):
        place = 0 if query in IN_ANY_ORDER else count
        digest += int.from_bytes(hashlib.blake2b(f"{place} {row}".encode(), digest_size=16).digest())
    return Answer(count, digest)
