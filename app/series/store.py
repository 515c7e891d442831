"""Reads and writes stored series. Every function works inside its caller's transaction."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Select, bindparam, delete, insert, select, true, update
from sqlalchemy.dialects import postgresql, sqlite

from app.errors import NotFoundError
from app.series.data import TIMES, SeriesData, Upload, concatenate
from app.series.merging import merge
from app.series.rhythm import RHYTHM_ROWS, learn
from app.series.tables import series, series_chunks
from app.series.tidying import check_count, tidy
from rdpcast.schemas.notices import Notice
from solver.arrays import FloatArray
from solver.state import pack, unpack

RECENT_PRICES = 2048
CHUNK_ROWS = 16_384

_INFO = select(series).where(series.c.name == bindparam("name"))


@dataclass(frozen=True)
class SeriesInfo:
    """A row of the `series` table."""

    id: int
    name: str
    revision: int
    count: int
    first_date: str | None
    last_date: str | None
    first_price: float
    last_price: float
    calendar: str | None
    rhythm: str | None
    recent: bytes

    @property
    def recent_prices(self) -> FloatArray:
        """The last `RECENT_PRICES` prices, or all if there are fewer."""
        return np.frombuffer(self.recent, "<f8").astype(np.float64)


@dataclass(frozen=True)
class Appended:
    info: SeriesInfo
    added: int
    overwritten: int
    warnings: list[Notice]


def info(connection: Connection, name: str, *, lock: bool = False) -> SeriesInfo:
    """With `lock`, other writers of this series wait until the transaction ends."""
    row = connection.execute(_INFO.with_for_update() if lock else _INFO, {"name": name}).first()
    if row is None:
        raise not_found(name)
    return SeriesInfo(*row)


def not_found(name: str) -> NotFoundError:
    return NotFoundError("series_not_found", f"There is no series {name!r}. Store it with PUT /series/{name}.")


def load(connection: Connection, name: str, last: int | None = None) -> tuple[SeriesInfo, SeriesData]:
    """The series, or its `last` rows. One statement reads it all, so no write can come between."""
    stored, _, data = _read(connection, name, true() if last is None else _holding_the_last(last))
    return stored, data if last is None else data[-last:]


def summaries() -> Select[Any]:
    """A query for the series, without what only forecasts need."""
    return select(*(column for column in series.c if column.name not in ("rhythm", "recent")))


def replace(connection: Connection, name: str, data: SeriesData) -> SeriesInfo:
    """Store a tidy series of at least one row under `name`, and leave its row in `series` locked."""
    fields = _start_fields(data) | _end_fields(data, 0)
    dialect = postgresql if connection.dialect.name == "postgresql" else sqlite
    statement = dialect.insert(series).values(name=name, revision=1, **fields)
    statement = statement.on_conflict_do_update(
        index_elements=["name"], set_=fields | {"revision": series.c.revision + 1}
    )
    stored = SeriesInfo(**connection.execute(statement.returning(series)).one()._asdict())
    _write_chunks(connection, stored.id, data, 0)
    return stored


def append(connection: Connection, name: str, upload: Upload, *, overwrite: bool, max_prices: int) -> Appended:
    """Join rows, as they were sent, to the series, and leave its row in `series` locked."""
    stored = info(connection, name, lock=True)
    _, first_position, end = _read(connection, name, _needed_to_append(upload.data))
    end = dataclasses.replace(end, calendar=upload.data.calendar or stored.calendar)
    upload = tidy(upload, end.intraday)
    merged = merge(end, upload.data, overwrite, first_position)
    check_count(stored.count + merged.added, max_prices)
    if merged.added or merged.overwritten or end.calendar != stored.calendar:
        fields = _end_fields(merged.data, first_position) | ({} if first_position else _start_fields(merged.data))
        statement = update(series).where(series.c.id == stored.id).values(revision=stored.revision + 1, **fields)
        stored = SeriesInfo(**connection.execute(statement.returning(series)).one()._asdict())
        _write_chunks(connection, stored.id, merged.data, first_position)
    return Appended(stored, merged.added, merged.overwritten, [*upload.warnings, *merged.warnings])


def remove(connection: Connection, name: str) -> None:
    if not connection.execute(delete(series).where(series.c.name == name)).rowcount:
        raise not_found(name)


def _needed_to_append(sent: SeriesData) -> ColumnElement[bool]:
    """The chunks that `sent` may touch, and those that the row in `series` is made from."""
    needed = _holding_the_last(RHYTHM_ROWS)
    if sent.dates is None or not len(sent):
        return needed
    # Two days' margin covers rows whose time of day or offset is not settled yet.
    return needed | (series_chunks.c.last_instant >= _microseconds(sent.instants.min() - np.timedelta64(2, "D")))


def _holding_the_last(rows: int) -> ColumnElement[bool]:
    return series_chunks.c.first_position > series.c["count"] - rows - CHUNK_ROWS


def _read(connection: Connection, name: str, wanted: ColumnElement[bool]) -> tuple[SeriesInfo, int, SeriesData]:
    """The info, the position of the first row in the `wanted` chunks, and their rows."""
    query = _INFO.add_columns(series_chunks).join(series_chunks).where(wanted).order_by(series_chunks.c.first_position)
    rows = connection.execute(query, {"name": name}).all()
    if not rows:
        raise not_found(name)
    stored = SeriesInfo(**{column.name: rows[0]._mapping[column] for column in series.c})
    data = concatenate([SeriesData.from_state(unpack(row.content)) for row in rows])
    return stored, rows[0].first_position, dataclasses.replace(data, calendar=stored.calendar)


def _write_chunks(connection: Connection, series_id: int, data: SeriesData, first_position: int) -> None:
    """Replace the stored rows from `first_position` on."""
    own = series_chunks.c.series_id == series_id
    connection.execute(delete(series_chunks).where(own, series_chunks.c.first_position >= first_position))
    for start in range(0, len(data), CHUNK_ROWS):
        chunk = data[start : start + CHUNK_ROWS]
        row = {
            "series_id": series_id,
            "first_position": first_position + start,
            "last_instant": None if chunk.dates is None else _microseconds(chunk.instants[-1]),
            "content": pack(chunk.state()),
        }
        connection.execute(insert(series_chunks), row)


def _start_fields(data: SeriesData) -> dict[str, Any]:
    return {"first_date": data.date_at(0), "first_price": float(data.prices[0])}


def _end_fields(data: SeriesData, first_position: int) -> dict[str, Any]:
    rhythm = learn(data)
    return {
        "count": first_position + len(data),
        "last_date": data.date_at(-1),
        "last_price": float(data.prices[-1]),
        "calendar": data.calendar,
        "rhythm": rhythm.model_dump_json() if rhythm else None,
        "recent": data.prices[-RECENT_PRICES:].astype("<f8").tobytes(),
    }


def _microseconds(instant: np.datetime64) -> int:
    return int(instant.astype(TIMES).astype(np.int64))
