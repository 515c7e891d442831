"""Finds the model and the prices that a forecast request means."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import sqlalchemy as sa

from app.db import Database
from app.errors import NotFoundError
from app.models import store as model_store
from app.models.tables import models
from app.series import bodies
from app.series import store as series_store
from app.series.data import SeriesData
from app.series.store import SeriesInfo
from app.series.tables import series
from app.series.target_dates import target_date
from app.serving.served import Served, Standing, is_at_hand, load_served, own_standing, standing
from app.settings import Settings
from rdpcast.schemas.forecasts import ForecastRequest
from rdpcast.schemas.notices import Notice, joined
from solver.arrays import FloatArray
from solver.features.dataset import FORECAST_WINDOW

_BY_SERIES = sa.select(series, model_store.CURRENT_MODEL_ID).where(series.c.name == sa.bindparam("key"))
_BY_MODEL = sa.select(series, models.c.id).join_from(models, series).where(models.c.id == sa.bindparam("key"))


@dataclass(frozen=True)
class History:
    prices: FloatArray
    columns: Mapping[str, FloatArray]
    as_of: str | None
    target_date: str | None
    notices: list[Notice]


@dataclass(frozen=True)
class Subject:
    model_id: str
    series: str
    served: Served
    history: History


def resolve(database: Database, settings: Settings, request: ForecastRequest) -> Subject:
    return _subject(database, settings, request, *_find(database, request))


def resolve_at_once(database: Database, settings: Settings, request: ForecastRequest) -> Subject | None:
    """The usual case on SQLite, which reads one row and waits for nothing. None for any other."""
    if not database.is_sqlite or request.prices is not None:
        return None
    info, model_id = _find(database, request)
    is_usual = request.series in (None, info.name) and is_at_hand(database, model_id, info.name, info.revision)
    if not is_usual or load_served(database, model_id).model.columns:
        return None
    return _subject(database, settings, request, info, model_id)


def _subject(
    database: Database, settings: Settings, request: ForecastRequest, info: SeriesInfo, model_id: str
) -> Subject:
    served = load_served(database, model_id)
    name = request.series or info.name
    if request.prices is not None:
        sent = bodies.from_json(request.prices, request.dates, request.columns, request.calendar, settings)
        history = _from_rows(served, sent.data, standing(served, sent.data, "sent"), *sent.warnings)
    elif name != info.name:
        skipped, data = _load_window(database, name)
        borrowed = Notice(code="other_series", message=f"The model was trained and tested on {info.name}, not {name}.")
        history = _from_rows(served, data, standing(served, data, "borrowed", skipped), borrowed)
    else:
        history = _own_history(database, served, info, own_standing(database, model_id, name, info.revision))
    return Subject(model_id, name, served, history)


def _find(database: Database, request: ForecastRequest) -> tuple[SeriesInfo, str]:
    """The model's id, and the head of the series that it was trained on."""
    query, key = (_BY_MODEL, request.model_id) if request.model_id else (_BY_SERIES, request.series or "")
    row = database.read_row(query, {"key": key})
    if row is None:
        raise model_store.not_found(key) if request.model_id else series_store.not_found(key)
    if row[-1] is None:
        raise NotFoundError(
            "no_current_model", f"The series {key!r} has no current model. Train one with POST /train, or promote one."
        )
    return SeriesInfo(*row[:-1]), row[-1]


def _own_history(database: Database, served: Served, info: SeriesInfo, found: Standing) -> History:
    if served.model.columns:
        return _from_rows(served, _load_window(database, info.name)[1], found)
    found.require(served.model.warm_up)
    target = target_date(info, served.model.task.horizon)
    return History(info.recent_prices[-found.usable :], {}, info.last_date, target, found.notices)


def _load_window(database: Database, name: str) -> tuple[int, SeriesData]:
    """How many rows come before the window, and the window."""
    with database.read() as connection:
        info, data = series_store.load(connection, name, last=FORECAST_WINDOW)
    return info.count - len(data), data


def _from_rows(served: Served, data: SeriesData, found: Standing, *notices: Notice) -> History:
    found.require(served.model.warm_up)
    usable, target = data[-found.usable :], target_date(data, served.model.task.horizon)
    blank = [
        Notice(code="blank_column", message=f"The last row has no {name!r}, so its last known value stands in.")
        for name in served.model.columns
        if name in data.columns and math.isnan(data.columns[name][-1])
    ]
    return History(usable.prices, usable.columns, data.date_at(-1), target, joined(notices, [*found.notices, *blank]))
