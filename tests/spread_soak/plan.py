"""Which faults a seed gives. They come in rounds, and those of a round overlap."""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from random import Random
from typing import TypeVar

from .faults import Faults

T = TypeVar("T")


@dataclass(frozen=True)
class Step:
    host: str
    kind: str
    pause: float
    make: Callable[[], Awaitable[str]]


# One host's faults in a round, which come one after the other.
Lane = list[Step]


def draw_rounds(faults: Faults, count: int, seed: int) -> list[list[Lane]]:
    """In a round one member is away past its session, one may be, and one is left to take their tasks."""
    rng = Random(seed)
    long = _deal(
        rng,
        [faults.kill_for_long, faults.freeze_for_long, faults.freeze_after_transaction, faults.cut_for_long],
    )
    short = _deal(rng, [faults.kill, faults.kill_with_loss, faults.leave_and_join, faults.freeze, faults.cut])
    of_brokers = _deal(rng, [faults.kill_broker, faults.cut_broker, faults.isolate_broker])

    def lane(host: str, target: T, kinds: Sequence[Callable[[T, Random], Awaitable[str]]]) -> Lane:
        nonlocal count
        kinds = kinds[:count]
        count -= len(kinds)
        # Each fault has its own generator, so that no timing changes what another one draws.
        return [
            Step(host, kind.__name__, rng.uniform(0, 2), partial(kind, target, Random(rng.random())))
            for kind in kinds
        ]

    rounds: list[list[Lane]] = []
    while count:
        away, troubled, left = rng.sample(faults.members, 3)
        broker = rng.choice(faults.brokers)
        # Every other round tries the fence, on brokers that are well enough for the tasks to move in time.
        tries_fence = len(rounds) % 2 == 0
        trouble = rng.choice([next(long), faults.cut_from_one, next(short)])
        rounds.append(
            [
                lane(away.name, away, [faults.freeze_in_transaction if tries_fence else next(long)]),
                lane(broker.host.name, broker, [] if tries_fence else [next(of_brokers)]),
                lane(troubled.name, troubled, [next(short), trouble, next(short)]),
                lane(left.name, left, [next(short) for _ in range(rng.randint(1, 4))]),
            ]
        )
    return rounds


def _deal(rng: Random, kinds: list[T]) -> Iterator[T]:
    """Every kind comes once before any comes again, so that a short soak has many of them."""
    while True:
        yield from rng.sample(kinds, len(kinds))
