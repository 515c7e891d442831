"""What a whole training of `emd_ensemble` costs on 2,500 prices and one core. Fails if a budget is broken."""

import argparse
import os
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import get_args

from threadpoolctl import threadpool_limits

from benchmarks.common import add_data_argument, best_time, load_series, print_table
from rdpcast.schemas.specification import Specification
from solver.arrays import FloatArray
from solver.ensemble.choices import LearnerName
from solver.training.experiment import Experiment
from solver.training.train import train

_PRICES = 2500
_BUDGET_SECONDS = {("svr",): 120, ("svr", "xgboost"): 120, get_args(LearnerName): 900}
_BUDGET_MB = 4000


def _measure(prices: FloatArray, learners: tuple[str, ...]) -> tuple[float, float, float]:
    """Processor seconds of this whole process and of Prophet's Stan, peak MB, and a forecast's milliseconds."""
    with threadpool_limits(1):
        specification = Specification(model="emd_ensemble", params={"learners": learners})
        model = train(Experiment.prepare(specification, prices)).model
        seconds = sum(os.times()[:4])
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return seconds, peak_mb, 1000 * best_time(lambda: model.forecast(prices, {}), repeats=10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    prices = max((series.prices for series in load_series(parser.parse_args().folder).values()), key=len)[-_PRICES:]
    rows, within_budget = [], True
    for learners, budget in _BUDGET_SECONDS.items():
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, peak_mb, forecast_ms = fresh.submit(_measure, prices, learners).result()
        rows.append([", ".join(learners), f"{seconds:.0f}", budget, f"{peak_mb:.0f}", f"{forecast_ms:.1f}"])
        within_budget &= seconds < budget and peak_mb < _BUDGET_MB
    print_table(["Learners", "Training, s", "Budget, s", "Peak memory, MB", "Forecast, ms"], rows)
    if not within_budget:
        sys.exit("A budget is broken.")


if __name__ == "__main__":
    main()
