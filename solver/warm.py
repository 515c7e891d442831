"""Compile the kernels, or load them from the disk cache, by using each once."""

import numpy as np

from rdpcast.schemas.specification import Evaluation, Specification, VolatilityMethod
from solver.arrays import FloatArray
from solver.models.registry import FORECASTERS, find_forecaster
from solver.svm.warm import warm_solver
from solver.training.experiment import Experiment
from solver.training.train import train
from solver.volatility.garch import Garch

_SMALL = Evaluation(folds=1, test=10)


def warm_up(training: bool = True) -> None:
    """Without `training`, the libraries that only training needs stay unloaded."""
    prices = 100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, 400)))
    quick = [
        Specification(model=name, params=dict(find_forecaster(name).quick_params), evaluation=_SMALL, volatility="ewma")
        for name in FORECASTERS
    ]
    methods: list[VolatilityMethod] = ["local_arch", "blend"] if training else ["local_arch"]
    quick += [Specification(model="no_change", evaluation=_SMALL, volatility=method) for method in methods]
    if training:
        warm_solver()
    for specification in quick:
        train(Experiment.prepare(specification, prices)).model.forecast(prices, {})
    _warm_closes(prices)
    Garch(mean=0.0, omega=0.1, alpha=0.1, beta=0.8, sample_variance=1.0).forecast(prices, range(1), 1)


def _warm_closes(prices: FloatArray) -> None:
    hours = np.arange(len(prices)).astype("datetime64[h]")
    specification = Specification(model="no_change", evaluation=_SMALL, volatility="ewma")
    model = train(Experiment.prepare(specification, prices, times=hours)).model
    if closes := model.forecast(prices, {}, hours).closes(1):
        closes.quantiles(closes.probability_up)
