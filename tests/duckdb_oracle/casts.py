"""The spellings of a cast."""

from .scope import Scope
from .terms import Binds, Sql, Term, sql


def cast(scope: Scope, value: Term, to: str, duck: str = "") -> Sql:
    """A cast that fails gives NULL. `duck` is DuckDB's template, if it needs more than that."""
    ours = scope.pick("CAST({} AS {})", "CAST({} AS {})", "TRY_CAST({} AS {})", "{}::{}")
    return sql(ours, value.at(Binds.ATOM) if "::" in ours else value, to, duck=duck or "TRY_CAST({} AS {})")
