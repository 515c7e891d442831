"""Finds the tables in a tree of objects and lists: records, rows, columns and objects keyed by date."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from app.series.reading.cells.grid import Grid, Kind, kinds
from app.series.reading.cells.text import Cell, Row, plain, trimmed
from app.series.reading.cells.titles import normal
from app.series.reading.limits import MOST_TABLES, Limits

Path = tuple[str, ...]
Record = dict[Path, Any]

_DEEPEST = 12
_PEEK = 20
# One more than a file may hold, so that none is left out in silence.
_MOST_PARTS = MOST_TABLES + 1
_LONGEST_INLINE_LIST = 8
_HEADER_ROWS = 2
_WRAPPED_EPOCH = re.compile(r"/Date\((-?\d+).*")


def find_grids(document: Any, limits: Limits) -> list[Grid]:
    facts = list(_facts(document, _DEEPEST))
    zone = next((text for key, text in facts if "/" in text and "timezone" in key.replace(" ", "")), None)
    symbols = {trimmed(text) for key, text in facts if key in ("symbol", "ticker")}
    symbol = symbols.pop() if len(symbols) == 1 else None
    grids = list(islice(_Search(limits).within(document, ()), _MOST_PARTS))
    limits.check_table_count(len(grids))
    axes = {len(grid.rows): grid for grid in grids if _is_date_axis(grid)}
    return [replace(_on_axis(grid, axes.get(len(grid.rows))), zone=zone, symbol=symbol) for grid in grids]


def _is_date_axis(grid: Grid) -> bool:
    found = kinds(grid.rows[-1])
    return Kind.DATE in found[:1] and Kind.NUMBER not in found


def _on_axis(grid: Grid, axis: Grid | None) -> Grid:
    """SDMX lists the dates in one place, and numbers the observations in another."""
    body = grid.rows[_HEADER_ROWS:]
    if axis is None or any(row[:1] != [str(number)] for number, row in enumerate(body)):
        return grid
    dated = [[dates[0], *row[1:]] for dates, row in zip(axis.rows[_HEADER_ROWS:], body, strict=True)]
    return replace(grid, rows=[*grid.rows[:_HEADER_ROWS], *dated])


class _Search:
    def __init__(self, limits: Limits) -> None:
        self._limits = limits

    def within(self, node: Any, path: Path) -> Iterator[Grid]:
        """Lists of values, and objects of values by date, are columns: those that line up make one table."""
        lists: dict[int, Record] = defaultdict(dict)
        keyed: Record = {}
        for place, part, parent in _parts(node, path, {}):
            if isinstance(part, dict) and not _holds_containers(part):
                keyed[place] = part
            elif isinstance(part, dict) or _holds_containers(part):
                yield from self._rows(part, place, parent)
            elif not _is_titles_or_index(part, parent):
                lists[len(part)][place] = part
        for columns in lists.values():
            yield self._grid(_shared(columns), list(columns), list(zip(*columns.values(), strict=True)))
        if keyed:
            keys = dict.fromkeys(key for column in keyed.values() for key in column)
            self._limits.check_table(len(keys), len(keyed))
            rows = [[key, *(column.get(key) for column in keyed.values())] for key in keys]
            yield self._grid(_shared(keyed), [(), *keyed], rows)

    def _rows(self, part: list[Any] | dict[str, Any], path: Path, parent: dict[str, Any]) -> Iterator[Grid]:
        entries = list(part.values()) if isinstance(part, dict) else part
        keys = list(part) if isinstance(part, dict) else _index_beside(parent, len(part))
        if any(map(_holds_tables, entries[:_PEEK])):
            for number, entry in enumerate(entries[:_MOST_PARTS] if len(path) < _DEEPEST else []):
                yield from self.within(entry, (*path, _name_of(entry) or str(number + 1)))
        elif any(isinstance(entry, dict) for entry in entries[:_PEEK]):
            yield self._records(entries, keys if isinstance(part, dict) else None, path)
        else:
            rows = [entry if isinstance(entry, list) else [entry] for entry in entries]
            titles = _titles_beside(parent, len(rows[0]))
            if keys:
                rows, titles = [[key, *row] for key, row in zip(keys, rows, strict=True)], titles and [(), *titles]
            yield self._grid(path, titles, rows)

    def _records(self, entries: list[Any], keys: list[Any] | None, path: Path) -> Grid:
        self._limits.check_table(len(entries))
        records: list[Record] = []
        for number, entry in enumerate(entries):
            if isinstance(entry, dict):
                records += self._flattened(entry, (), {(): keys[number]} if keys else {})
                self._limits.check_table(len(records), len(records[-1]) if records else 1)
        titles = list(dict.fromkeys(title for record in records for title in record))
        self._limits.check_table(len(records), len(titles))
        return self._grid(path, titles, [list(map(record.get, titles)) for record in records])

    def _flattened(self, entry: dict[str, Any], path: Path, inherited: Record) -> list[Record]:
        """One record, or one for each entry of a list of records inside it."""
        record = dict(inherited)
        nested = _flatten_into(record, entry, path)
        if not nested or len(path) >= _DEEPEST:
            return [record]
        place, children = max(nested.items(), key=lambda item: len(item[1]))
        self._limits.check_table(len(children), len(record))
        return [each for child in children if isinstance(child, dict) for each in self._flattened(child, place, record)]

    def _grid(self, path: Path, titles: Sequence[Path], rows: Sequence[Sequence[Any]]) -> Grid:
        """A column's own key is its title, and the keys around it stand above, as in a table with two header rows."""
        self._limits.check_table(len(rows))
        header: list[Row] = [[".".join(title[:-1]) for title in titles], ["".join(title[-1:]) for title in titles]]
        return Grid(".".join(path), header + [list(map(_cell, row)) for row in rows])


