"""Users' files, and how to show them to the service without touching a stored series."""

import re
import sys
import unicodedata
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path
from typing import Any, Self

from app.commands.exits import CommandError
from app.commands.text import counted
from rdpcast import Client, ClientError, RefusedError
from rdpcast.schemas.series import SeriesDetail, SeriesSummary, StoredSeries

STDIN = "-"

_LONGEST_NAME = 56  # leaves room for a number


@dataclass(frozen=True)
class PriceFile:
    path: str
    content: bytes
    options: Mapping[str, Any]

    @classmethod
    def read(cls, path: str, options: Mapping[str, Any]) -> Self:
        try:
            return cls(path, sys.stdin.buffer.read() if path == STDIN else Path(path).read_bytes(), options)
        except OSError as error:
            raise CommandError(f"Cannot read {path}: {error.strerror}.") from error

    @contextmanager
    def stored_briefly(self, client: Client, name: str | None = None) -> Iterator[StoredSeries]:
        """The file as the service reads it, under a name that is not in use."""
        stored = client.put_series(name or f"reading-{uuid.uuid4().hex[:12]}", self.content, **self.options)
        try:
            yield stored
        finally:
            with suppress(ClientError):
                client.delete_series(stored.name)

    def describe(self, stored: SeriesSummary) -> str:
        column = f' from the column "{stored.column}"' if isinstance(stored, StoredSeries) and stored.column else ""
        dates = f", {stored.first_date} to {stored.last_date}" if stored.first_date else ", without dates"
        source = "standard input" if self.path == STDIN else Path(self.path).name
        return f"Read {counted(stored.count, 'price')}{column} {'of' if column else 'from'} {source}{dates}."


def series_name(text: str, *, whole: bool = False) -> str:
    """The nearest valid name: `Dados Históricos` becomes `Dados-Historicos`. With `whole`, as an import names it."""
    unaccented = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    if whole:
        return "-".join(re.findall(r"[A-Za-z0-9._^=-]+", unaccented)) or text
    words = re.findall(r"[A-Za-z0-9._^=]+", unaccented)
    return "-".join(words).strip(".-")[:_LONGEST_NAME] or "prices"


def numbered(name: str) -> Iterator[str]:
    return chain([name], (f"{name}-{number}" for number in count(2)))


def find_series(client: Client, name: str, last: int | None = None) -> SeriesDetail | None:
    try:
        return client.get_series(name, last=last)
    except RefusedError as error:
        if error.code == "series_not_found":
            return None
        raise


def holds_all_of(series: SeriesDetail, other: SeriesDetail) -> bool:
    """Whether `series` could replace `other` without the loss of a price or a column."""
    return _rows(series) >= _rows(other) and series.columns.keys() >= other.columns.keys()


def _rows(series: SeriesDetail) -> set[tuple[object, float]]:
    return set(zip(series.dates or range(series.count), series.prices, strict=True))
