"""Text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import cast

import numpy as np

from app.series.reading.cells.grid import Grid, Kind, kinds, kinds_by_row
from app.series.reading.cells.rows import pick, written_rows
from app.series.reading.cells.text import Row, as_text, spread, take
from app.series.reading.formats.regular_text import FEWEST_LINES, read_regular
from app.series.reading.limits import Limits
from app.series.reading.refusals import unreadable

# On a tie the comma loses, since it also occurs inside numbers.
_DELIMITERS = ("\t", ";", "|", "，", ",")
_UNDELIMITED = "\x1f"
_GAPS = (
    re.compile(r"\s{2,}|\t"),
    re.compile(r"(?<![Aa]dj)\s+"),
    re.compile(r"(?<![Aa]dj)\s+(?!\d\d?:\d\d|[AP]M\b)"),
    re.compile(r"(?<![Aa]dj)(?<!^\d\d)(?<!^\d)(?<!\b[A-Z][a-z]{2})(?<![a-z] \d\d)(?<![a-z] \d)\s+"),
)
_UNQUOTED_DATE_COMMA = re.compile(r"^([A-Z][a-z]{2,8}\.? \d\d?), (?=\d{4}\b)", re.MULTILINE)
_DIGIT = re.compile("[0-9]")
_EMPTY_CELLS = ' ,;\t|"'
_TITLE_LINES = 10
_SAMPLE_LINES = 120
_SAMPLE_LINE_LENGTH = 2000
_SAMPLE_WIDTH = 60


def read_delimited(name: str, text: str, decimal: str | None, limits: Limits) -> Grid:
    count = text.count("\n")
    limits.check_table(count)
    if count >= FEWEST_LINES and (regular := _read_regular(name, text, decimal)):
        return regular
    limits.check_slow_text(text)
    lines = _lines(text)
    written = [line for line in lines if line.strip(_EMPTY_CELLS)]
    splitter = _splitter(take(written, spread(len(written), _SAMPLE_LINES)), decimal)
    if splitter is None:
        return Grid(name, _split_each(lines, _UNDELIMITED))
    if isinstance(splitter, str):
        return Grid(name, _split(lines, splitter), splitter)
    return Grid(name, _with_aligned_titles(lines, _split_at_gaps(lines, splitter)), " ")


def _splitter(lines: Sequence[str], decimal: str | None) -> str | re.Pattern[str] | None:
    """The delimiter or the gap between the cells of these lines; None if each is one cell."""
    sample = [line[:_SAMPLE_LINE_LENGTH] for line in lines]
    if _is_one_column(sample, decimal):
        return None
    present = [each for each in _DELIMITERS if any(each in line for line in sample)]
    delimiter = max([_DELIMITERS[0], *present], key=lambda each: _score(_split_each(sample, each)))
    return _better_gap(sample, _split_each(sample, delimiter)) or delimiter


def _read_regular(name: str, text: str, decimal: str | None) -> Grid | None:
    """Without splitting the text into lines, if what `_lines` mends does not occur in it."""
    starts = dict.fromkeys(text.rfind("\n", 0, at) + 1 for at in spread(len(text), _SAMPLE_LINES).tolist())
    lines = [text[start : end if (end := text.find("\n", start)) >= 0 else None] for start in starts]
    lines = [line for line in lines if line.strip(_EMPTY_CELLS)]
    if len(lines) < _SAMPLE_LINES / 2 or _lines("\n".join([*lines, ""])) != lines:
        return None
    delimiter = _splitter(lines, decimal)
    if not isinstance(delimiter, str):
        return None
    width = len(_split_each([lines[len(lines) // 2]], delimiter)[0])
    rows = read_regular(text, delimiter, width, lambda edge: _split_each(edge, delimiter))
    return None if rows is None else Grid(name, rows, delimiter)


def unpacked(grid: Grid, decimal: str | None, limits: Limits) -> Grid:
    """A spreadsheet that expects another delimiter puts whole lines into its first column; split those again."""
    written = written_rows(grid.rows)
    sample = list(pick(grid.rows, written[spread(len(written), _SAMPLE_LINES)]))
    firsts = [as_text(row[0])[:_SAMPLE_LINE_LENGTH] for row in sample if row]
    if any(as_text(cell).strip() for row in sample for cell in row[1:]):
        return grid
    if not any(_score(_split_each(firsts, delimiter))[0] for delimiter in _DELIMITERS):
        return grid
    return read_delimited(grid.name, "\n".join(as_text(row[0]) if row else "" for row in grid.rows), decimal, limits)


def _lines(text: str) -> list[str]:
    """Without two things that look like delimiters: the comma in `Jan 2, 2024`, and semicolons that only end lines."""
    if ", " in text:
        text = _UNQUOTED_DATE_COMMA.sub(r"\1 ", text)
    lines = text.rstrip("\n").split("\n")
    return [line.rstrip(";") for line in lines] if ";\n" in text and not re.search(";[^;\n]", text) else lines


def _is_one_column(sample: Sequence[str], decimal: str | None) -> bool:
    """Whether lines such as `61,2` or `1,234.5` are one number each."""
    found = kinds(sample)
    numbers = np.flatnonzero(found == Kind.NUMBER)
    if 2 * len(numbers) < len(sample) or any(
        "," in line for line in take(sample, np.flatnonzero(found != Kind.NUMBER))
    ):
        return False
    if any(re.search(r"\d{6}[, ]", line) for line in sample):
        return False
    return bool(decimal) or len(numbers) < len(sample) or not all("," in line for line in sample)


def _score(rows: Sequence[Row]) -> tuple[int, int]:
    """How many rows have a date and a number, and how many cells have either."""
    found = kinds_by_row(rows, min(max(map(len, rows), default=0), _SAMPLE_WIDTH))
    dates, numbers = found == Kind.DATE, found == Kind.NUMBER
    return int(np.sum(dates.any(axis=1) & numbers.any(axis=1))), int(np.sum(dates | numbers))


def _better_gap(sample: Sequence[str], delimited: Sequence[Row]) -> re.Pattern[str] | None:
    """Spaces also stand inside dates, numbers and titles, so they delimit only where nothing else does."""
    if _purity(delimited) >= 0.9 or any(delimiter in sample[len(sample) // 2] for delimiter in ";|"):
        return None
    gap = max(_GAPS, key=lambda each: _gap_score(_split_at_gaps(sample, each)))
    spaced = _split_at_gaps(sample, gap)
    (own_dated, own_values), (dated, values) = _score(delimited), _score(spaced)
    finds_more = dated > 2 * own_dated or (values and not own_values)
    return gap if finds_more and _purity(spaced) > _purity(delimited) else None


def _purity(rows: Sequence[Row], values: Sequence[Kind] = (Kind.DATE, Kind.NUMBER)) -> float:
    """The share of such values among the cells with digits."""
    with_digits = [cell for row in rows for cell in row[:_SAMPLE_WIDTH] if _DIGIT.search(as_text(cell))]
    return float(np.isin(kinds(with_digits), values).mean()) if with_digits else 1.0


def _gap_score(rows: Sequence[Row]) -> tuple[int, bool, bool, int, float]:
    """Of the ways to split at spaces that find the values, the right one splits the titles alike."""
    dated, values = _score(rows)
    parts_all = _purity(rows[len(rows) // 2 :][:10], (Kind.DATE, Kind.NUMBER, Kind.CLOCK)) == 1
    return dated, values > 0, parts_all, max(Counter(map(len, rows)).values(), default=0), _purity(rows)


def _split(lines: list[str], delimiter: str) -> list[Row]:
    try:
        reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
        rows = cast(list[Row], list(reader))
    except csv.Error:
        return _split_each(lines, delimiter)
    return _split_each(lines, delimiter) if len(rows) < len(lines) and _swallows_rows(lines, delimiter) else rows


def _swallows_rows(lines: list[str], delimiter: str) -> bool:
    """Whether a quoted cell that spans lines is really a stray quote, with rows of prices inside it."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    inside: list[str] = []
    start = 0
    for _ in reader:
        inside += lines[start + 1 : reader.line_num]
        start = reader.line_num
    return _score(_split_each(inside[:_SAMPLE_LINES], delimiter))[0] > 0