def _parts(node: Any, path: Path, parent: dict[str, Any]) -> Iterator[tuple[Path, Any, dict[str, Any]]]:
    """Every list and date-keyed object that is reached through plain objects and wrappers of one entry."""
    if len(path) > _DEEPEST or not node or not isinstance(node, list | dict):
        return
    if isinstance(node, dict) and not _is_keyed(node):
        for key, child in node.items():
            yield from _parts(child, (*path, key), node)
    elif isinstance(node, list) and len(node) == 1 and _holds_tables(node[0], shortest=1):
        yield from _parts(node[0], path, parent)
    else:
        yield path, node, parent


def _flatten_into(record: Record, entry: dict[str, Any], path: Path) -> dict[Path, list[Any]]:
    """Copy the values into `record`, and return the lists of records among them."""
    nested = {}
    for key, value in entry.items():
        if not isinstance(value, list | dict):
            record[(*path, key)] = value
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            nested[(*path, key)] = value
        elif len(path) < _DEEPEST:
            inner = value if isinstance(value, dict) else {str(at): each for at, each in enumerate(value, 1)}
            nested |= _flatten_into(record, inner, (*path, key))
    return nested


def _is_keyed(node: dict[str, Any]) -> bool:
    """Whether the keys are dates, epochs or row numbers rather than names."""
    found = kinds(list(islice(node, _PEEK)))
    return bool(np.mean(found == Kind.DATE) > 0.5 or (found == Kind.NUMBER).all()) and not any(
        isinstance(value, list) and _holds_containers(value) and isinstance(value[0], list)
        for value in islice(node.values(), 1)
    )


def _holds_containers(part: list[Any] | dict[str, Any]) -> bool:
    return any(
        isinstance(each, list | dict) for each in islice(part.values() if isinstance(part, dict) else part, _PEEK)
    )


def _holds_tables(entry: Any, shortest: int = _LONGEST_INLINE_LIST) -> bool:
    """Whether an entry of a list has tables of its own, instead of being a row."""
    if isinstance(entry, list):
        return _holds_containers(entry[:1])
    if not isinstance(entry, dict):
        return False
    for _, part, _ in _parts(entry, (), {}):
        is_records = isinstance(part, list) and isinstance(part[0], dict)
        if shortest == 1 if is_records else len(part) >= shortest or _holds_containers(part):
            return True
    return False


def _is_titles_or_index(part: list[Any], parent: dict[str, Any]) -> bool:
    """Lists of values beside a list of rows belong to it."""
    tables = [each for each in islice(parent.values(), _PEEK) if isinstance(each, list) and each]
    return any(isinstance(rows[0], list) and len(part) in (len(rows), len(rows[0])) for rows in tables)


def _titles_beside(parent: dict[str, Any], width: int) -> list[Path]:
    for sibling in islice(parent.values(), _PEEK):
        if isinstance(sibling, list) and len(sibling) == width:
            names = [_title_of(each) for each in sibling]
            if all(names) and (kinds(names) == Kind.TEXT).any():
                return [(name,) for name in names]
    return []


def _title_of(entry: Any) -> str:
    if isinstance(entry, list):
        return " ".join(entry) if all(isinstance(each, str) for each in entry) and _are_words(entry) else ""
    return entry if isinstance(entry, str) else _name_of(entry)


def _are_words(cells: list[Any]) -> bool:
    return bool(np.isin(kinds(cells), (Kind.TEXT, Kind.BLANK)).all())


def _index_beside(parent: dict[str, Any], length: int) -> list[Any] | None:
    for sibling in islice(parent.values(), _PEEK):
        is_column = isinstance(sibling, list) and len(sibling) == length and not _holds_containers(sibling)
        if is_column and not _are_words(list(map(_cell, sibling[:_PEEK]))):
            return list(sibling)
    return None


def _name_of(entry: Any) -> str:
    names = (entry.get(key) for key in ("symbol", "ticker", "name", "id")) if isinstance(entry, dict) else ()
    return next((name for name in names if isinstance(name, str)), "")


def _shared(columns: Record) -> Path:
    """The path that all the columns share."""
    first, last = min(columns), max(columns)
    return first[: next((at for at, (one, other) in enumerate(zip(first, last, strict=False)) if one != other), None)]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return _WRAPPED_EPOCH.sub(r"\1", value) if value.startswith("/Date(") else plain(value)
    if isinstance(value, float):
        return value
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < 2**1000 else "overflow"
    return "" if value is None else type(value).__name__


def _facts(node: Any, depth: int) -> Iterator[tuple[str, str]]:
    """The texts near the top of each object, such as a ticker or a time zone, under their keys in normal form."""
    entries = node.items() if isinstance(node, dict) else enumerate(node[:2]) if isinstance(node, list) else ()
    for key, value in islice(entries, 50 if depth else 0):
        if isinstance(value, str):
            yield normal(str(key)[:80]), value
        else:
            yield from _facts(value, depth - 1)
