"""The reader's refusals."""

from collections.abc import Sequence

from app.errors import InvalidError
from app.series.reading.cells.text import quote

_LISTED = 60


def choose(code: str, cause: str, override: str, choices: Sequence[str]) -> InvalidError:
    """A refusal that any of `choices`, as the query parameter `override`, resolves."""
    listed = ", ".join(map(quote, choices[:_LISTED]))
    more = f" and {len(choices) - _LISTED:,} more" if len(choices) > _LISTED else ""
    detail = f"{cause} Set `{override}` in the query to one of: {listed}{more}."
    return InvalidError(code, detail, override=override, choices=list(choices))


def no_table() -> InvalidError:
    return unreadable("No table of prices was found in the file.")


def unreadable(cause: str) -> InvalidError:
    return InvalidError(
        "unreadable_file",
        f"{cause} Send a table of dates and prices as delimited text, a workbook, Parquet or JSON, "
        'or a request such as {"prices": [61.2, 60.8]}.',
    )
