"""The default's accuracy beside no change, the papers' recipe, AutoETS and AutoARIMA, on the same origins.

Each series is cut to 4,000 prices, and the last 600 origins are scored. `--skip N` first drops the newest N prices.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from benchmarks.common import add_data_argument, load_series, print_table
from rdpcast.schemas.specification import Specification, Task
from solver.arrays import FloatArray, IntArray
from solver.evaluation.significance import judge_skill
from solver.features.dataset import Dataset
from solver.features.indicators import ema_weight
from solver.training.experiment import Experiment
from solver.training.intervals import REPORTED_LEVELS, interval_probabilities
from solver.training.train import train

LENGTH, TESTED, REFIT_EVERY, PAST = 4000, 600, 200, 1000
TASK = Task()


@dataclass(frozen=True)
class Forecasts:
    predicted: FloatArray
    bounds: FloatArray | None = None


def tested_origins(data: Dataset) -> IntArray:
    return np.arange(len(data) - TASK.horizon - TESTED, len(data) - TASK.horizon)


def ours(specification: Specification, data: Dataset) -> Forecasts:
    backtest = train(Experiment.prepare(specification, data.prices)).backtest
    latest = list({origin: row for row, origin in enumerate(backtest.origins)}.values())
    return Forecasts(backtest.predicted[latest], backtest.bounds[latest])


def statsforecast(name: str, data: Dataset) -> Forecasts:
    """Fitted on log prices and refitted every 200 origins; its path of prices is smoothed as the target is."""
    from statsforecast import models

    logs, weight, predicted = np.log(data.prices), ema_weight(TASK.smoothing), []
    with warnings.catch_warnings(action="ignore"):
        for count, origin in enumerate(tested_origins(data)):
            past = logs[origin + 1 - PAST : origin + 1]
            if count % REFIT_EVERY == 0:
                model = getattr(models, name)().fit(past)
            average = data.smoothed[origin]
            for price in np.exp(model.forward(past, TASK.horizon)["mean"]):
                average += weight * (price - average)
            predicted.append(100 * (average / data.smoothed[origin] - 1))
    return Forecasts(np.array(predicted))


def interval_scores(actual: FloatArray, bounds: FloatArray) -> FloatArray:
    """Width plus the penalty for misses (Gneiting and Raftery 2007), by level."""
    low, high, outcome = bounds[..., 0], bounds[..., 1], actual[:, None]
    miss = 1 - np.array(REPORTED_LEVELS) / 100
    scores: FloatArray = high - low + 2 / miss * (np.maximum(low - outcome, 0) + np.maximum(outcome - high, 0))
    return np.asarray(scores.mean(axis=0))


def constant_bounds(data: Dataset) -> FloatArray:
    origins = tested_origins(data)
    errors = (data.actual - data.no_change)[: origins[0] - TASK.horizon][-PAST:]
    offsets = np.quantile(errors, interval_probabilities(REPORTED_LEVELS)).reshape(-1, 2)
    return np.asarray(data.no_change[origins, None, None] + offsets)


def interval_cells(results: list[tuple[Dataset, FloatArray]]) -> Iterator[str]:
    """A day is calm or stormy when its volatility lies in the lowest or highest third of the days before the test."""
    insides, storminess, scores = [], [], []
    for data, bounds in results:
        origins = tested_origins(data)
        actual = data.actual[origins]
        insides.append((bounds[..., 0] <= actual[:, None]) & (actual[:, None] <= bounds[..., 1]))
        past = np.sort(data.volatility[: origins[0]])
        storminess.append(np.searchsorted(past, data.volatility[origins]) / len(past))
        scores.append(interval_scores(actual, bounds) / interval_scores(actual, constant_bounds(data)))
    inside, rank = np.concatenate(insides), np.concatenate(storminess)
    for chosen in (inside, inside[rank < 1 / 3], inside[rank >= 2 / 3]):
        yield " / ".join(f"{100 * share:.1f}" for share in chosen.mean(axis=0))
    yield f"{np.mean(scores):.3f}"


def row(name: str, method: Callable[[Dataset], Forecasts], datasets: list[Dataset]) -> list[object]:
    results = [(data, method(data)) for data in datasets]
    skills = [
        judge_skill(data.actual[tested_origins(data)], result.predicted, data.no_change[tested_origins(data)], TASK)
        for data, result in results
    ]
    ratios = np.array([skill.mse_ratio for skill in skills])
    verdicts = " / ".join(str(sum(skill.verdict == word for skill in skills)) for word in ("better", "worse"))
    bounded = [(data, result.bounds) for data, result in results if result.bounds is not None]
    return [
        name,
        f"{ratios.mean():.4f}",
        f"{ratios.max():.3f}",
        verdicts,
        *(interval_cells(bounded) if bounded else "––––"),
    ]


METHODS: dict[str, Callable[[Dataset], Forecasts]] = {
    "default": partial(ours, Specification()),
    "no_change": partial(ours, Specification(model="no_change")),
    "cao2003": partial(ours, Specification(features="cao2003")),
    "AutoETS": partial(statsforecast, "AutoETS"),
    "AutoARIMA": partial(statsforecast, "AutoARIMA"),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--skip", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=METHODS, default=list(METHODS))
    arguments = parser.parse_args()
    kept = [series.prices[: len(series.prices) - arguments.skip] for series in load_series(arguments.folder).values()]
    datasets = [Dataset(TASK, prices[-LENGTH:]) for prices in kept if len(prices) >= 2000]
    print(f"{len(datasets)} series\n")
    header = ["Forecaster", "Squared error over no-change's", "Worst series", "Better / worse"]
    header += ["Coverage 80 / 95", "In calm", "In a storm", "Interval score over constant width"]
    print_table(header, (row(name, METHODS[name], datasets) for name in arguments.only))


if __name__ == "__main__":
    main()
