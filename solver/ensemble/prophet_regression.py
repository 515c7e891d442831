"""The `prophet` learner: for each component, Prophet's trend with changepoints, plus recent moves as regressors.

A stored model forecasts from prices without dates, at any distance from its training rows. So there is no
seasonality, and the trend is held at its last fitted value.
"""

import logging
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Self

import numpy as np

from solver.arrays import FloatArray
from solver.ensemble.learners import Learner
from solver.ensemble.samples import Samples, moves

if TYPE_CHECKING:
    from prophet import Prophet

_SPANS = np.array([1, 2, 3, 5, 10, 20, 40, 60])
REGRESSORS = [f"move_{span}" for span in _SPANS]
# They log every fit, and the state of plotting libraries that we never use. What matters is raised.
_CHATTY_LOGGERS = ("prophet", "prophet.plot", "prophet.models", "cmdstanpy", "matplotlib", "matplotlib.font_manager")


@dataclass(frozen=True)
class ProphetRegression(Learner):
    trends: FloatArray  # (components,)
    coefficients: FloatArray  # (components, regressors)

    @classmethod
    def fit(cls, samples: Samples, seed: int) -> Self:
        return cls.from_models(train_models(samples, seed))

    @classmethod
    def from_models(cls, models: list["Prophet"]) -> Self:
        trends = [model.predict_trend(model.history.tail(1)).item() for model in models]
        return cls(np.array(trends), np.array([model.params["beta"].ravel() * model.y_scale for model in models]))

    def predict(self, windows: FloatArray) -> FloatArray:
        forecasts: FloatArray = (regressors(windows) * self.coefficients).sum(axis=2) + self.trends
        return forecasts


def regressors(windows: FloatArray) -> FloatArray:
    chosen: FloatArray = moves(windows).take(_SPANS - 1, axis=2)
    return chosen


def train_models(samples: Samples, seed: int) -> list["Prophet"]:
    for name in _CHATTY_LOGGERS:
        logging.getLogger(name).disabled = True
    by_component = zip(regressors(samples.windows).swapaxes(0, 1), samples.targets.T, strict=True)
    return [_train_model(inputs, targets, seed) for inputs, targets in by_component]


def _train_model(inputs: FloatArray, targets: FloatArray, seed: int) -> "Prophet":
    import pandas as pd
    from prophet import Prophet

    model = Prophet(
        n_changepoints=10,
        changepoint_prior_scale=0.01,
        yearly_seasonality=False,
        weekly_seasonality=False,
        daily_seasonality=False,
        uncertainty_samples=0,
    )
    for name in REGRESSORS:
        model.add_regressor(name, prior_scale=0.1, standardize=False)
    times = pd.date_range("2000", periods=len(targets), freq="min")
    with TemporaryDirectory() as folder:
        model.fit(pd.DataFrame(inputs, columns=REGRESSORS).assign(ds=times, y=targets), seed=seed, output_dir=folder)
    return model
