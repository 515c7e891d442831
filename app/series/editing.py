"""Works out what storing, appending or deleting does to a series. Nothing here writes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sqlalchemy as sa

from app.errors import ConflictError, InvalidError, ServiceError
from app.series import chunks, quality, rhythm, store, symbols
from app.series.bounds import rows_between
from app.series.chunks import CONTEXT_ROWS, Window
from app.series.data import SeriesData, Upload
from app.series.faults import USUAL_ROWS
from app.series.merging import Merge, Permissions, merge
from app.series.store import Edit, Kind, SeriesInfo
from app.series.tidying import check_count, tidy
from rdpcast.schemas.notices import Notice, joined


def replacing(connection: sa.Connection, name: str, before: SeriesInfo | None, upload: Upload) -> Edit:
    """Store a tidy series of at least one row. It keeps its calendar, unless the rows bring one or have no dates."""
    data, warnings = upload.data, list(upload.warnings)
    calendar = _calendar(data, before)
    if calendar and data.calendar is None and data.dates is None:
        message = (
            f"The new rows have no dates, so the calendar {calendar} was dropped. Send dates and `calendar` to PUT."
        )
        calendar, warnings = None, [*warnings, Notice(code="calendar_dropped", message=message)]
    data = replace(data, calendar=calendar)
    kind: Kind = "created"
    if before:
        kind = "extended" if _continues(store.load_many(connection, [before])[name], data) else "altered"
    return Edit(
        name,
        before,
        kind,
        added=len(data),
        warnings=joined(warnings, quality.about(name, data)),
        fields=_fields(data, 0) | {"symbol": symbols.kept(upload.symbol), "other_symbol": None},
        rewrite=chunks.cut(data, 0),
    )


def appending(
    connection: sa.Connection,
    infos: Sequence[SeriesInfo],
    uploads: Mapping[str, Upload],
    may: Permissions,
    max_prices: int,
) -> dict[str, Edit | ServiceError]:
    """Join rows, as they were sent, to each series. Only its end is read, unless the rows reach further back."""
    timed = [each for each in infos if each.is_intraday]
    windows = store.windows(connection, timed, rhythm.RHYTHM_ROWS)
    windows |= store.windows(connection, [each for each in infos if each.name not in windows], CONTEXT_ROWS)
    further = [each for each in infos if _reaches_further(uploads[each.name].data, windows[each.name])]
    windows |= store.windows(connection, further, store.ALL_ROWS)
    planned: dict[str, Edit | ServiceError] = {}
    for before in infos:
        name = before.name
        try:
            planned[name] = _append(connection, before, windows[name], uploads[name], may, max_prices)
        except ServiceError as refusal:
            planned[name] = refusal
    return planned


def deleting(connection: sa.Connection, before: SeriesInfo, start: str | None, end: str | None) -> Edit:
    window = store.windows(connection, [before], store.ALL_ROWS)[before.name]
    rows = rows_between(window.data, start, end)
    if not len(rows):
        span = f"{window.data.label(0)} to {window.data.label(before.count - 1)}"
        message = f"No row lies between `start` and `end`, so none was deleted. The series runs from {span}."
        return Edit(before.name, before, None, warnings=[Notice(code="no_rows_deleted", message=message)])
    if len(rows) == before.count:
        raise InvalidError(
            "empty_series",
            f"That would take out every row. To delete the series and its models, use DELETE /series/{before.name}.",
        )
    first = int(rows[0])
    data = window.data[np.delete(np.arange(before.count), rows)]
    data = data if len(data.other_symbol_rows()) else replace(data, other_symbol=None)
    warnings = quality.about(before.name, data, np.arange(first, min(first + 1, len(data))))
    return _edit(before, window, data, first, kind="altered", deleted=len(rows), warnings=warnings)


def _append(
    connection: sa.Connection, before: SeriesInfo, window: Window, upload: Upload, may: Permissions, max_prices: int
) -> Edit:
    calendar = _calendar(upload.data, before)
    stored = window.data if calendar == before.calendar else replace(window.data, calendar=calendar)
    sent = tidy(upload, stored.intraday)
    merged = _merge(before, stored, sent, may)
    if merged.restatement and window.first:
        whole = store.windows(connection, [before], store.ALL_ROWS)[before.name]
        return _append(connection, before, whole, upload, may, max_prices)
    check_count(window.first + len(merged.data), max_prices)
    warnings = [*sent.warnings, *merged.warnings]
    if not len(merged.fresh) and not merged.restatement and calendar == before.calendar:
        return Edit(before.name, before, None, warnings=warnings)
    data, symbol, notices = symbols.after_append(before, sent, merged)
    first_fresh = int(merged.fresh[0]) if len(merged.fresh) else len(stored)
    changed = 0 if merged.restatement else first_fresh
    edit = _edit(
        before,
        window,
        data,
        changed,
        kind="extended" if changed == len(stored) and calendar == before.calendar else "altered",
        factor=merged.restatement.factors[0] if merged.restatement else None,
        added=len(data) - len(stored),
        overwritten=merged.overwritten,
        warnings=warnings + joined(notices, quality.about(before.name, data, merged.fresh, window.first)),
    )
    edit.fields["symbol"] = symbol
    return edit


def _merge(before: SeriesInfo, stored: SeriesData, sent: Upload, may: Permissions) -> Merge:
    """Another ticker's prices must never rescale the history, nor be offered for that."""
    if not (before.symbol and symbols.is_foreign(sent.symbol, before)):
        return merge(before.name, stored, sent.data, may)
    try:
        return merge(before.name, stored, sent.data, replace(may, restate=False))
    except ConflictError as conflict:
        raise ConflictError(
            conflict.code,
            f"These rows are of {sent.symbol!r}, the series is of {before.symbol!r}, and their prices differ. Nothing "
            f"was appended. If the ticker has changed, send the whole history with `PUT /series/{before.name}`.",
        ) from None


def _edit(before: SeriesInfo, window: Window, data: SeriesData, changed: int, **outcome: Any) -> Edit:
    """`data` takes the window's place, and differs from it first at its row `changed`."""
    start = window.rewrite_from(window.first + changed)
    return Edit(
        before.name,
        before,
        fields=_fields(data, window.first) | {"other_symbol": data.other_symbol},
        rewrite=chunks.cut(data[start - window.first :], start),
        **outcome,
    )


def _fields(data: SeriesData, first_position: int) -> dict[str, Any]:
    start = {} if first_position else {"first_date": data.date_at(0), "first_price": float(data.prices[0])}
    return start | {
        "count": first_position + len(data),
        "last_date": data.date_at(-1),
        "last_price": float(data.prices[-1]),
        "calendar": data.calendar,
        "rhythm": rhythm.as_json(data),
    }


def _calendar(sent: SeriesData, before: SeriesInfo | None) -> str | None:
    """An empty name takes the calendar away."""
    return (before.calendar if before else None) if sent.calendar is None else sent.calendar or None


def _reaches_further(sent: SeriesData, window: Window) -> bool:
    """Whether the sent rows begin so early that the window lacks the rows to judge them by."""
    if not window.first or sent.dates is None or window.data.dates is None or not len(sent):
        return False
    return bool(sent.dates.min() < window.data.dates[USUAL_ROWS])


def _continues(old: SeriesData, new: SeriesData) -> bool:
    """Whether `new` begins with all of `old`, bars and calendar included."""
    return chunks.content(old) == chunks.content(new[: len(old)]) and old.calendar == new.calendar
