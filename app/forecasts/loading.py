"""Finds the model and the prices that a forecast request means."""

from dataclasses import dataclass, replace

import sqlalchemy as sa

from app.db import Database
from app.errors import InvalidError
from app.models import store as model_store
from app.models.tables import models
from app.series import bodies
from app.series import store as series_store
from app.series.bounds import rows_between
from app.series.data import SeriesData
from app.series.tables import series
from app.serving.current import load_current
from app.serving.history import FORECAST_ROWS, History, Source
from app.serving.stored import load_model
from app.settings import Settings
from rdpcast.schemas.forecasts import ForecastRequest
from rdpcast.schemas.notices import Notice, joined

_OWNER = series.c["name", "revision"]
_BY_SERIES = sa.select(model_store.CURRENT_MODEL_ID, *_OWNER).where(series.c.name == sa.bindparam("key"))
_BY_MODEL = sa.select(models.c.id, *_OWNER).join_from(models, series).where(models.c.id == sa.bindparam("key"))


@dataclass(frozen=True)
class FoundModel:
    """A model, and the series that it was trained on."""

    id: str
    series: str
    revision: int


def find_model(database: Database, request: ForecastRequest) -> FoundModel:
    """Reads one row."""
    query, key = (_BY_MODEL, request.model_id) if request.model_id else (_BY_SERIES, request.series or "")
    row = database.read_row(query, {"key": key})
    if row is None:
        raise model_store.not_found(key) if request.model_id else series_store.not_found(key)
    if row[0] is None:
        raise model_store.no_current_model(key)
    return FoundModel(*row)


def wants_latest_prices(request: ForecastRequest, model: FoundModel) -> bool:
    """Whether the request is for the model's own series as it stands."""
    return request.prices is None and request.as_of is None and request.series in (None, model.series)


def load_history(database: Database, settings: Settings, request: ForecastRequest, model: FoundModel) -> History:
    if wants_latest_prices(request, model):
        return load_current(database, model.id, model.series, model.revision).history
    name, skipped, latest = request.series or model.series, 0, None
    with database.read() as connection:
        stored = load_model(connection, model.id)
        if request.prices is None:
            info, data = series_store.load(connection, name, last=FORECAST_ROWS if request.as_of is None else None)
            skipped, latest = info.count - len(data), info if request.as_of is None else None
    source: Source = "own"
    notices: list[Notice] = []
    if request.prices is not None:
        sent = bodies.from_json(request.prices, request.dates, request.columns, request.calendar, settings)
        # What was said of later rows would tell of prices after the origin.
        source, data, notices = "sent", sent.data, list(sent.warnings) if request.as_of is None else []
    elif name != model.series:
        message = f"The model was trained and tested on {model.series}, not {name}."
        source, notices = "borrowed", [Notice(code="other_series", message=message)]
    history = History.of(name, stored, _up_to(data, request.as_of), source, skipped=skipped, info=latest)
    return replace(history, notices=joined(history.notices, notices))


def _up_to(data: SeriesData, as_of: int | str | None) -> SeriesData:
    if as_of is None:
        return data
    rows = rows_between(data, None, as_of, ("start", "as_of"))
    if not len(rows):
        raise InvalidError("too_few_prices", f"There is no price up to `as_of`: the first is at {data.label(0)}.")
    return data[: int(rows[-1]) + 1]
