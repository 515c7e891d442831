"""The series of a table that sets several side by side: a column for each, or a group of columns."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from app.series.reading.cells import titles
from app.series.reading.cells.grid import Kind
from app.series.reading.cells.titles import Role
from app.series.reading.prices.columns import are_bars
from app.series.reading.prices.values import Values
from app.series.reading.tables.table import Column, Table

_FIELD = r"(?P<field>(?i:(?:adj(?:usted)?[ ._]?)?(?:open|high|low|close|volume)|adjusted|last|settle))"
_JOINED_TITLES = [
    re.compile(pattern)
    for pattern in (
        r"\('(?P<field>[^']+)', '(?P<owner>[^']+)'\)",
        r"\('(?P<owner>[^']+)', '(?P<field>[^']+)'\)",
        rf"(?P<owner>\S+?)[ ._:/-]{_FIELD}",
        rf"{_FIELD}[ ._:](?P<owner>[^\s(]+)",
    )
]
_CODE = re.compile(r"(?=.*[A-Z])[A-Z0-9^][A-Z0-9.=_:/&^-]*")
_SHORT_TICKER, _LONGEST_TICKER = 4, 16
_BAR_ROLES = {Role.OPEN, Role.HIGH, Role.LOW, Role.VOLUME}


def column_groups(table: Table, dates: Sequence[Column]) -> dict[str, list[Column]]:
    """Each instrument's columns, where a header row or titles such as `AAPL.Close` say whose they are."""
    figures = [each for each in table.columns if each not in dates and each.kind not in (Kind.DATE, Kind.CLOCK)]
    if any(column.owner for column in figures):
        return _with_prices([column for column in figures if column.owner])
    splits = (_with_prices([found for each in figures if (found := _split(each, form))]) for form in _JOINED_TITLES)
    groups = max(splits, key=len)
    grouped = {column.index for columns in groups.values() for column in columns}
    rest = [column for column in figures if column.index not in grouped and column.kind == Kind.NUMBER]
    if len(rest) >= len(grouped) or any(column.role >= Role.LAST and _is_field(column) for column in rest):
        return {}
    # Alone, "Bid Close" and "Close USD" name no instrument.
    is_named = len(groups) > 1 or all(_CODE.fullmatch(owner) and not titles.is_unit(owner) for owner in groups)
    return groups if is_named else {}


def instrument_columns(table: Table, dates: Sequence[Column], values: Values, kept: Collection[int]) -> list[Column]:
    """The columns that each hold a series named by its title. Empty if the table is that of one instrument."""
    columns = [each for each in table.columns if each not in dates and each.index not in kept]
    figures = [column for column in columns if _may_be_series(column, dates, values)]
    if _are_tickers(figures):
        return figures
    named = [column for column in figures if not _is_field(column)]
    prices = [column for column in figures if column.role >= Role.PRICE]
    bar_roles = {column.role for column in figures} & _BAR_ROLES
    is_vendors = prices and len(bar_roles) > 1 and 2 * sum(each.role != Role.UNKNOWN for each in figures) > len(figures)
    if is_vendors or any(map(_is_field, prices)) or len(named) < min(len(figures), 2):
        return []
    if not all(_CODE.fullmatch(each.title) for each in named) and are_bars(figures, values):
        return []
    return [column for column in figures if not _is_field(column) or len(column.title) <= _SHORT_TICKER]


def _are_tickers(columns: Sequence[Column]) -> bool:
    """In lower case too, if most are no words: `low` beside `aapl` and `msft`. But `y` is a forecaster's target."""
    written = [column.title for column in columns]
    is_mostly_unknown = 2 * sum(column.role == Role.UNKNOWN for column in columns) > len(columns)
    is_lower = is_mostly_unknown and all(title.islower() and title != "y" for title in written)
    return titles.are_tickers([title.upper() for title in written] if is_lower else written)


def symbol_of(table: Table, dates: Sequence[Column], price: Column) -> str | None:
    """The ticker that the header gives a price column."""
    for owner, columns in column_groups(table, dates).items():
        if any(column.index == price.index for column in columns):
            return owner if price.owner or _CODE.fullmatch(owner) else None
    is_ticker = _CODE.fullmatch(price.title) and price.role == Role.UNKNOWN
    return price.title if is_ticker else table.grid.symbol


def _with_prices(columns: Sequence[Column]) -> dict[str, list[Column]]:
    groups = defaultdict(list)
    for column in columns:
        groups[column.owner].append(column)
    return {owner: own for owner, own in groups.items() if any(column.role >= Role.UNKNOWN for column in own)}


def _split(column: Column, form: re.Pattern[str]) -> Column | None:
    found = form.fullmatch(column.title)
    if found is None or (role := titles.role(found["field"])) == Role.UNKNOWN:
        return None
    is_word = titles.role(found["owner"]) != Role.UNKNOWN and not titles.is_ticker(found["owner"])
    return None if is_word else replace(column, title=found["field"], owner=found["owner"], role=role)


def _is_field(column: Column) -> bool:
    """Whether a title says what the figure is and no more, unlike `Gold price` or the tickers `LOW` and `NAV`."""
    if column.role == Role.UNKNOWN or titles.is_ticker(column.title):
        return False
    words = titles.other_words(column.title)
    is_code = _CODE.fullmatch(column.title) and re.search(r"[.=^-]", column.title) and column.role < Role.CLOSE
    return not (is_code and words) and all(map(titles.is_unit, words))


def _may_be_series(column: Column, dates: Sequence[Column], values: Values) -> bool:
    """Unlike row numbers, remarks, further dates and blank columns."""
    if column.kind in (Kind.DATE, Kind.CLOCK):
        return False
    if not column.title or titles.mentions(column.title, "unnamed index"):
        is_index = column.index < (dates[0].index if dates else 1)
        if is_index or (not column.title and column.kind != Kind.NUMBER):
            return False
    if column.kind == Kind.TEXT:
        return (
            column.role == Role.UNKNOWN and len(column.title) <= _LONGEST_TICKER and bool(_CODE.fullmatch(column.title))
        )
    if column.role in (Role.DATE, Role.ID) and not _CODE.fullmatch(column.title):
        return bool(np.any(values.of(column) % 1 > 0))
    return column.kind == Kind.NUMBER or not np.isnan(values.of(column)).all()
