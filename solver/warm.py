"""Compile kernels, or load them from the disk cache, by using each once."""

import numpy as np

from rdpcast.schemas.specification import Evaluation, Specification, VolatilityMethod
from solver.models.registry import FORECASTERS, find_forecaster
from solver.training.experiment import Experiment
from solver.training.train import train

_DEFAULT = Specification()
_SMALL = Evaluation(folds=1, test=10)


def warm_features() -> None:
    """What every model needs: the inputs, the default volatility and the forecast's distribution."""
    _use("no_change")


def warm_default_model() -> None:
    from solver.svm.warm import warm_long_fits

    _use(_DEFAULT.model)
    warm_long_fits()


def warm_up(training: bool = True) -> None:
    """Every model's kernels. Without `training`, those that only large or hard fits need are left out."""
    from solver.svm.warm import warm_solver

    for name in FORECASTERS:
        _use(name)
    _use("no_change", volatility="local_arch")
    if training:
        warm_solver()


def _use(name: str, volatility: VolatilityMethod = _DEFAULT.volatility) -> None:
    prices = 100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, 400)))
    hours = np.arange(len(prices)).astype("datetime64[h]")
    params = dict(find_forecaster(name).quick_params)
    specification = Specification(model=name, params=params, evaluation=_SMALL, volatility=volatility)
    model = train(Experiment.prepare(specification, prices, times=hours)).model
    for times in (hours, None):
        if closes := model.forecast(prices, {}, times).closes(1):
            closes.quantiles(closes.probability_up)
