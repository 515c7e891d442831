"""A stored model, ready to forecast, and how it stands towards a history."""

from dataclasses import dataclass, replace
from threading import Lock
from typing import Literal

import numpy as np
from cachetools import LRUCache, cached

from app.db import Database
from app.errors import InvalidError
from app.models import store
from app.series import quality
from app.series import store as series_store
from app.series.data import SeriesData
from app.serving.anchor import Anchor, Place, usual_spacing
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.records import LiveRecord, Skill
from solver.features.dataset import FORECAST_WINDOW
from solver.problems import SolverError
from solver.training.live import live_notices, no_live_record, score_live
from solver.training.trained import TrainedModel

LIVE_ORIGINS = 10_000
# So long a split goes on inflating the volatility forecast.
_SPLIT_MEMORY = 500

Source = Literal["own", "sent", "borrowed"]  # the model's stored series, prices in a request, or another series


@dataclass(frozen=True)
class Served:
    model: TrainedModel
    anchor: Anchor
    skill: Skill
    notices: list[Notice]


@dataclass(frozen=True)
class Standing:
    usable: int  # how many of the last prices the model may read
    blocked_by: str | None  # the price at or below zero that comes just before those
    is_cut: bool  # whether it is the training's `start` that keeps out earlier ones
    notices: list[Notice]
    live: LiveRecord

    def require(self, count: int) -> None:
        if self.usable >= count:
            return
        needed = f"This model forecasts from at least {count} prices"
        if self.blocked_by:
            detail = f"{needed} above zero, but only {self.usable} follow the one at {self.blocked_by}."
            raise InvalidError("non_positive_price", detail)
        if self.is_cut:
            raise InvalidError("too_few_prices", f"{needed}, but only {self.usable} lie after its training's `start`.")
        raise InvalidError("too_few_prices", f"{needed}, but has {self.usable} to read. Send a longer history.")


@cached(LRUCache(256), lock=Lock())
def load_served(database: Database, model_id: str) -> Served:
    """Models never change, so they are kept. Callers learn from a query of their own whether one still exists."""
    with database.read() as connection:
        state = store.content(connection, model_id, "served")
    return Served(
        TrainedModel.from_state(state["model"]),
        Anchor(**state["anchor"]),
        Skill(**state["skill"]),
        [Notice(**notice) for notice in state["notices"]],
    )


@cached(LRUCache(4096), lock=Lock())
def own_standing(database: Database, model_id: str, series_name: str, revision: int) -> Standing:
    """Towards the model's own series. It is worked out once for each `revision` of the prices."""
    served = load_served(database, model_id)
    with database.read() as connection:
        info, data = series_store.load(connection, series_name, last=LIVE_ORIGINS + FORECAST_WINDOW)
    return standing(served, data, "own", info.count - len(data))


def is_at_hand(database: Database, model_id: str, series_name: str, revision: int) -> bool:
    """Whether `load_served` and `own_standing` would both answer from memory."""
    is_loaded = load_served.cache_key(database, model_id) in (load_served.cache or ())
    return is_loaded and own_standing.cache_key(database, model_id, series_name, revision) in (own_standing.cache or ())


def standing(served: Served, data: SeriesData, source: Source, skipped: int = 0) -> Standing:
    """`data` is a history without its first `skipped` rows. Only the model's own series gives a live record."""
    place = served.anchor.locate(data, skipped)
    if source == "borrowed":
        place = replace(place, start=0, factor=1.0)
    first, blocked_by = max(place.start, 0), None
    notices = [
        *_change_notices(served, place, source),
        *_age_notices(served.anchor, place, len(data) - 1),
        *_spacing_notices(served.anchor, data),
    ]
    if len(faults := np.flatnonzero(data.prices[first:] <= 0)):
        first += int(faults[-1]) + 1
        blocked_by = data.date_at(first - 1) or f"position {skipped + first - 1}"
        if len(data) - first < FORECAST_WINDOW:
            message = f"The price at {blocked_by} is not above zero, so only the prices after it are read."
            notices.append(Notice(code="history_shortened", message=message))
    notices += quality.splits(data, np.arange(max(first + 1, len(data) - _SPLIT_MEMORY), len(data)), skipped)
    live = no_live_record()
    if source == "own" and place.end is not None:
        live = _live_record(served.model, data[first:], max(place.end, len(data) - LIVE_ORIGINS) - first)
    notices += live_notices(live, served.model.task.horizon)
    return Standing(len(data) - first, blocked_by, place.start > 0, notices, live)


def _live_record(model: TrainedModel, data: SeriesData, first_origin: int) -> LiveRecord:
    try:
        return score_live(model, model.dataset(data.prices, data.columns), first_origin)
    except SolverError:
        # The model cannot read these prices. A forecast from them says why; the metrics must still be listed.
        return no_live_record()


def _change_notices(served: Served, place: Place, source: Source) -> list[Notice]:
    features = served.model.task.features
    if place.is_changed:
        message = "The stored prices are no longer those that the model was trained on. Train it again."
        return [Notice(code="history_changed", message=message)] if source == "own" else []
    if features != "robust" and abs(place.factor - 1) > 0.05:
        message = (
            f"The prices are {place.factor:.3g} times those that the model was trained on, and {features} has an "
            "input in units of price. Train it again."
        )
        return [Notice(code="history_changed", message=message)]
    return []


def _spacing_notices(anchor: Anchor, data: SeriesData) -> list[Notice]:
    spacing = usual_spacing(data)
    if not (spacing and anchor.spacing) or 0.6 < spacing / anchor.spacing < 1.6:
        return []
    message = (
        f"These rows lie {spacing / anchor.spacing:.3g} times as far apart as those that the model was trained on, "
        "so its horizon means another span of time."
    )
    return [Notice(code="other_spacing", message=message)]


def _age_notices(anchor: Anchor, place: Place, origin: int) -> list[Notice]:
    notices = []
    if place.end is not None and (age := origin - place.end) > anchor.fresh_rows:
        message = (
            f"The model is stale: its training ended about {age} rows before the last price, and it was tested only "
            f"up to {anchor.fresh_rows} rows after a fit. Train it again."
        )
        notices.append(Notice(code="stale_model", message=message))
    if place.end is not None and place.end > origin:
        message = "The model was trained on prices later than the last one here, so this is not a true forecast."
        notices.append(Notice(code="trained_on_later_prices", message=message))
    return notices
