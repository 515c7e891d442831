"""A series' rows as one model reads them: which it may use, what is to be said about them, and the forecast."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from app.errors import InvalidError
from app.series import quality
from app.series.data import DateArray, SeriesData
from app.series.store import SeriesInfo
from app.series.target_dates import local_times, next_dates
from app.serving import model_notices
from app.serving.stored import StoredModel
from rdpcast.schemas.forecasts import MAX_STEPS
from rdpcast.schemas.notices import Notice, joined
from rdpcast.schemas.records import LiveRecord
from solver.arrays import FloatArray
from solver.features.dataset import FORECAST_WINDOW
from solver.problems import SolverError
from solver.training.live import no_live_record, score_live
from solver.training.trained import Forecast

LIVE_ORIGINS = 10_000
# With room for bad prices to be left out.
FORECAST_ROWS = FORECAST_WINDOW + 64

Source = Literal["own", "sent", "borrowed"]  # the model's stored series, prices in a request, or another series
DataWarnings = Callable[[str, SeriesData, int], list[Notice]]


@dataclass(frozen=True)
class History:
    series: str
    stored: StoredModel
    rows: SeriesData  # those that the model may read, without the suspected bad prices
    last_position: int  # of the last row, in the whole series
    schedule: SeriesInfo | SeriesData  # what tells the dates of the next rows
    trained_until: int | None  # the last of `rows` that the model was trained on, if that can be told
    notices: list[Notice]
    shortage: tuple[str, str] | None  # the code and words of the refusal, if there are too few rows

    @classmethod
    def of(
        cls,
        series: str,
        stored: StoredModel,
        data: SeriesData,
        source: Source = "own",
        *,
        skipped: int = 0,
        info: SeriesInfo | None = None,
        data_warnings: DataWarnings | None = quality.bearing_on_forecast,
    ) -> Self:
        """`data` is a series without its first `skipped` rows. Give its `info` if it ends with the last stored row."""
        span = stored.anchor.locate(data, skipped)
        if source == "borrowed":
            span = replace(span, start=0, factor=1.0)
        first, blocked_by = max(span.start, 0), None
        notices = model_notices.about(stored, span, data, is_own=source == "own")
        if len(faults := np.flatnonzero(data.prices[first:] <= 0)):
            first += int(faults[-1]) + 1
            blocked_by = data.date_at(first - 1) or f"position {skipped + first - 1}"
            if len(data) - first < FORECAST_WINDOW:
                message = f"The price at {blocked_by} is not above zero, so only the prices after it are read."
                notices.append(Notice(code="history_shortened", message=message))
        first = max(first, len(data) - LIVE_ORIGINS - FORECAST_ROWS)
        rows, left_out = data[first:], np.empty(0, np.int64)
        if len(rows):
            notices = joined(notices, data_warnings(series, rows, skipped + first) if data_warnings else ())
            notices += _blank_columns(stored, rows)
            if len(left_out := quality.bad_rows(rows.prices)):
                rows = rows[np.delete(np.arange(len(rows)), left_out)]
        end = None if span.end is None else span.end - first - int(np.sum(left_out < span.end - first))
        shortage = _shortage(stored.model.warm_up, len(rows), blocked_by, is_cut=span.start > 0)
        return cls(series, stored, rows, skipped + len(data) - 1, info or data, end, notices, shortage)

    @property
    def last_price(self) -> float:
        return float(self.rows.prices[-1])

    @cached_property
    def last_date(self) -> str | None:
        return self.rows.date_at(-1)

    def next_dates(self, steps: int) -> tuple[str | None, ...]:
        return (next_dates(self.schedule, steps) if steps else None) or (None,) * steps

    def forecast(self) -> Forecast:
        """From the last row."""
        self._require_rows()
        forecast = self.stored.model.forecast(self.rows.prices, self.rows.columns, self._times)
        if change := forecast.regime_change:
            since = self.rows.date_at(-1 - change.rows_ago) or self.last_position - change.rows_ago
            notice = model_notices.regime_change(self.series, since, change)
            return replace(forecast, notices=[notice, *forecast.notices])
        return forecast

    @cached_property
    def next_scales(self) -> FloatArray:
        """At each row, the scale that was forecast for the change to the next."""
        self._require_rows()
        return self.stored.model.next_scales(self.rows.prices, self.rows.columns, self._times)

    def live_record(self) -> LiveRecord:
        """How the model has fared on the rows since its training."""
        if self.trained_until is None:
            return no_live_record()
        model, first_origin = self.stored.model, max(self.trained_until, len(self.rows) - LIVE_ORIGINS)
        try:
            return score_live(model, model.dataset(self.rows.prices, self.rows.columns, self._times), first_origin)
        except SolverError:
            # The model cannot read these prices. A forecast from them says why; the metrics must still be listed.
            return no_live_record()

    def trimmed(self) -> Self:
        """With only the rows that a forecast reads, copied, so that keeping them keeps nothing else."""
        kept = np.arange(max(len(self.rows) - FORECAST_WINDOW, 0), len(self.rows))
        return replace(self, rows=self.rows[kept], trained_until=None)

    @cached_property
    def _times(self) -> DateArray | None:
        return local_times(self.rows, MAX_STEPS, self.schedule)

    def _require_rows(self) -> None:
        if self.shortage:
            raise InvalidError(*self.shortage)


def _shortage(needed: int, usable: int, blocked_by: str | None, *, is_cut: bool) -> tuple[str, str] | None:
    if usable >= needed:
        return None
    needs = f"This model forecasts from at least {needed} prices"
    if blocked_by:
        return "non_positive_price", f"{needs} above zero, but only {usable} follow the one at {blocked_by}."
    if is_cut:
        return "too_few_prices", f"{needs}, but only {usable} lie after its training's `start`."
    return "too_few_prices", f"{needs}, but has {usable} to read. Send a longer history."


def _blank_columns(stored: StoredModel, rows: SeriesData) -> list[Notice]:
    return [
        Notice(code="blank_column", message=f"The last row has no {name!r}, so its last known value stands in.")
        for name in stored.model.columns
        if name in rows.columns and math.isnan(rows.columns[name][-1])
    ]
