"""A series' rows in chunks: long ones for its history and short ones at its end, so that an append moves few bytes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sqlalchemy as sa

from app.series.data import SeriesData, concatenate
from app.series.tables import series, series_chunks
from solver.state import pack, unpack

CHUNK_ROWS = 16_384
# As many of the last rows as an append is judged against.
CONTEXT_ROWS = 512
_TAIL_ROWS = 64
_MOST_TAILS = CONTEXT_ROWS // _TAIL_ROWS

_others = series_chunks.alias()
# The chunks of the joined `series` row that hold its last `rows`.
HOLDING_THE_LAST = series_chunks.c.first_position >= (
    sa.select(sa.func.coalesce(sa.func.max(_others.c.first_position), 0))
    .where(_others.c.series_id == series.c.id, _others.c.first_position <= series.c["count"] - sa.bindparam("rows"))
    .correlate(series)
    .scalar_subquery()
)
_READ = (
    sa.select(*series_chunks.c)
    .select_from(series.join(series_chunks))
    .where(series.c.id.in_(sa.bindparam("ids", expanding=True)), HOLDING_THE_LAST)
)
_DELETE = sa.delete(series_chunks).where(
    series_chunks.c.series_id == sa.bindparam("id"), series_chunks.c.first_position >= sa.bindparam("first")
)


@dataclass(frozen=True)
class Window:
    """The rows at the end of a series, and the position of the first row of each chunk that they came from."""

    data: SeriesData
    starts: list[int]

    @property
    def first(self) -> int:
        return self.starts[0]

    def rewrite_from(self, changed: int) -> int:
        """Where to begin writing if the position `changed` is the first that differs. Short chunks are joined."""
        bounds = [*self.starts, self.first + len(self.data)]
        if sum(stop - start < CONTEXT_ROWS for start, stop in pairwise(bounds)) > _MOST_TAILS:
            return self.first
        if bounds[-1] - bounds[-2] < _TAIL_ROWS:
            bounds.pop()
        return max(bound for bound in bounds if bound <= changed)


@dataclass(frozen=True)
class Rewrite:
    """The chunks that take the place of a series' own from the position `first` on."""

    first: int
    contents: dict[int, bytes]


def read(connection: sa.Connection, ids: Sequence[int], rows: int) -> dict[int, Window]:
    """At least the last `rows` of each series, by its id."""
    found = defaultdict(list)
    for series_id, position, packed in connection.execute(_READ, {"ids": ids, "rows": rows}).all():
        found[series_id].append((position, packed))
    return {series_id: window(chunks) for series_id, chunks in found.items()}


def window(chunks: list[tuple[int, bytes]]) -> Window:
    chunks.sort()
    parts = [SeriesData.from_state(unpack(packed)) for _, packed in chunks]
    return Window(parts[0] if len(parts) == 1 else concatenate(parts), [position for position, _ in chunks])


def cut(data: SeriesData, first: int) -> Rewrite:
    """The rows from the position `first` to the end. The last of them stand apart, to be read without the rest."""
    history = len(data) - CONTEXT_ROWS if len(data) >= 2 * CONTEXT_ROWS else len(data)
    bounds = sorted({*range(0, history, CHUNK_ROWS), history, len(data)})
    return Rewrite(first, {first + start: content(data[start:stop]) for start, stop in pairwise(bounds)})


def write(connection: sa.Connection, rewrites: dict[int, Rewrite]) -> None:
    connection.execute(_DELETE, [{"id": series_id, "first": each.first} for series_id, each in rewrites.items()])
    rows: list[dict[str, Any]] = [
        {"series_id": series_id, "first_position": position, "content": packed}
        for series_id, each in rewrites.items()
        for position, packed in each.contents.items()
    ]
    if rows:
        connection.execute(sa.insert(series_chunks), rows)


def content(data: SeriesData) -> bytes:
    return pack({"prices": data.prices, "dates": data.dates, "columns": data.columns, "offsets": data.offsets})
