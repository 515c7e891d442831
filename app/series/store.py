"""Reads and writes stored series. Every function works inside its caller's transaction."""

import dataclasses
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from app.errors import NotFoundError
from app.series import chunks
from app.series.chunks import Rewrite, Window
from app.series.data import OtherSymbol, SeriesData
from app.series.tables import series, series_chunks
from rdpcast.schemas.notices import Notice

ALL_ROWS = 2**31 - 1

_INFO = sa.select(series).where(series.c.name == sa.bindparam("name"))
_INFOS = sa.select(series).where(series.c.name.in_(sa.bindparam("names", expanding=True))).order_by(series.c.name)
_LOAD = (
    _INFO.add_columns(series_chunks.c.first_position, series_chunks.c.content)
    .join(series_chunks)
    .where(chunks.HOLDING_THE_LAST)
)
_UPDATE = sa.update(series).where(series.c.id == sa.bindparam("series_id"))
# The first key of the advisory locks on names that have no row yet.
_NEW_NAMES = int.from_bytes(b"name")

Kind = Literal["created", "extended", "altered"]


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
    symbol: str | None
    other_symbol: OtherSymbol | None

    @property
    def is_intraday(self) -> bool:
        return "T" in (self.last_date or "")


@dataclass(frozen=True)
class Edit:
    """What a request would do to one series, worked out from the revision `before` and ready to be written.

    `kind` is None if nothing changes. `extended` adds rows at the end, if any, and leaves all that earlier forecasts
    read as it is. Any other change of a stored series is `altered`.
    """

    name: str
    before: SeriesInfo | None
    kind: Kind | None
    factor: float | None = None  # by which the earliest rows are restated
    added: int = 0
    overwritten: int = 0
    deleted: int = 0
    warnings: list[Notice] = field(default_factory=list)
    fields: dict[str, Any] = field(default_factory=dict)
    rewrite: Rewrite | None = None


def info(connection: sa.Connection, name: str, *, lock: bool = False) -> SeriesInfo:
    """With `lock`, other writers of this series wait until the transaction ends."""
    row = connection.execute(_INFO.with_for_update() if lock else _INFO, {"name": name}).first()
    if row is None:
        raise not_found(name)
    return SeriesInfo(*row)


def find(connection: sa.Connection, names: Collection[str]) -> dict[str, SeriesInfo]:
    """Those of the series that exist."""
    return _by_name(connection, _INFOS, names)


def lock(connection: sa.Connection, names: Collection[str], *, wait: bool = True) -> dict[str, SeriesInfo | None]:
    """Keep other writers from these names until the transaction ends. None stands for a series yet to be created.

    Without `wait`, the names that another writer holds are left out.
    """
    locking = _INFOS.with_for_update(skip_locked=not wait)
    found = _by_name(connection, locking, names)
    missing = sorted(set(names) - found.keys())
    if missing and connection.dialect.name == "postgresql":
        missing = _lock_new_names(connection, missing, wait)
        # They may have been created meanwhile, or have been skipped.
        existing = find(connection, missing)
        found |= _by_name(connection, locking, existing) if existing else {}
        missing = [name for name in missing if name not in existing or (wait and name not in found)]
    return {**dict.fromkeys(missing), **found}


def not_found(name: str) -> NotFoundError:
    return NotFoundError("series_not_found", f"There is no series {name!r}. Store it with PUT /series/{name}.")


def load(connection: sa.Connection, name: str, last: int | None = None) -> tuple[SeriesInfo, SeriesData]:
    """The series, or its `last` rows. One statement reads it all, so no write can come between."""
    rows = connection.execute(_LOAD, {"name": name, "rows": min(last or ALL_ROWS, ALL_ROWS)}).all()
    if not rows:
        raise not_found(name)
    stored = SeriesInfo(*rows[0][:-2])
    data = _described(chunks.window([(row.first_position, row.content) for row in rows]), stored).data
    return stored, data if last is None else data[-last:]


def load_many(connection: sa.Connection, infos: Sequence[SeriesInfo], last: int = ALL_ROWS) -> dict[str, SeriesData]:
    """The `last` rows of each series. The `infos` must come from the same snapshot, or be locked."""
    return {name: window.data[-last:] for name, window in windows(connection, infos, last).items()}


def windows(connection: sa.Connection, infos: Sequence[SeriesInfo], rows: int) -> dict[str, Window]:
    """At least the last `rows` of each series."""
    found = chunks.read(connection, [each.id for each in infos], min(rows, ALL_ROWS)) if infos else {}
    return {each.name: _described(found[each.id], each) for each in infos}


def summaries() -> sa.Select[Any]:
    """A query for the series, without what only forecasts need."""
    return sa.select(*(column for column in series.c if column.name != "rhythm"))


def write(connection: sa.Connection, edits: Sequence[Edit]) -> list[SeriesInfo]:
    """Each series after its edit. The caller has locked them, and found them still at the revision `before`."""
    rows = [
        {**vars(edit.before), **edit.fields, "revision": edit.before.revision + 1}
        if edit.before
        else {"name": edit.name, "revision": 1, **edit.fields}
        for edit in edits
    ]
    if old := [row for row in rows if "id" in row]:
        changing = [name for name in old[0] if name not in ("id", "name")]
        connection.execute(_UPDATE, [{"series_id": row["id"], **{name: row[name] for name in changing}} for row in old])
    if new := {row["name"]: row for row in rows if "id" not in row}:
        created = connection.execute(sa.insert(series).returning(series.c.id, series.c.name), list(new.values()))
        for series_id, name in created:
            new[name]["id"] = series_id
    if rewrites := {row["id"]: edit.rewrite for row, edit in zip(rows, edits, strict=True) if edit.rewrite}:
        chunks.write(connection, rewrites)
    return [SeriesInfo(**row) for row in rows]


def remove(connection: sa.Connection, name: str) -> None:
    if not connection.execute(sa.delete(series).where(series.c.name == name)).rowcount:
        raise not_found(name)


def _by_name(
    connection: sa.Connection, query: sa.Select[*tuple[Any, ...]], names: Collection[str]
) -> dict[str, SeriesInfo]:
    return {row.name: SeriesInfo(*row) for row in connection.execute(query, {"names": list(names)}).all()}


def _lock_new_names(connection: sa.Connection, names: list[str], wait: bool) -> list[str]:
    name = sa.func.unnest(sa.literal(names, ARRAY(sa.Text))).column_valued()
    take = sa.func.pg_advisory_xact_lock if wait else sa.func.pg_try_advisory_xact_lock
    taken = connection.execute(sa.select(name, take(_NEW_NAMES, sa.func.hashtext(name))))
    return [each for each, is_taken in taken if wait or is_taken]


def _described(window: Window, stored: SeriesInfo) -> Window:
    return Window(
        dataclasses.replace(window.data, calendar=stored.calendar, other_symbol=stored.other_symbol), window.starts
    )
