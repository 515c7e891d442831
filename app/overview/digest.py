"""All that the overview says of one series that follows from its prices and its model alone."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sqlalchemy import Connection

from app.errors import InvalidError
from app.series import quality
from app.series import store as series_store
from app.series.data import SeriesData
from app.series.store import SeriesInfo
from app.series.target_dates import next_dates
from app.serving.anchor import usual_spacing
from app.serving.closes import NO_CLOSES
from app.serving.history import FORECAST_ROWS, History
from app.serving.stored import load_model
from app.track_record import store as track_store
from app.track_record.figures import CLOSE_LEVELS, figures_of, unpack_figures
from app.track_record.outcomes import Outcomes
from app.track_record.report import close_ranges
from app.track_record.store import Entry
from rdpcast.schemas.notices import Notice, joined
from solver.problems import SolverError
from solver.training.live import no_live_record

Json = dict[str, Any]

LATER_ROWS = 3  # that make another series count as ahead
_LIVE_FORECASTS = 250
# These say how a forecast was made, and ask for nothing to be done.
_NO_FLAGS = {"history_shortened", "trained_on_later_prices"}
_WITHOUT_FORECAST: Json = dict.fromkeys(("next_close", "horizon_close", "volatility", "verdict"))


@dataclass(frozen=True)
class Digest:
    revision: int
    model_id: str | None
    row: Json  # an `OverviewRow`, with the flags that depend neither on other series nor on the clock
    spacing: float | None  # in seconds
    last_instants: list[int]  # of the last `LATER_ROWS` rows, in seconds since 1970
    next_dates: tuple[str, ...] | None  # of the next two rows
    newest: Entry | None  # the forecast from the last price


def make_digest(
    connection: Connection, name: str, model_id: str | None, earlier: Digest | None
) -> tuple[Digest, list[Entry]]:
    """The digest, and the entries of the track record that were open and have been worked out on the way."""
    info, data = series_store.load(connection, name, last=FORECAST_ROWS + quality.RECENT_ROWS)
    skipped = info.count - len(data)
    stored = track_store.latest_entries(connection, info.id, _LIVE_FORECASTS)
    # After one append, the entry that it opened is the forecast that the earlier digest showed.
    shown = earlier.newest if earlier and earlier.revision + 1 == info.revision else None
    known = [shown if shown and entry == replace(shown, figures=None) else entry for entry in stored]
    entries = track_store.work_out(connection, info, known, data)
    count, held = Outcomes.of(entries, data, skipped).next_close_coverage()
    fields, flags, newest = _forecast(connection, info, data, model_id)
    # A range from a suspected bad price, which the newest forecast passes over, says nothing.
    if newest and newest.figures and unpack_figures([newest.figures])["price_before"] == data.prices[-2]:
        flags = [*_outside_range(connection, info, data, newest.model_id, entries), *flags]
    row = {
        "name": name,
        "last_date": info.last_date,
        "last_price": info.last_price,
        "change": _change(data),
        "model_id": model_id,
        **fields,
        "live_count": count,
        "live_coverage": held,
        "flags": [vars(flag) for flag in flags],
    }
    instants = [] if data.dates is None else data[-LATER_ROWS:].instants.astype("datetime64[s]").view(np.int64).tolist()
    digest = Digest(info.revision, model_id, row, usual_spacing(data), instants, next_dates(info, 2), newest)
    return digest, [entry for entry, was in zip(entries, stored, strict=True) if was.figures is None]


def failed_digest(info: SeriesInfo, model_id: str | None) -> Digest:
    """For a series whose digest could not be made, so that it spoils no other."""
    cause = {"code": "no_forecast", "message": "Its model or its prices cannot be read. The service's log says why."}
    last = {"name": info.name, "last_date": info.last_date, "last_price": info.last_price, "change": None}
    live = {"live_count": 0, "live_coverage": no_live_record().coverage}
    row = {**last, "model_id": model_id, **_WITHOUT_FORECAST, **live, "flags": [cause]}
    return Digest(info.revision, model_id, row, None, [], None, None)


def _change(data: SeriesData) -> float | None:
    """Of the last price, in percent."""
    if len(data) < 2 or data.prices[-2] <= 0:
        return None
    change = 100 * (float(data.prices[-1]) / float(data.prices[-2]) - 1)
    return change if math.isfinite(change) else None


def _forecast(
    connection: Connection, info: SeriesInfo, data: SeriesData, model_id: str | None
) -> tuple[Json, list[Notice], Entry | None]:
    """The row's fields that a forecast fills, the flags, and the forecast as an entry of the track record."""
    skipped = info.count - len(data)
    if model_id is None:
        cause = Notice(code="no_model", message="The series has no current model. Train one with POST /train.")
        return _WITHOUT_FORECAST, [*quality.recent(info.name, data, skipped), cause], None
    try:
        stored = load_model(connection, model_id)
        history = History.of(info.name, stored, data, skipped=skipped, info=info, data_warnings=quality.recent)
        forecast = history.forecast()
    except (InvalidError, SolverError) as refusal:
        cause = Notice(code="no_forecast", message=str(refusal))
        return _WITHOUT_FORECAST, [*quality.recent(info.name, data, skipped), cause], None
    figures = figures_of(history, forecast)
    said, dates = unpack_figures([figures])[0], history.next_dates(stored.model.task.horizon)
    next_close, horizon_close = (close and close | {"date": dates[close["step"] - 1]} for close in close_ranges(said))
    fields = {
        "next_close": next_close,
        "horizon_close": horizon_close,
        "volatility": float(said["volatility"]) if next_close else None,
        "verdict": stored.skill.verdict,
    }
    notices = joined(history.notices, [*forecast.notices, *([] if next_close else [NO_CLOSES])])
    flags = [notice for notice in notices if notice.code not in _NO_FLAGS]
    return fields, flags, replace(Entry.newest(info, model_id), figures=figures)


def _outside_range(
    connection: Connection, info: SeriesInfo, data: SeriesData, model_id: str, entries: list[Entry]
) -> list[Notice]:
    """By the range that was served from the row before, or else by the one that the current model gives from it."""
    position, date = info.count - 2, data.date_at(-2)
    served = next((each for each in entries[-2:] if (each.position, each.date) == (position, date)), None)
    (entry,) = track_store.work_out(connection, info, [served or Entry(0, date, position, model_id)], data)
    if entry.figures is None:
        return []
    said = unpack_figures([entry.figures])[0]
    low, high = said["close_bounds"][0, -1] * (data.prices[-2] / said["last_price"])
    # Rounding must not put a price that stood still outside a range of no width.
    if not (info.last_price < low * (1 - 1e-9) or info.last_price > high * (1 + 1e-9)):
        return []
    message = (
        f"The close of {info.last_price:.8g} at {info.last_date or f'position {position + 1}'} lies outside "
        f"{low:.6g} to {high:.6g}, its {CLOSE_LEVELS[-1]}% range from the row before. "
        "Look for news, or a fault in the feed."
    )
    return [Notice(code="outside_range", message=message)]
