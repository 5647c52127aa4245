"""Compares two answers. Values must be equal to the last bit, except in a column of rough doubles."""

from collections import Counter
from collections.abc import Sequence
from math import isclose

Value = None | bool | int | float | str
Row = tuple[Value, ...]
Answer = list[Row]

SHOWN_ROWS = 8
TOLERANCE = 1e-6


def kind(value: Value) -> str:
    """Python takes True for 1. JSON does not tell 1 from 1.0."""
    return "float" if type(value) is int else type(value).__name__


def is_same(ours: Value, theirs: Value, is_rough: bool) -> bool:
    if is_rough and isinstance(ours, int | float) and isinstance(theirs, float):
        return isclose(ours, theirs, rel_tol=TOLERANCE, abs_tol=TOLERANCE)
    return kind(ours) == kind(theirs) and ours == theirs


def in_some_order(answer: Answer, rough: Sequence[bool]) -> Answer:
    exact_first = sorted(range(len(rough)), key=lambda at: rough[at])

    def key(row: Row) -> list[tuple[str, Value]]:
        values = (
            round(value, 4) if rough[at] and isinstance(value := row[at], float) else row[at]
            for at in exact_first
        )
        return [(kind(value), value) for value in values]

    return sorted(answer, key=key)


def difference(ours: Answer, theirs: Answer, rough: Sequence[bool], is_ordered: bool) -> str | None:
    """The rows that differ, in words."""
    if not is_ordered:
        ours, theirs = in_some_order(ours, rough), in_some_order(theirs, rough)
    unequal = [
        f"  row {number}: ours {a}, DuckDB's {b}"
        for number, (a, b) in enumerate(zip(ours, theirs, strict=False), 1)
        if not all(is_same(*values) for values in zip(a, b, rough, strict=True))
    ]
    if len(ours) == len(theirs) and not unequal:
        return None
    unmatched = [
        f"  only {whose}: {row}"
        for whose, a, b in [("ours", ours, theirs), ("DuckDB's", theirs, ours)]
        for row in list((Counter(a) - Counter(b)).elements())[:SHOWN_ROWS]
    ]
    return "\n".join(
        [f"we have {len(ours)} rows, and DuckDB {len(theirs)}", *(unmatched or unequal[:SHOWN_ROWS])]
    )
