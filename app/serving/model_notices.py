"""Warnings that a model does not suit the prices that it is given."""

import json

from app.series.data import SeriesData
from app.serving.anchor import Anchor, TrainingSpan, usual_spacing
from app.serving.stored import StoredModel
from rdpcast.schemas.notices import Notice
from solver.evaluation.splits import MINIMUM_PRICES
from solver.training.familiar import RegimeChange


def about(stored: StoredModel, span: TrainingSpan, data: SeriesData, *, is_own: bool) -> list[Notice]:
    """`span` is where the model's training lies in `data`, and `is_own` whether that is its stored series."""
    return [
        *_change_notices(stored, span, is_own),
        *_age_notices(stored.anchor, span, len(data) - 1),
        *_spacing_notices(stored.anchor, data),
    ]


def regime_change(series: str, since: str | int, change: RegimeChange) -> Notice:
    """`since` is the date of the change's first row, or else its position."""
    missing = MINIMUM_PRICES - change.rows_ago - 1
    when = f", {missing} rows from now" if missing > 0 else ""
    message = (
        f"Since {since if isinstance(since, str) else f'position {since}'} the price has strayed "
        f"{change.swing / change.usual_swing:.0f} times as far from its long average as it usually did in the "
        "model's training. So the model is set aside: the forecast is no change, and its range is made from the "
        f"latest moves. If the change lasts, train on the new prices alone{when}: "
        f"`POST /train` with `{json.dumps({'series': series, 'start': since})}`."
    )
    return Notice(code="regime_change", message=message)


def _change_notices(stored: StoredModel, span: TrainingSpan, is_own: bool) -> list[Notice]:
    features = stored.model.task.features
    if span.is_changed:
        message = "The stored prices are no longer those that the model was trained on. Train it again."
        return [Notice(code="history_changed", message=message)] if is_own else []
    if features != "robust" and abs(span.factor - 1) > 0.05:
        message = (
            f"The prices are {span.factor:.3g} times those that the model was trained on, and {features} has an "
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


def _age_notices(anchor: Anchor, span: TrainingSpan, origin: int) -> list[Notice]:
    notices = []
    if span.end is not None and (age := origin - span.end) > anchor.fresh_rows:
        message = (
            f"The model is stale: its training ended about {age} rows before the last price, and it was tested only "
            f"up to {anchor.fresh_rows} rows after a fit. Train it again."
        )
        notices.append(Notice(code="stale_model", message=message))
    if span.end is not None and span.end > origin:
        message = "The model was trained on prices later than the last one here, so this is not a true forecast."
        notices.append(Notice(code="trained_on_later_prices", message=message))
    return notices
