"""Which volatility gives the best intervals out of sample, and how local_polynomial fares on the same rows."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np

from benchmarks.common import add_data_argument, load_series, print_table
from rdpcast.schemas.specification import Evaluation, Specification, VolatilityMethod
from solver.arrays import FloatArray
from solver.training.experiment import Experiment
from solver.training.intervals import REPORTED_LEVELS
from solver.training.train import train

_PRICES = 4000
_FOLDS = Evaluation(folds=3, step=200)


@dataclass(frozen=True)
class Outcome:
    interval_scores: FloatArray  # by level
    coverage: list[float | None]
    mse_ratio: float | None


def backtest(prices: FloatArray, **options: Any) -> Outcome:
    training = train(Experiment.prepare(Specification(evaluation=_FOLDS, **options), prices[-_PRICES:]))
    actual, (low, high) = training.backtest.actual[:, None], np.moveaxis(training.backtest.bounds, -1, 0)
    misses = np.maximum(low - actual, 0) + np.maximum(actual - high, 0)
    scores = (high - low + 200 / (100 - np.array(REPORTED_LEVELS)) * misses).mean(axis=0)
    return Outcome(scores, list(training.record.coverage.values()), training.record.skill.mse_ratio)


def interval_cells(outcomes: Sequence[Outcome], usual: Sequence[Outcome]) -> list[str]:
    pairs = zip(outcomes, usual, strict=True)
    ratios = np.array([np.mean(own.interval_scores / other.interval_scores) for own, other in pairs])
    coverage = np.array([outcome.coverage for outcome in outcomes], dtype=float).mean(axis=0)
    return [
        f"{ratios.mean():.3f}",
        f"{np.sum(ratios < 1)} of {len(ratios)}",
        *(f"{100 * share:.1f}%" for share in coverage),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    histories = [series.prices for series in load_series(parser.parse_args().folder).values()]

    def everywhere(**options: Any) -> list[Outcome]:
        return [backtest(prices, **options) for prices in histories]

    usual = everywhere(model="no_change")
    header = ["Interval score over the default's", "Better on", *(f"Coverage at {level}%" for level in REPORTED_LEVELS)]
    print_table(
        ["Volatility", *header],
        (
            [name, *interval_cells(everywhere(model="no_change", volatility=name), usual)]
            for name in get_args(VolatilityMethod)
        ),
    )
    rows = []
    for method in ("calibrated", "conditional"):
        outcomes = everywhere(model="local_polynomial", params={"interval_method": method})
        errors = np.array([outcome.mse_ratio for outcome in outcomes], dtype=float)
        rows.append([method, f"{errors.mean():.3f} ({errors.max():.3f})", *interval_cells(outcomes, usual)])
    print_table(["local_polynomial's intervals", "Squared error over no change's (worst)", *header], rows)


if __name__ == "__main__":
    main()
