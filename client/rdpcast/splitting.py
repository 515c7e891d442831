"""Cuts a long or wide text table between its series. Cells are passed on as they are, for the service to read.

A layout that is in doubt is not cut, since a part of it might be read as something else.
"""

import codecs
import csv
import gzip
import io
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from statistics import mode
from typing import Any

Cells = list[str]

_SAMPLE_ROWS = 20_000
_MOST_HEAD_ROWS = 50
# More columns than one instrument's bars and figures take.
_SURELY_WIDE = 15

_DATE = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d|\d{4}-\d\d$|\d+[- ][^\W\d]{3,9}[- ]\d|[^\W\d]{3,9} \d\d?,|\d\d?:\d\d|(19|20)\d{6}$"
)
_DATE_TITLE = re.compile(r"date|datetime|time|timestamp|ds", re.IGNORECASE)
_SYMBOL_TITLES = ("symbol", "ticker", "unique_id", "item_id", "series")
_FIELD_WORDS = (
    r"(?:adj(?:usted)?[ ._]?)?(?:open|high|low|close|volume)|adjusted|last|settle|price|dividends|stock splits"
)
_FIELD = re.compile(rf"(?:^|(?<=[\W_]))(?:{_FIELD_WORDS})(?=$|[\W_])", re.IGNORECASE)
_CLOSE_TITLE = re.compile(r"(adj(usted)?\W?)?close|price|last|value", re.IGNORECASE)
_CODE = re.compile(r"[A-Z0-9^][A-Z0-9.=_:/&^-]*")
_BYTE_ORDER_MARKS = {codecs.BOM_UTF8: "utf-8-sig", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}

_NO_TEXT = (
    "Only a text table, such as CSV, can be sent in parts. Save this one as CSV, unpack an archive and give its "
    "files, or in Python give a DataFrame."
)
_ONE_SERIES = (
    "It cannot be sent in parts, since it holds one series or does not show how to tell several apart. Give a long "
    "table a column titled `symbol`, or divide the file and import the pieces in order."
)


class UnsplittableError(Exception):
    """The message says what to do instead."""


@dataclass(frozen=True)
class Part:
    names: list[str]
    content: bytes


def by_series(content: bytes, limit: int | None, options: Mapping[str, Any]) -> Iterator[Part]:
    """At least two parts, each with the header and with all rows of its series. Only a lone series may pass `limit`."""
    if "id" in options:
        raise UnsplittableError(
            "It cannot be sent in parts with `id`. Leave that out, or send that series' rows alone."
        )
    try:
        table = _Table(_unzipped(content), options.get("encoding"))
        symbol = table.symbol_column()
        if symbol is None and "column" in options:
            raise UnsplittableError(_ONE_SERIES)
        return (
            _wide_parts(table, limit, options.get("keep", "")) if symbol is None else _long_parts(table, symbol, limit)
        )
    except (csv.Error, UnicodeError, LookupError, OSError, EOFError, zlib.error) as error:
        raise UnsplittableError(_NO_TEXT) from error


def _unzipped(content: bytes) -> bytes:
    return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content


