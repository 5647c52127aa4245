"""Compares the queries of some seeds, and reports."""

import argparse
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import groupby
from pathlib import Path
from random import Random

import duckdb

from .answers import Answer, difference
from .oracle import Oracle
from .product import Failed, Product
from .queries import draw_query
from .selects import Select
from .trips import Trips, draw_trips, write_trips, write_zones

# So many seeds in a row share their trips, and run as the views of one job.
SEEDS_PER_JOB = 50
# An empty answer proves little, so most queries that have one are drawn again.
EMPTY_ANSWERS_KEPT = 0.15
ASKED_EVERY = 5
MOST_SKIPPED = 0.01


@dataclass(frozen=True)
class Case:
    seed: int
    query: Select
    expected: Answer

    @property
    def view(self) -> str:
        return f"seed_{self.seed}"


@dataclass
class Tally:
    compared: int = 0
    with_rows: int = 0
    rows: int = 0
    tables: int = 0
    asked: int = 0
    skipped: Counter[str] = field(default_factory=Counter)
    failed: set[int] = field(default_factory=set)

    def check(self, case: Case, how: str, answer: Callable[[], Answer], is_ordered: bool) -> None:
        rough = [column.is_rough for column in case.query.columns.values()]
        try:
            problem = difference(answer(), case.expected, rough, is_ordered)
        except Failed as error:
            problem = str(error)
        if problem:
            self.failed.add(case.seed)
            text = case.query.text
            print(
                f"seed {case.seed}, {how}: {problem}\nours:   {text.ours}\nDuckDB: {text.duck}\n", flush=True
            )


def draw_case(seed: int, trips: Trips, oracle: Oracle) -> Case:
    random = Random(f"query {seed}")
    while True:
        query = draw_query(random, trips)
        expected = oracle.answer(query)
        if expected or random.random() < EMPTY_ANSWERS_KEPT:
            return Case(seed, query, expected)


def compare(job: int, seeds: Sequence[int], processor: Path, directory: Path, tally: Tally) -> None:
    random = Random(f"trips {job}")
    trips = draw_trips(random)
    files, zones = write_trips(trips, directory), write_zones(directory)
    oracle = Oracle(files, zones)
    files = [oracle.as_parquet(file) if random.random() < 0.5 else file for file in files]
    product = Product(processor, directory, files, zones, trips.max_trip)

    cases = []
    for seed in seeds:
        try:
            cases.append(draw_case(seed, trips, oracle))
        except duckdb.Error as error:
            print(f"seed {seed} is skipped: {str(error).splitlines()[0]:.200}", flush=True)
            tally.skipped[type(error).__name__] += 1
    tally.compared += len(cases)
    tally.with_rows += sum(bool(case.expected) for case in cases)
    tally.rows += sum(len(case.expected) for case in cases)
    for case in check_views(cases, product, tally):
        tally.asked += 1
        tally.check(case, "by sql", partial(product.answer, case.query), case.query.is_ordered)


def check_views(cases: Sequence[Case], product: Product, tally: Tally) -> list[Case]:
    """Returns the cases that are also to go through `sql`, which takes a process for each."""
    if not cases:
        return []
    try:
        tables = product.run({case.view: case.query for case in cases})
    except Failed as error:
        print(f"seeds {cases[0].seed} to {cases[-1].seed}, as views: {error}\n", flush=True)
        tally.failed.update(case.seed for case in cases)
        return list(cases)
    tally.tables += sum(case.view in tables for case in cases)
    to_ask = []
    for case in cases:
        # A log's file has its rows as they became final, so only `sql` shows its order.
        shows_order = case.view in tables and case.query.is_ordered
        tally.check(case, "as a view", partial(product.view, case.view, case.query), shows_order)
        if case.query.is_ordered != shows_order or case.seed % ASKED_EVERY == 0:
            to_ask.append(case)
    return to_ask


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/test-sql", description=sys.modules[__package__].__doc__)
    parser.add_argument("--processor", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("first_seed", type=int, nargs="?", default=0)
    parser.add_argument("count", type=int, nargs="?", default=500)
    options = parser.parse_args()
    seeds, started, tally = (
        range(options.first_seed, options.first_seed + options.count),
        time.monotonic(),
        Tally(),
    )
    for job, own in groupby(seeds, lambda seed: seed // SEEDS_PER_JOB):
        directory, failed_before = Path(tempfile.mkdtemp(prefix="taxi-sql-")), len(tally.failed)
        try:
            compare(job, list(own), options.processor, directory, tally)
        finally:
            if len(tally.failed) > failed_before:
                print(f"The trips and the views are kept in {directory}\n", flush=True)
            else:
                shutil.rmtree(directory)

    skipped = tally.skipped.total()
    reasons = "".join(f"; {count} for DuckDB's {reason}" for reason, count in tally.skipped.most_common())
    print(f"DuckDB {duckdb.__version__}, seeds from {seeds.start}, {time.monotonic() - started:.0f} s")
    print(f"compared: {tally.compared} queries, of which {tally.with_rows} have rows, {tally.rows} in all")
    print(f"as views: {tally.tables} tables and {tally.compared - tally.tables} logs")
    print(f"by sql:   {tally.asked} of them too")
    print(f"skipped:  {skipped}{reasons}")
    print(f"failed:   {len(tally.failed)}")
    if tally.failed:
        print(f"scripts/test-sql {min(tally.failed)} 1 repeats the first")
    elif not tally.compared or skipped > MOST_SKIPPED * len(seeds):
        print("too few queries were compared")
        return 1
    return 1 if tally.failed else 0


sys.exit(main())
