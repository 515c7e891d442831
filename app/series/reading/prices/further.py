"""The columns that are stored beside the price: the rest of its bar, and those that the user keeps."""

from collections.abc import Sequence

import numpy as np

from app.errors import InvalidError
from app.series.reading.cells import titles
from app.series.reading.cells.grid import Kind
from app.series.reading.cells.text import quote
from app.series.reading.cells.titles import Role
from app.series.reading.dates.columns import sample_numbers
from app.series.reading.refusals import choose
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.series import MAX_COLUMNS
from solver.arrays import FloatArray

_PARTS_OF_A_BAR = {"open": Role.OPEN, "high": Role.HIGH, "low": Role.LOW, "volume": Role.VOLUME}
_MOST_KEPT = MAX_COLUMNS - len(_PARTS_OF_A_BAR)


def titled_bar(numeric: Sequence[Column], price: Column) -> dict[str, Column]:
    """The open, high, low and volume that belong to a price, as far as titles name them."""
    found = {
        name: column
        for name, role in _PARTS_OF_A_BAR.items()
        if (column := companion([each for each in numeric if each.role == role and each is not price], price))
    }
    if price.role > Role.UNKNOWN or {"high", "low"} <= set(found):
        return found
    # Beside "Barclays", a lone "First Solar" or "High Yield" is another instrument.
    return {} if {"high", "low"} & set(found) else {name: found[name] for name in found if name == "volume"}


def companion(columns: Sequence[Column], price: Column) -> Column | None:
    """The column that belongs to the same instrument as the price, and is adjusted if that is."""

    def closeness(column: Column) -> tuple[int, int, bool, bool]:
        shared = len(titles.other_words(column.label) & titles.other_words(price.label))
        is_alike = titles.is_adjusted(column.title) == (price.role == Role.ADJUSTED)
        return len(column.aliases & price.aliases), shared, is_alike, bool(sample_numbers(column).any())

    return columns[0] if len(columns) == 1 else max(columns, key=closeness, default=None)


def kept_columns(table: Table, keep: str | None) -> dict[str, list[Column]]:
    """The columns that each name in `keep` may mean: one for each instrument that has such a column."""
    if not keep:
        return {}
    names = [keep] if any(keep == column.title for column in table.columns) else keep.split(",")
    names = list(dict.fromkeys(filter(None, (" ".join(name.split()) for name in names))))
    if len(names) > _MOST_KEPT:
        raise InvalidError("too_many_kept", f"`keep` names {len(names)} columns, and takes at most {_MOST_KEPT}.")
    kept = {name: [each for each in table.named(name) if each.kind in (Kind.NUMBER, Kind.BLANK)] for name in names}
    for name, columns in kept.items():
        if not columns:
            labels = [column.label for column in table.of_kind(Kind.NUMBER)]
            raise choose("unknown_column", f"There is no column of numbers called {quote(name)}.", "keep", labels)
    return kept


def with_kept(bar: dict[str, Column], kept: dict[str, list[Column]], price: Column) -> dict[str, Column]:
    """A kept column has the name that the user gave it, unless it is stored as a part of the bar anyway."""
    chosen = {name: companion(columns, price) or columns[0] for name, columns in kept.items()}
    return bar | {name: column for name, column in chosen.items() if name.lower() not in bar}


def on_adjusted_scale(
    figures: dict[str, FloatArray], columns: dict[str, Column], adjusted: FloatArray, raw: FloatArray
) -> dict[str, FloatArray]:
    """Open, high and low times each row's adjusted close over its raw close, unless they are adjusted already."""
    names = [name for name in ("open", "high", "low") if name in figures]
    names = [name for name in names if not titles.is_adjusted(columns[name].title)]
    if {"high", "low"} <= set(names):
        held = [np.sum((figures["low"] <= close) & (close <= figures["high"])) for close in (adjusted, raw)]
        if held[0] > 2 * held[1] and len(raw) > 1:
            return figures
    with np.errstate(all="ignore"):
        # In this order, a high that equals the raw close equals the adjusted one to the last bit.
        scaled = {name: np.where(adjusted == raw, figures[name], figures[name] / raw * adjusted) for name in names}
    return figures | {name: np.where(np.isfinite(each), each, np.nan) for name, each in scaled.items()}