def _split_each(lines: Sequence[str], delimiter: str) -> list[Row]:
    """Line by line, so that an unbalanced quote harms no other row."""
    balanced = (line.replace('"', "") if line.count('"') % 2 else line for line in lines)
    try:
        return [
            list(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))) if line else []
            for line in balanced
        ]
    except csv.Error as error:
        raise unreadable(f"The text is not a table: {error}.") from error


def _with_aligned_titles(lines: Sequence[str], rows: list[Row]) -> list[Row]:
    """In a printout each title ends where its figures do, which keeps `Stock Splits` one title."""
    middle = len(lines) // 2
    ends = _cell_ends(lines[middle], rows[middle])
    if len(ends) < 2 or any(_cell_ends(lines[at], rows[at])[1:] != ends[1:] for at in range(middle, len(lines))[:2]):
        return rows
    for at, line in enumerate(lines[: min(middle, _TITLE_LINES)]):
        is_aligned = len(line) == ends[-1] and all(line[end - 1] != " " and line[end] == " " for end in ends[1:-1])
        if is_aligned and " " in line[ends[0] - 1 : ends[0] + 1] and Kind.NUMBER not in kinds(rows[at]):
            rows[at] = [line[start:end].strip() for start, end in pairwise([0, *ends])]
    return rows


def _cell_ends(line: str, row: Row) -> list[int]:
    return list(accumulate(map(as_text, row), lambda end, cell: line.find(cell, end) + len(cell), initial=0))[1:]


def _split_at_gaps(lines: Sequence[str], gap: re.Pattern[str]) -> list[Row]:
    """pandas ends the titles of a table that it wraps with a backslash."""
    return [list(gap.split(line.strip().removesuffix("\\").rstrip())) for line in lines]
