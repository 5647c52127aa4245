"""Pieces of SQL, each spelled twice: for us, and for DuckDB.

The two spellings are the same, except where docs/sql.md says that our meaning differs.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, IntEnum, auto


@dataclass(frozen=True)
class Sql:
    ours: str
    duck: str


def sql(template: str, *parts: Sql | str | int, duck: str | None = None) -> Sql:
    """Fills in the template. DuckDB gets the same one, unless it has its own."""
    both = [part if isinstance(part, Sql) else Sql(str(part), str(part)) for part in parts]
    return Sql(
        template.format(*(part.ours for part in both)),
        (template if duck is None else duck).format(*(part.duck for part in both)),
    )


def listed(parts: Iterable[Sql], separator: str = ", ") -> Sql:
    parts = list(parts)
    return sql(separator.join(["{}"] * len(parts)), *parts)


class Family(Enum):
    """Types that can be compared with each other."""

    BOOLEAN = auto()
    NUMBER = auto()
    TEXT = auto()
    TIME = auto()
    INTERVAL = auto()


class Type(IntEnum):
    """Each family goes from its narrowest type to its widest."""

    BOOLEAN = auto()
    BIGINT = auto()
    DECIMAL = auto()
    DOUBLE = auto()
    VARCHAR = auto()
    DATE = auto()
    TIMESTAMP = auto()
    INTERVAL = auto()


FAMILIES = {
    Type.BOOLEAN: Family.BOOLEAN,
    **dict.fromkeys([Type.BIGINT, Type.DECIMAL, Type.DOUBLE], Family.NUMBER),
    Type.VARCHAR: Family.TEXT,
    **dict.fromkeys([Type.DATE, Type.TIMESTAMP], Family.TIME),
    Type.INTERVAL: Family.INTERVAL,
}


class Binds(IntEnum):
    """How tightly an operator binds. Parentheses are left out where this allows, to test the parser too."""

    OR = auto()
    AND = auto()
    NOT = auto()
    IS = auto()
    COMPARISON = auto()
    MEMBERSHIP = auto()
    CONCATENATION = auto()
    SUM = auto()
    PRODUCT = auto()
    SIGN = auto()
    ATOM = auto()


@dataclass(frozen=True)
class Term(Sql):
    """An expression, with what is needed to keep those around it free of open questions."""

    type: Type
    binds: Binds = Binds.ATOM
    # A decimal's places.
    scale: int = 0
    # About the most that a number can be, or an interval in seconds.
    size: float = 0
    # A tidy double adds up with no rounding. Tidy intervals that are equal are spelled alike.
    is_tidy: bool = True
    # Its last digits depend on the order of a sum or on the maths library, so it may only be printed.
    is_rough: bool = False
    is_constant: bool = False
    is_rank: bool = False
    is_aggregate: bool = False

    @property
    def family(self) -> Family:
        return FAMILIES[self.type]

    @property
    def is_key(self) -> bool:
        """Whether it does not matter which of two equal values is kept."""
        return not self.is_rough and (self.is_tidy or self.type is not Type.INTERVAL)

    def at(self, level: int) -> "Term":
        """As the operand of something that binds so tightly."""
        return self if self.binds >= level else self.spelled(sql("({})", self))

    def spelled(self, text: Sql, binds: Binds = Binds.ATOM) -> "Term":
        return replace(self, ours=text.ours, duck=text.duck, binds=binds)


class Unfit(Exception):
    """A rule has drawn operands that it cannot use."""


# Within these, a decimal's digits are exact in a double, and an amount is one that a result can hold.
MAX_SIZE = 1e11
MAX_SCALE = 4


def term(
    type: Type,
    text: Sql,
    *operands: Term,
    binds: Binds = Binds.ATOM,
    scale: int | None = None,
    size: float | None = None,
    is_tidy: bool | None = None,
) -> Term:
    """What is not given is taken from the operands."""
    kin = [operand for operand in operands if operand.family is FAMILIES[type]]
    scale = max((operand.scale for operand in kin), default=0) if scale is None else scale
    size = max((operand.size for operand in kin), default=0) if size is None else size
    if is_tidy is None:
        is_tidy = all(operand.is_tidy and operand.type is not Type.DECIMAL for operand in kin)
    if size > MAX_SIZE or scale > MAX_SCALE:
        raise Unfit
    return Term(
        text.ours,
        text.duck,
        type,
        binds,
        scale if type is Type.DECIMAL else 0,
        size,
        is_tidy or type not in (Type.DOUBLE, Type.INTERVAL),
        is_constant=all(operand.is_constant for operand in operands),
    )


def infix(a: Term, operator: str, b: Term, binds: Binds) -> Sql:
    # Comparisons do not chain.
    left = binds + 1 if Binds.IS <= binds <= Binds.MEMBERSHIP else binds
    return sql("{} {} {}", a.at(left), operator, b.at(binds + 1))


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def widest(terms: Iterable[Term]) -> Type:
    return max(each.type for each in terms)
