"""Which column is the price, and which are stored beside it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from app.series.reading.cells import titles, vocabulary
from app.series.reading.cells.grid import Kind
from app.series.reading.cells.text import quote, shapes, texts
from app.series.reading.cells.titles import Role
from app.series.reading.dates.columns import sample_numbers
from app.series.reading.prices.bars import find_bars
from app.series.reading.prices.further import companion, kept_columns, titled_bar, with_kept
from app.series.reading.prices.values import Values
from app.series.reading.refusals import choose, unreadable
from app.series.reading.tables.table import Column, Table
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.series import FileOptions
from solver.arrays import FloatArray

_MOST_BAR_COLUMNS = 16
# A word of up to this many letters is taken for a currency or a unit.
_SHORT_WORD = 3


@dataclass(frozen=True)
class Choice:
    price: Column
    further: dict[str, Column] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    # The raw close beside an adjusted one. It stands in for a faulty adjusted close, unless the user chose that.
    raw: "Choice | None" = None
    is_told: bool = False


def choose_columns(table: Table, dates: Sequence[Column], values: Values, options: FileOptions) -> Choice:
    numeric = [_by_content(column) for column in table.columns if column not in dates and _holds_figures(column)]
    kept = kept_columns(table, options.keep)
    aside = {column.index for columns in kept.values() for column in columns if not titles.is_plain(column.title)}
    candidates = [column for column in numeric if column.index not in aside] or numeric
    candidates = _as_told(table, numeric, options.column) if options.column else _without_counters(candidates, dates)
    if not candidates:
        raise unreadable("The table has no column of prices.")
    if titles.are_tickers([column.title for column in numeric]):
        price = _only(candidates if options.column or aside else numeric, values)
        return Choice(price, with_kept({}, kept, price))
    if options.column and len(candidates) == 1:
        bars = None if titled_bar(numeric, candidates[0]) else _by_values(_without_counters(numeric, dates), values)
        choice = Choice(candidates[0], bars.further if bars else {}, is_told=True)
    else:
        choice = _by_title(candidates, values) or _by_values(candidates, values) or _by_elimination(candidates, values)
    close = _raw_close(choice.price, numeric)
    return replace(
        choice,
        further=with_kept(choice.further or titled_bar(numeric, choice.price), kept, choice.price),
        raw=Choice(close, with_kept(titled_bar(numeric, close), kept, close)) if close else None,
    )


def are_bars(columns: list[Column], values: Values) -> bool:
    """Whether the values show that these are the columns of one instrument."""
    if not 4 <= len(columns) <= _MOST_BAR_COLUMNS:
        return False
    bars = find_bars([values.of(column) for column in columns])
    return bars is not None and (bars.is_proven or not any(column.title for column in columns))


def _raw_close(price: Column, columns: Sequence[Column]) -> Column | None:
    """That which an adjusted close was made from."""
    raw = [column for column in columns if Role.PRICE <= column.role < Role.ADJUSTED and column.kind != Kind.BLANK]
    if price.role != Role.ADJUSTED or not raw:
        return None
    best = max(column.role for column in raw)
    return companion([column for column in raw if column.role == best], price)


def _holds_figures(column: Column) -> bool:
    """A column titled as the close counts even if it cannot be read, lest another be taken in its place."""
    if column.kind == Kind.TEXT and column.role >= Role.LAST:
        return any("0" in shape for shape in shapes(texts(column.sample)))
    return column.kind == Kind.NUMBER or (column.kind == Kind.BLANK and column.role >= Role.CLOSE)


def _by_content(column: Column) -> Column:
    """Fractions that rise and fall are neither dates nor codes, even under "Data value" or "Stock"."""
    if column.role not in (Role.DATE, Role.ID):
        return column
    sample = sample_numbers(column)
    steps = np.diff(sample[sample > 0])
    is_figures = np.any(steps % 1) and np.any(steps > 0) and np.any(steps < 0)
    return replace(column, role=Role.UNKNOWN) if is_figures else column


def _as_told(table: Table, numeric: list[Column], wanted: str) -> list[Column]:
    found = table.named(wanted) or [
        column for column in numeric if titles.normal(wanted) in titles.normal(column.label).split()
    ]
    if not found:
        labels = [column.label for column in numeric or table.columns]
        raise choose("unknown_column", f"There is no column {quote(wanted)}.", "column", labels)
    return [column for column in found if column in numeric] or found


def _without_counters(numeric: list[Column], dates: Sequence[Column]) -> list[Column]:
    """Without row numbers, codes and other dates, unless there is nothing else."""
    leading = dates[0].index if dates else 1

    def is_counter(column: Column) -> bool:
        if column.role > Role.UNKNOWN or column.role in (Role.ID, Role.DATE):
            return column.role in (Role.ID, Role.DATE)
        sample = sample_numbers(column)
        steps = np.diff(sample)
        is_constant = len(steps) > 1 and not steps.any()
        is_numbering = column.index < leading and (np.all(steps > 0) or np.all(steps < 0) or not column.title)
        return bool(np.all(sample % 1 == 0) and (is_constant or (is_numbering and (dates or sample.min() <= 1))))

    return [column for column in numeric if not is_counter(column)] or numeric


def _rank(column: Column) -> Role:
    """In "Gold price" beside "Silver", the word "price" settles nothing."""
    is_vague = column.role == Role.PRICE and not titles.is_exactly(column.title, vocabulary.PRICE)
    return Role.UNKNOWN if is_vague and titles.other_words(column.title) - {"usd", "eur"} else column.role


def _by_title(candidates: list[Column], values: Values) -> Choice | None:
    if any(column.role > Role.UNKNOWN and column.kind == Kind.NUMBER for column in candidates):
        candidates = [column for column in candidates if column.kind != Kind.BLANK or column.role == Role.ADJUSTED]
    best = max(map(_rank, candidates))
    if best <= Role.UNKNOWN:
        return None
    equals = [column for column in candidates if _rank(column) == best]
    plain = [column for column in equals if titles.is_plain(column.label)]
    # A word as vague as "price" leaves the columns with unknown titles in the running.
    others = [column for column in candidates if best == Role.PRICE and _rank(column) == Role.UNKNOWN]
    price = _only(plain if len(plain) == 1 else equals, values, others)
    if close := _raw_close(price, candidates):
        closes = [column for column in candidates if column.role == close.role]
        if close.role >= Role.CLOSE and len({titles.other_words(column.label) for column in closes}) > 1:
            _only([price, *closes], values)
        return Choice(price)
    rivals = [column for column in candidates if _is_rival(column, price, values)]
    message = f"Read {quote(price.label)} rather than {_listed(rivals)}. Set `column` to read another."
    return Choice(price, notices=[Notice(code="column_guessed", message=message)] if rivals else [])


def _is_rival(column: Column, price: Column, values: Values) -> bool:
    """Whether a column that ranks lower may be the price all the same, as "Barclays" is beside "Close Brothers"."""
    if _rank(column) < Role.UNKNOWN or values.are_equal(column, price):
        return False
    if _rank(price) == Role.PRICE or _rank(column) >= Role.LAST:
        return True
    if any(len(word) > _SHORT_WORD for word in titles.other_words(price.title) - titles.other_words(column.title)):
        return True
    return _rank(column) == Role.PRICE and _is_near(values.of(column), values.of(price))


def _only(equals: list[Column], values: Values, others: Sequence[Column] = ()) -> Column:
    """Copies of one column are no choice."""
    if all(values.are_equal(column, equals[0]) for column in equals[1:]):
        return equals[0]
    labels = [column.label for column in (*equals, *others)]
    raise choose("ambiguous_column", "Several columns could be the price.", "column", labels)


def _by_values(candidates: list[Column], values: Values) -> Choice | None:
    if len(candidates) < 4 or len(candidates) > _MOST_BAR_COLUMNS:
        return None
    bars = find_bars([values.of(column) for column in candidates])
    if bars is None:
        return None
    price = candidates[bars.close]
    if _rank(price) < Role.UNKNOWN or (not bars.is_proven and any(map(str.isalpha, price.title))):
        return None
    further = {"open": candidates[bars.open], "high": candidates[bars.high], "low": candidates[bars.low]}
    volumes = [column for column in candidates if column.role == Role.VOLUME] or [
        column for column in candidates[bars.last + 1 :][:2] if not _is_near(values.of(column), values.of(price))
    ]
    message = (
        f"No title names the close. The values look like bars, with {quote(price.label)} as their close. "
        "Set `column` if that is wrong."
    )
    return Choice(
        price, further | ({"volume": volumes[0]} if volumes else {}), [Notice(code="column_guessed", message=message)]
    )


def _is_near(figures: FloatArray, prices: FloatArray) -> bool:
    """Whether a column is another price, such as an adjusted close or an average, and so no volume."""
    both = (figures > 0) & (prices > 0)
    distance = np.log(figures[both]) - np.log(prices[both])
    return bool(both.any() and np.median(np.abs(distance)) < 3 and np.abs(np.diff(distance)).sum() < 0.05 * both.sum())


def _by_elimination(candidates: list[Column], values: Values) -> Choice:
    parts_of_bars = [column for column in candidates if Role.OPEN <= column.role <= Role.LOW]
    # Alone, "First Solar" or "High Yield" names an instrument.
    names = [column for column in parts_of_bars if len(parts_of_bars) == 1 and titles.other_words(column.title)]
    left = [column for column in candidates if column.role >= Role.UNKNOWN]
    if len(left) == 2 and not left[1].title and _is_volume(values.of(left[1]), values.of(left[0])):
        message = "The table has no titles. Its first figures were read as prices and the next as volumes."
        return Choice(left[0], {"volume": left[1]}, [Notice(code="column_guessed", message=message)])
    if left:
        price = _only([column for column in candidates if column.role >= Role.UNKNOWN or column in names], values)
        others = [column for column in candidates if column is not price and Role.OTHER <= column.role <= Role.LOW]
        message = f"No title names the price. Read {quote(price.label)} rather than {_listed(others)}."
        return Choice(price, notices=[Notice(code="column_guessed", message=message)] if others else [])
    if len(candidates) > 1 or (candidates[0].role > Role.OTHER and not (names or candidates[0].title.isupper())):
        labels = [column.label for column in candidates]
        raise choose("ambiguous_column", "No column is titled as a closing price.", "column", labels)
    message = (
        f"{quote(candidates[0].label)} is the only column of numbers, but its title is not that of a closing price."
    )
    return Choice(candidates[0], notices=[Notice(code="column_guessed", message=message)])


def _is_volume(figures: FloatArray, prices: FloatArray) -> bool:
    """Whole numbers that jump about far more than the prices do."""
    both = (figures > 0) & (prices > 0)
    if both.sum() < 5 or np.any(figures[both] % 1):
        return False
    jumps, moves = (np.median(np.abs(np.diff(np.log(each[both])))) for each in (figures, prices))
    return bool(jumps > 0.1 and jumps > 3 * moves)


def _listed(columns: Sequence[Column]) -> str:
    return ", ".join(quote(column.label) for column in columns[:5])
