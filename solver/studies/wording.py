"""The phrases that the studies' findings share."""

from collections.abc import Sequence
from typing import Any

from rdpcast.schemas.report import Table
from solver.evaluation.significance import SIGNIFICANCE

Row = dict[str, Any]

_MOST_NAMED = 5


def rows_with(table: Table, *columns: str) -> list[Row]:
    """The rows that have a figure in each of `columns`."""
    return [row for row in table.rows if all(row[column] is not None for column in columns)]


def significance(p_value: float | None) -> str:
    """Completes "The gap is …"."""
    if p_value is None:
        return "not testable on these data"
    shown = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"
    return f"{'significant' if p_value < SIGNIFICANCE else 'not significant'} ({shown})"


def listed(names: Sequence[str]) -> str:
    """One or more names as "a, b and c". A long list is cut short."""
    shown = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} more"] if len(names) > _MOST_NAMED else names
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
