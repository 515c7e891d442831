"""Keeps the record. Every function works inside its caller's transaction.

An append only notes which model was current, which costs next to nothing. A forecast follows from the model and the
prices up to its origin, so its figures can be worked out at any time before either of them changes.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from app.errors import InvalidError
from app.models.store import current_model_ids
from app.series import store as series_store
from app.series.data import SeriesData
from app.series.rhythm import RHYTHM_ROWS
from app.series.store import Edit, SeriesInfo
from app.serving.history import FORECAST_ROWS, History
from app.serving.stored import load_model
from app.track_record.figures import figures_of
from app.track_record.tables import served_forecasts as table
from solver.problems import SolverError

_OWN = table.c.series_id == sa.bindparam("series")
_ENTRIES = sa.select(*table.c["origin", "date", "position", "model_id", "figures"]).where(_OWN)
_LATEST = _ENTRIES.order_by(table.c.origin.desc()).limit(sa.bindparam("count"))
_OPEN = _ENTRIES.where(table.c.figures.is_(None))
_STILL_OPEN = sa.and_(
    _OWN, table.c.origin == sa.bindparam("key"), table.c.model_id == sa.bindparam("model"), table.c.figures.is_(None)
)


@dataclass(frozen=True)
class Entry:
    """A row of the table. It is open while it has no figures."""

    origin: int
    date: str | None
    position: int
    model_id: str
    figures: bytes | None = None

    @classmethod
    def newest(cls, info: SeriesInfo, model_id: str) -> "Entry":
        """For the last price of a series."""
        origin = info.count - 1 if info.last_date is None else _microseconds(info.last_date)
        return cls(origin, info.last_date, info.count - 1, model_id)


# By the id and revision of a series and an open entry of it, that entry worked out.
WorkedOut = Mapping[tuple[int, int, Entry], Entry]


def work_ahead(connection: sa.Connection, edits: Iterable[Edit]) -> WorkedOut:
    """The forecasts that `before_change` will need, so that they need not be made under its locks. Writes nothing."""
    altered = [edit.before for edit in edits if edit.before and edit.kind == "altered"]
    current = current_model_ids(connection, [info.id for info in altered])
    ahead = {}
    for info in altered:
        entries = _open_entries(connection, info.id)
        entries += [Entry.newest(info, current[info.id])] if info.id in current else []
        for entry, done in zip(entries, work_out(connection, info, entries), strict=True):
            ahead[info.id, info.revision, entry] = done
    return ahead


def before_change(connection: sa.Connection, edits: Sequence[Edit], ahead: WorkedOut) -> None:
    """Call it with the series locked, before the edits are written."""
    changing = [edit.before for edit in edits if edit.before]
    _note_newest(connection, changing, current_model_ids(connection, [info.id for info in changing]))
    closing = []
    for info in (edit.before for edit in edits if edit.before and edit.kind == "altered"):
        entries = [ahead.get((info.id, info.revision, each), each) for each in _open_entries(connection, info.id)]
        closing += [(info.id, entry) for entry in work_out(connection, info, entries)]
    save(connection, closing)


def before_deletion(connection: sa.Connection, info: SeriesInfo, model_ids: Sequence[str]) -> None:
    """Call it with the series of these models locked."""
    current = current_model_ids(connection, [info.id])
    if current.get(info.id) in model_ids:
        _note_newest(connection, [info], current)
    entries = [entry for entry in _open_entries(connection, info.id) if entry.model_id in model_ids]
    save(connection, [(info.id, entry) for entry in work_out(connection, info, entries)])


def latest_entries(connection: sa.Connection, series_id: int, count: int) -> list[Entry]:
    """Oldest first."""
    return [Entry(*row) for row in reversed(connection.execute(_LATEST, {"series": series_id, "count": count}).all())]


def work_out(
    connection: sa.Connection, info: SeriesInfo, entries: Sequence[Entry], latest: SeriesData | None = None
) -> list[Entry]:
    """The entries with their figures, but for those from whose prices the model gave no forecast. Writes nothing.

    `latest` are the last rows of the series, if the caller has some at hand.
    """
    positions = [entry.position for entry in entries if entry.figures is None]
    if not positions:
        return list(entries)
    needed = min(info.count - 1 - min(positions) + _rows_read(info), info.count)
    data = (
        latest if latest is not None and len(latest) >= needed else series_store.load(connection, info.name, needed)[1]
    )
    return [entry if entry.figures else _with_figures(connection, info, entry, data) for entry in entries]


def save(connection: sa.Connection, worked_out: Sequence[tuple[int, Entry]]) -> None:
    """Close the entries, each with the id of its series. One that still has no figures was never a forecast."""
    rows = [
        {"series": series_id, "key": entry.origin, "model": entry.model_id, "value": entry.figures}
        # In one order, so that two writers cannot each wait for the other's rows.
        for series_id, entry in sorted(worked_out, key=lambda pair: (pair[0], pair[1].origin))
    ]
    if known := [row for row in rows if row["value"]]:
        connection.execute(table.update().where(_STILL_OPEN).values(figures=sa.bindparam("value")), known)
    if void := [row for row in rows if not row["value"]]:
        connection.execute(table.delete().where(_STILL_OPEN), void)


def _note_newest(connection: sa.Connection, infos: Sequence[SeriesInfo], current: Mapping[int, str]) -> None:
    rows = [
        {"series_id": info.id, **vars(Entry.newest(info, current[info.id]))} for info in infos if info.id in current
    ]
    if rows:
        statement = (postgresql if connection.dialect.name == "postgresql" else sqlite).insert(table)
        renewed = {name: statement.excluded[name] for name in ("date", "position", "model_id", "figures")}
        connection.execute(statement.on_conflict_do_update(index_elements=["series_id", "origin"], set_=renewed), rows)


def _open_entries(connection: sa.Connection, series_id: int) -> list[Entry]:
    return [Entry(*row) for row in connection.execute(_OPEN, {"series": series_id})]


def _with_figures(connection: sa.Connection, info: SeriesInfo, entry: Entry, latest: SeriesData) -> Entry:
    skipped = info.count - len(latest)
    stop = entry.position + 1 - skipped
    start = max(stop - _rows_read(info), 0)
    try:
        stored = load_model(connection, entry.model_id)
        history = History.of(info.name, stored, latest[start:stop], skipped=skipped + start, data_warnings=None)
        return replace(entry, figures=figures_of(history, history.forecast()))
    except (InvalidError, SolverError):
        return entry


def _rows_read(info: SeriesInfo) -> int:
    """An intraday forecast also depends on the times of the next rows, which are learned from a longer stretch."""
    return RHYTHM_ROWS if info.is_intraday else FORECAST_ROWS


def _microseconds(date: str) -> int:
    moment = datetime.fromisoformat(date)
    since = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)) - datetime.fromtimestamp(0, UTC)
    return since // timedelta(microseconds=1)
