"""A trained model, frozen: its forecasts, and its stored form."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.specification import Task
from solver.arrays import FloatArray, TimeArray
from solver.closes.distribution import Closes
from solver.closes.history import History
from solver.closes.model import ClosesModel
from solver.evaluation.distribution import Distribution
from solver.features.dataset import FORECAST_WINDOW, ROBUST_LIMIT, Dataset
from solver.models.protocol import Predictor
from solver.models.registry import find_forecaster
from solver.problems import SolverError
from solver.state import State
from solver.training.closes import opinion_drifts
from solver.training.experiment import check_prices, pick_columns, predict
from solver.training.familiar import RegimeChange
from solver.training.intervals import Calibration

MODEL_FORMAT = 2

_EXTREME = Notice(
    code="extreme_forecast",
    message=f"The model's own forecast lies over {ROBUST_LIMIT:g} standard deviations from no change. These prices are "
    "probably unlike any that the model was trained on: do not rely on it.",
)


@dataclass(frozen=True)
class Forecast:
    rdp: float
    no_change: float
    smoothed_price: float  # at the origin: what every RDP is relative to
    distribution: Distribution
    notices: Sequence[Notice]
    # Given a number of steps, the closes up to it. None from a model of format 1.
    closes: Callable[[int], Closes | None] = lambda steps: None
    regime_change: RegimeChange | None = None

    def price_of(self, rdp: float) -> float:
        return self.smoothed_price * (1 + rdp / 100)

    def rdp_of(self, price: float) -> float:
        return 100 * (price / self.smoothed_price - 1)

    def probability_above(self, price: float) -> float:
        """The chance that the smoothed price ends strictly above `price`: standing still is not rising."""
        return float(self.distribution.probability_above(np.array([self.rdp_of(price)]))[0])

    def probability_between(self, low: float | None, high: float | None) -> float:
        """Both prices included. None leaves that side open."""
        below = 0.0 if low is None else float(self.distribution.probability_below(np.array([self.rdp_of(low)]))[0])
        return max(1 - below - (0.0 if high is None else self.probability_above(high)), 0.0)


@dataclass(frozen=True)
class TrainedModel:
    name: str
    task: Task
    predictor: Predictor
    calibration: Calibration
    warm_up: int
    columns: Sequence[str]
    closes: ClosesModel | None = None

    def dataset(
        self, prices: FloatArray, columns: Mapping[str, FloatArray], times: TimeArray | None = None, first: int = 0
    ) -> Dataset:
        """The history from position `first` on, if the model can forecast from it."""
        if len(prices) < self.warm_up:
            raise SolverError(
                "too_few_prices", f"This model forecasts from at least {self.warm_up} prices, not {len(prices)}."
            )
        check_prices(prices[first:])
        picked = {name: values[first:] for name, values in pick_columns(columns, self.columns).items()}
        return Dataset(self.task, prices[first:], picked, None if times is None else times[first:])

    def predict(self, data: Dataset, origins: range) -> FloatArray:
        """RDP at each origin, as `forecast` gives it."""
        return self._restrain(data, origins, predict(self.predictor, data, origins))

    def _restrain(self, data: Dataset, origins: range, forecasts: FloatArray) -> FloatArray:
        familiar = self.calibration.familiar
        return familiar.restrain(data, origins, forecasts) if familiar else forecasts

    def forecast(
        self, prices: FloatArray, columns: Mapping[str, FloatArray], times: TimeArray | None = None
    ) -> Forecast:
        """From the last price. The cost does not grow with the history."""
        first = max(len(prices) - FORECAST_WINDOW, 0)
        data = self.dataset(prices, columns, times, first)
        today = range(len(data) - 1, len(data))
        own = predict(self.predictor, data, today)
        predicted = self._restrain(data, today, own)
        distribution = self.calibration.distribution(self.predictor, data, today.start, predicted)
        rdp, no_change = float(predicted[0]), float(data.no_change[-1])

        def closes(steps: int) -> Closes | None:
            if self.closes is None:
                return None
            drift = opinion_drifts(data, predicted, data.no_change[-1:])
            return self.closes.forecast(History.of(prices, columns, times), drift, steps)

        notices = [_EXTREME] if _is_extreme(data, float(own[0])) else []
        regime_change = familiar.regime_change(data) if (familiar := self.calibration.familiar) else None
        return Forecast(rdp, no_change, float(data.smoothed[-1]), distribution, notices, closes, regime_change)

    def next_scales(
        self, prices: FloatArray, columns: Mapping[str, FloatArray], times: TimeArray | None = None
    ) -> FloatArray:
        """At each row, from the rows up to it: about the standard deviation of the next log change, if there is one.

        Above zero, and not in percent. The first few dozen rest on too few rows to be of use.
        """
        check_prices(prices)
        if self.closes is None:
            return Dataset(self.task, prices).volatility / 100
        return self.closes.next_scales(History.of(prices, columns, times))

    def state(self) -> State:
        return {
            "format": MODEL_FORMAT,
            "name": self.name,
            "task": self.task.model_dump(),
            "predictor": self.predictor.state(),
            "calibration": self.calibration.state(),
            "warm_up": self.warm_up,
            "columns": list(self.columns),
            "closes": self.closes and self.closes.state(),
        }

    @classmethod
    def from_state(cls, state: State) -> "TrainedModel":
        if state["format"] > MODEL_FORMAT:
            raise SolverError(
                "model_too_new",
                f"This model was stored by a newer rdpcast, in format {state['format']}; this one reads up to "
                f"{MODEL_FORMAT}. Upgrade rdpcast, or train the model again.",
            )
        return cls(
            state["name"],
            Task(**state["task"]),
            find_forecaster(state["name"]).load(state["predictor"]),
            Calibration.from_state(state["calibration"]),
            state["warm_up"],
            state["columns"],
            ClosesModel.from_state(state["closes"]) if state.get("closes") else None,
        )


def _is_extreme(data: Dataset, rdp: float) -> bool:
    move = 100 * abs(math.log((100 + rdp) / (100 + data.no_change[-1])))
    return bool(move > max(ROBUST_LIMIT * data.volatility[-1] * math.sqrt(data.task.horizon), 1.0))
