"""Text to rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from typing import cast

import numpy as np

from app.series.reading.cells import Grid, Kind, kinds, kinds_by_row
from app.series.reading.limits import Limits
from app.series.reading.refusals import unreadable
from app.series.reading.text import Row, as_text, spread, take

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
_SAMPLE_LINES = 120
_SAMPLE_WIDTH = 60


def read_delimited(name: str, text: str, decimal: str | None, limits: Limits) -> Grid:
    limits.check_table(text.count("\n"))
    lines = _UNQUOTED_DATE_COMMA.sub(r"\1 ", text).split("\n")
    if ";\n" in text and not re.search(";[^;\n]", text):
        lines = [line.rstrip(";") for line in lines]
    sample = [line[:10_000] for line in take(lines, spread(len(lines), _SAMPLE_LINES)) if line.strip()]
    if _is_one_column(sample, decimal):
        return Grid(name, _split_each(lines, _UNDELIMITED))
    scores = {delimiter: _score(_split_each(sample, delimiter)) for delimiter in _DELIMITERS}
    delimiter = max(scores, key=scores.__getitem__)
    gap = max(_GAPS, key=lambda each: _gap_score(_split_at_gaps(sample, each)))
    dated, values = _score(_split_at_gaps(sample, gap))
    if 2 * scores[delimiter][0] < dated or (values and not scores[delimiter][1]):
        return Grid(name, _split_at_gaps(lines, gap), " ")
    return Grid(name, _split(lines, delimiter), delimiter)


def unpacked(grid: Grid, decimal: str | None, limits: Limits) -> Grid:
    """A spreadsheet that expects another delimiter puts whole lines into its first column; split those again."""
    sample = take(grid.rows, spread(len(grid.rows), _SAMPLE_LINES))
    firsts = [as_text(row[0]) for row in sample if row]
    if any(as_text(cell).strip() for row in sample for cell in row[1:]):
        return grid
    if not any(_score(_split_each(firsts, delimiter))[0] for delimiter in _DELIMITERS):
        return grid
    return read_delimited(grid.name, "\n".join(as_text(row[0]) if row else "" for row in grid.rows), decimal, limits)


def _is_one_column(sample: Sequence[str], decimal: str | None) -> bool:
    """Whether lines such as `61,2` or `1,234.5` are one number each."""
    found = kinds(sample)
    numbers = np.flatnonzero(found == Kind.NUMBER)
    if not len(numbers) or any("," in line for line in take(sample, np.flatnonzero(found != Kind.NUMBER))):
        return False
    if any(re.search(r"\d{6}[, ]", line) for line in sample):
        return False
    return bool(decimal) or len(numbers) < len(sample) or not all("," in line for line in sample)


def _score(rows: Sequence[Row]) -> tuple[int, int]:
    """How many rows have a date and a number, and how many cells have either."""
    found = kinds_by_row(rows, min(max(map(len, rows), default=0), _SAMPLE_WIDTH))
    dates, numbers = found == Kind.DATE, found == Kind.NUMBER
    return int(np.sum(dates.any(axis=1) & numbers.any(axis=1))), int(np.sum(dates | numbers))


def _gap_score(rows: Sequence[Row]) -> tuple[int, bool, int]:
    """Of the ways to split at spaces that find the values, the right one splits the titles alike."""
    dated, values = _score(rows)
    return dated, values > 0, max(Counter(map(len, rows)).values(), default=0)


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
        return [list(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))) for line in balanced]
    except csv.Error as error:
        raise unreadable(f"The text is not a table: {error}.") from error


def _split_at_gaps(lines: Sequence[str], gap: re.Pattern[str]) -> list[Row]:
    return [list(gap.split(line.strip())) for line in lines]
