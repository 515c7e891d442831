"""Faults of a table's shape that would pass for data: columns that change places, a cut, a dated footer."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.errors import InvalidError
from app.series.reading.cells.grid import Grid, Kind, kinds, kinds_by_row, padded
from app.series.reading.cells.numbers import mark_evidence, read_numbers
from app.series.reading.cells.rows import pick
from app.series.reading.cells.text import Row, as_text, fold, trimmed
from app.series.reading.refusals import no_table, unreadable
from solver.arrays import IntArray

_CUT_MARKS = {"...", "…", "⋮"}
_FOOTER_ROWS = 3
_NOTES_OF_A_DATED_TABLE = 40
_ROWS_TO_COMPARE = 20
_WIDEST_TITLES = 200
_MOST_STRAY_ROWS = 20_000
_DIGITS, _LETTERS = re.compile(r"\d+"), re.compile(r"[^\W\d]+")


def stray_rows(rows: Sequence[Row], filled: IntArray) -> dict[int, Row]:
    """The first rows that are neither data nor blank, by position."""
    positions = np.delete(np.arange(len(rows)), filled)
    written = (each for each in zip(positions.tolist(), pick(rows, positions), strict=True) if any(each[1]))
    return dict(each for each, _ in zip(written, range(_MOST_STRAY_ROWS), strict=False))


def check_whole(strays: dict[int, Row], filled: IntArray) -> None:
    """pandas, Polars and R print dots for the rows and columns that they leave out."""
    for position, row in strays.items():
        words = {word for cell in row[:_WIDEST_TITLES] for word in as_text(cell)[:1000].split()}
        cuts_rows = filled[0] < position < filled[-1] and words <= {*_CUT_MARKS, ".."}
        cuts_columns = 0 < filled[0] - position <= 2 and any(cell in _CUT_MARKS for cell in row[1:-1])
        if words & _CUT_MARKS and (cuts_rows or cuts_columns):
            raise InvalidError(
                "cut_table",
                f"Row {position + 1} has `...` for what a printout left out. Send the whole table, as CSV.",
            )


def check_rows_read(grid: Grid, strays: dict[int, Row], filled: IntArray) -> None:
    """Text in which a few lines happen to be numbers, such as damaged JSON, is no table."""
    if not len(filled):
        raise no_table()
    first = kinds(grid.rows[int(filled[0])])
    if not grid.delimiter and (grid.number or len(first) > 1):
        return
    unread = {at: row for at, row in strays.items() if any(_DIGITS.search(as_text(cell)) for cell in row)}
    if grid.delimiter == " " and Kind.DATE in first and len(first) > 2:
        _check_one_index(unread, first)
    if len(unread) > len(filled) + (_NOTES_OF_A_DATED_TABLE if Kind.DATE in first else 2):
        raise unreadable(
            f"Only {len(filled):,} of the file's lines are rows of a table, and {len(unread):,} others hold figures, "
            f"such as line {list(unread)[len(unread) // 2] + 1}."
        )


def _check_one_index(unread: dict[int, Row], usual: IntArray) -> None:
    """pandas prints an outer index on the first of its rows only."""
    for at, row in unread.items():
        if len(row) > len(usual) and (kinds(row[-len(usual) :]) == usual).all():
            raise unreadable(f"Line {at + 1} has more cells than the others, as in a printout with several indexes.")


def in_one_order(grid: Grid, strays: dict[int, Row]) -> Grid:
    """Where joined files repeat their titles in another order, or with more or fewer, put each cell under its title."""
    headers = _repeated_headers(strays)
    if all(titles == next(iter(headers.values())) for titles in headers.values()):
        return grid
    if _starts_again(grid.rows, list(headers)):
        return grid
    written = {title: cell for at in headers for title, cell in zip(headers[at], strays[at], strict=False)}
    starts, rows = list(headers), list(grid.rows)
    for start, stop in zip(starts, [*starts[1:], len(rows)], strict=True):
        titles = headers[start]
        places = [titles.index(title) if title in titles else len(titles) for title in written]
        for at in range(start + 1, stop):
            cells = [*padded(rows[at], len(titles)), ""]
            rows[at] = [*(cells[place] for place in places), *rows[at][len(titles) :]] if rows[at] else []
        rows[start] = list(written.values())
    return replace(grid, rows=rows)


def _repeated_headers(strays: dict[int, Row]) -> dict[int, list[str]]:
    """The last row of titles above the data, and those after it that have no caption and hold it or are part of it."""
    headers: dict[int, list[str]] = {}
    first: set[str] = set()
    worded = {at: row for at, row in strays.items() if 1 < len(row) <= _WIDEST_TITLES and _is_worded(row)}
    for at, row in worded.items():
        titles = [fold(trimmed(cell)) for cell in row]
        while titles and not titles[-1]:
            titles.pop()
        own = set(titles)
        if len(own) < max(len(titles), 2):
            continue
        has_caption = at - 1 in strays and len(list(filter(None, strays[at - 1]))) == 1
        if len(own & first) > 1 and (own <= first or first <= own) and not has_caption and at - 1 not in headers:
            headers[at] = titles
        elif len(headers) < 2:
            headers, first = {at: titles}, own
    return headers if len({title for titles in headers.values() for title in titles}) <= _WIDEST_TITLES else {}


def _starts_again(rows: Sequence[Row], headers: list[int]) -> bool:
    """Whether the second header has the same first date under it as the first, and so another series."""
    first, second = (rows[at + 1] if at + 1 < len(rows) else [] for at in headers[:2])
    return any(cell in second for cell, kind in zip(first, kinds(first), strict=True) if kind == Kind.DATE)


def _is_worded(row: Row) -> bool:
    return all(isinstance(cell, str) for cell in row) and not np.isin(kinds(row), (Kind.DATE, Kind.NUMBER)).any()


def dated_footer(rows: Sequence[Row], filled: IntArray, found: Sequence[Kind]) -> int:
    """How many of the last dated rows show two signs of a footer: set apart, of another form, far from the figures."""
    if len(filled) < 2 * _FOOTER_ROWS or Kind.DATE not in found or len(found) > _WIDEST_TITLES:
        return 0
    gaps = np.flatnonzero(np.diff(filled) > 1) + 1
    is_apart = len(gaps) == 1 and len(filled) - gaps[0] <= _FOOTER_ROWS
    count = len(filled) - int(gaps[0]) if is_apart else 1
    body, last = list(pick(rows, filled[:-count][-_ROWS_TO_COMPARE:])), rows[int(filled[-count])]
    has_caption = is_apart and any(map(any, rows[int(filled[-count - 1]) + 1 : int(filled[-count])][:_FOOTER_ROWS]))
    is_odd = _form(last, found) not in {_form(row, found) for row in body}
    if len(last) > len(found):
        return 0
    if is_apart and (is_odd or (has_caption and count == 1 and not _is_titles(rows[int(filled[-1]) - 1]))):
        return count
    is_unlike = is_apart or is_odd or _figures_form(last) not in set(map(_figures_form, body))
    return count if is_unlike and _is_far(last, body, found) else 0


def _is_titles(row: Row) -> bool:
    return len(list(filter(None, row))) > 1


def _figures_form(row: Row) -> tuple[str, ...]:
    """Which cells are blank, and which have decimals."""
    return tuple(_DIGITS.sub("0", as_text(cell)) for cell in row)


def _form(row: Row, found: Sequence[Kind]) -> tuple[int, str]:
    """A row's length, and the punctuation of its date."""
    date = as_text(padded(row, len(found))[found.index(Kind.DATE)])
    return len(row), _LETTERS.sub("a", _DIGITS.sub("0", date.strip()))


def _is_far(row: Row, body: list[Row], found: Sequence[Kind]) -> bool:
    """Whether most of a row's figures are under half or over twice all those above them."""
    rows, verdicts = [padded(each, len(found)) for each in (*body, row)], []
    if any(kind == Kind.TEXT and rows[-1][at] not in ("", rows[-2][at]) for at, kind in enumerate(found)):
        return False  # Another instrument has another level.
    for index in np.flatnonzero(np.equal(found, Kind.NUMBER) & (kinds_by_row([row], len(found))[0] == Kind.NUMBER)):
        cells = [each[index] for each in rows]
        *above, own = np.abs(read_numbers(cells, mark_evidence(cells[:-1]).verdict or ".")).tolist()
        if above := [figure for figure in above if not np.isnan(figure)]:
            verdicts.append(not min(above) / 2 <= own <= max(above) * 2)
    return 2 * sum(verdicts) > len(verdicts)