class _Table:
    """`head` is the rows before the first of data, and `dates` the columns that hold dates or times."""

    def __init__(self, content: bytes, encoding: str | None) -> None:
        self._content = content
        marked = (name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark))
        self._encoding = encoding or next(marked, "utf-8")
        start = "".join(islice(self._lines(), 2 * _MOST_HEAD_ROWS))
        if "\0" in start or start.lstrip().startswith(("{", "[", "<")):
            raise UnsplittableError(_NO_TEXT)
        self._delimiter = max("\t;|,", key=lambda mark: _fit(start, mark))
        sample = list(islice(self._records(), _MOST_HEAD_ROWS))
        self.width = mode(map(len, sample or [[]]))
        dated = (at for at, row in enumerate(sample) if len(row) == self.width and any(map(_is_date, row)))
        self.head = sample[: next(dated, 1)]
        self.titles = [row for row in self.head if len(row) == self.width]
        if not self.titles or len(sample) == len(self.head):
            raise UnsplittableError(_ONE_SERIES)
        # Eight digits may as well be a volume.
        first, titles = sample[len(self.head)], self.titles[-1]
        found = [
            at for at, cell in enumerate(first[: self.width]) if _is_date(cell) and (at < 2 or not cell.isdecimal())
        ]
        self.dates = sorted({*found, *(at for at, title in enumerate(titles) if _DATE_TITLE.fullmatch(title.strip()))})

    def rows(self) -> Iterator[Cells]:
        """Without the header, wherever it is repeated."""
        return (row for row in islice(self._records(), len(self.head), None) if row != self.titles[-1])

    def symbol_column(self) -> int | None:
        """The column that is titled so, or else the first that tells apart rows of one date."""
        titles = [title.strip().casefold() for title in self.titles[-1]]
        titled = [titles.index(title) for title in _SYMBOL_TITLES if title in titles]
        titled = [at for at in titled if at not in self.dates]
        if titled or not self.repeats_dates:
            return next(iter(titled), None)
        for at in (at for at in range(self.width) if at not in self.dates):
            is_name = not any(re.fullmatch(r"[-+]?[\d ,.]*[.,]\d*", row[at]) for row in self._sample)
            if is_name and self._distinct([at]) <= 0.5 and self._distinct([at, *self.dates]) > 0.9:
                return at
        raise UnsplittableError(_ONE_SERIES)

    @property
    def repeats_dates(self) -> bool:
        return bool(self.dates) and self._distinct(self.dates) < 0.9

    def written(self, rows: Iterable[Sequence[str]]) -> str:
        text = io.StringIO()
        self.writer(text).writerows(rows)
        return text.getvalue()

    def writer(self, text: io.StringIO) -> Any:
        return csv.writer(text, delimiter=self._delimiter, lineterminator="\n")

    def encoded(self, text: str) -> bytes:
        return text.encode(self._encoding, "surrogateescape")

    @cached_property
    def _sample(self) -> list[Cells]:
        rows = islice(self.rows(), max(_SAMPLE_ROWS * _SURELY_WIDE // max(self.width, _SURELY_WIDE), 10))
        return [row for row in rows if len(row) == self.width]

    def _distinct(self, columns: Sequence[int]) -> float:
        return len({tuple(row[at] for at in columns) for row in self._sample}) / max(len(self._sample), 1)

    def _lines(self) -> Iterable[str]:
        # Bytes of an unknown encoding come out again as they went in.
        return io.TextIOWrapper(io.BytesIO(self._content), self._encoding, "surrogateescape", newline="")

    def _records(self) -> Iterator[Cells]:
        return filter(any, csv.reader(self._lines(), delimiter=self._delimiter))


def _is_date(cell: str) -> bool:
    return bool(_DATE.match(cell.strip()))


def _fit(text: str, delimiter: str) -> int:
    """How many rows the delimiter cuts to one width."""
    widths = [len(row) for row in csv.reader(io.StringIO(text, newline=""), delimiter=delimiter) if len(row) > 1]
    return widths.count(mode(widths)) if widths else 0


def _key(name: str) -> str:
    """Spellings that may come to one series' name stay in one part, where the service sees them together."""
    return re.sub(r"[\W_]+", "", name).casefold()


def _long_parts(table: _Table, symbol: int, limit: int | None) -> Iterator[Part]:
    texts: dict[str, io.StringIO] = {}
    writers: dict[str, Any] = {}
    names: dict[str, str] = {}
    for row in table.rows():
        name = row[symbol] if symbol < len(row) else ""
        if name not in writers:
            # A row without a symbol, such as a footer, is judged with the last series.
            key = _key(name) or next(reversed(texts), "")
            names.setdefault(key, name.strip())
            writers[name] = table.writer(texts.setdefault(key, io.StringIO()))
        writers[name].writerow(row)
    # In a part with one series, only the title shows that the column names it.
    table.titles[-1][symbol] = "symbol"
    head = table.written(table.head)
    sizes = {key: len(table.encoded(text.getvalue())) for key, text in texts.items()}
    return (
        Part([names[key] for key in keys], table.encoded(head + "".join(texts[key].getvalue() for key in keys)))
        for keys in _packed(sizes, limit and limit - len(table.encoded(head)))
    )


def _wide_parts(table: _Table, limit: int | None, keep: str) -> Iterator[Part]:
    leading = max(table.dates, default=0) + 1
    if not table.dates or leading > len(table.dates) + 1:
        raise UnsplittableError(_ONE_SERIES)
    kept = {_key(title) for title in keep.split(",") if title}
    shared = [at for at, title in enumerate(table.titles[-1]) if at < leading or _key(title) in kept]
    owners = _owners(table.titles, [at for at in range(table.width) if at not in shared])
    lengths = [0] * table.width
    for row in chain(table.titles, table.rows()):
        lengths[: len(row)] = [total + len(cell) + 1 for total, cell in zip(lengths, row, strict=False)]
    sizes = {owner: sum(lengths[at] for at in columns) for owner, columns in owners.items()}

    def part(names: list[str]) -> Part:
        columns = sorted([*shared, *(at for name in names for at in owners[name])])
        head = ([row[at] for at in columns] if len(row) == table.width else row for row in table.head)
        rows = ([row[at] for at in columns if at < len(row)] for row in table.rows())
        return Part(names, table.encoded(table.written(head) + table.written(rows)))

    return map(part, _packed(sizes, limit and limit - sum(lengths[at] for at in shared)))


def _owners(titles: Sequence[Cells], columns: Sequence[int]) -> dict[str, list[int]]:
    """Each instrument's columns, by the header row that has the most to say besides `open`, `close` and the like."""
    rows = [[row[at].strip() for at in columns] for row in titles]
    written = max(rows, key=lambda row: len({_FIELD.sub("", title) for title in row} - {""}))
    names: list[str] = []
    if len(rows) > 1:
        for title in written:
            names.append(title or (names[-1] if names else ""))  # a merged cell is written once
    else:
        # The field comes first in all titles or last in all. `LOW.Close` alone does not tell which.
        readings = ([_without_field(title, which) for title in written] for which in (0, -1))
        names = min(readings, key=lambda each: (any(map(_CLOSE_TITLE.fullmatch, each)), len(set(each))))
    owners: dict[str, list[int]] = {}
    for at, name in zip(columns, names, strict=True):
        owners.setdefault(name, []).append(at)
    is_wide = len(owners) >= _SURELY_WIDE or len(rows) > 1 or all(map(_CODE.fullmatch, owners))
    if not is_wide or any(map(_CLOSE_TITLE.fullmatch, owners)):
        raise UnsplittableError(_ONE_SERIES)
    if "" in owners and len(owners) > 1:
        owners[next(name for name in reversed(owners) if name)] += owners.pop("")
    return owners


def _without_field(title: str, which: int) -> str:
    if not (fields := list(_FIELD.finditer(title))):
        return title
    start, end = fields[which].span()
    return (title[:start] + title[end:]).strip(" ._:/-(),'") or title


def _packed(sizes: Mapping[str, int], room: int | None) -> list[list[str]]:
    """Runs of series that fit the room, and half of the whole, which has been found too large."""
    if len(sizes) < 2:
        raise UnsplittableError(_ONE_SERIES)
    half = (sum(sizes.values()) + 1) // 2
    room = half if room is None else min(room, half)
    runs: list[list[str]] = []
    used = 0
    for name, size in sizes.items():
        if not runs or used + size > room:
            runs.append([])
            used = 0
        runs[-1].append(name)
        used += size
    # Beside another, a title such as `7203.Close` names its series; alone it does not.
    if len(runs[-1]) == 1 and len(runs[-2]) > 2 and used + sizes[runs[-2][-1]] <= room:
        runs[-1].insert(0, runs[-2].pop())
    return runs
