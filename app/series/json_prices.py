"""Prices that come as a JSON request."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from app.errors import InvalidError
from app.series.data import SeriesData
from app.series.reading.cells.text import quote, shapes
from app.series.reading.dates.written import Dates, WrittenDates


def is_request(document: object, fields: Collection[str]) -> bool:
    """Whether a JSON body is a request with these fields, rather than a vendor's file."""
    if not isinstance(document, dict):
        return False
    prices = document.get("prices")
    flat = isinstance(prices, list) and not any(isinstance(entry, list | dict) for entry in prices[:1])
    return flat or isinstance(document.get("series"), str) or all(name in fields for name in document)


def as_sent(
    prices: Sequence[float],
    dates: Sequence[str] | None = None,
    columns: Mapping[str, Sequence[float | None]] | None = None,
    calendar: str | None = None,
) -> SeriesData:
    """The rows in the order in which they were sent."""
    aligned = {f"columns.{name}": values for name, values in (columns or {}).items()}
    _check_lengths(len(prices), aligned if dates is None else {"dates": dates, **aligned})
    parsed = _iso_dates(dates) if dates else None
    return SeriesData(
        prices=np.array(prices, np.float64),
        dates=parsed.values if parsed else None,
        columns={name: np.array(values, np.float64) for name, values in (columns or {}).items()},
        calendar=calendar,
        offsets=parsed.offsets if parsed else None,
    )


def _check_lengths(count: int, aligned: Mapping[str, Sequence[object]]) -> None:
    for name, values in aligned.items():
        if len(values) != count:
            raise InvalidError(
                "length_mismatch",
                f"`prices` has {count:,} entries and `{name}` has {len(values):,}, so they part at position "
                f"{min(count, len(values))}. Send one entry for each price.",
            )


def _iso_dates(texts: Sequence[str]) -> Dates:
    dates = WrittenDates(texts).read("ymd")
    valid = dates.valid
    # Only a year of four digits at the start leaves no doubt about the order.
    doubtful = {shape for shape in set(shapes(texts)) if not shape.startswith("0000") or shape == "000000"}
    if doubtful or not valid.all():
        position = next(row for row, shape in enumerate(shapes(texts)) if shape in doubtful or not valid[row])
        raise InvalidError(
            "invalid_date",
            f"dates[{position}] is {quote(texts[position])}, which is not an ISO 8601 date. "
            "Write it like 2024-01-31 or 2024-01-31T16:00:00.",
        )
    return dates
