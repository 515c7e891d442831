"""What the solver's benchmarks share: rows of RDP features, and the peers on one thread."""

import argparse
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

import numpy as np
from sklearn.svm import SVR as LibsvmSVR  # noqa: N811
from threadpoolctl import threadpool_limits

from benchmarks.common import add_data_argument, load_series
from rdpcast.schemas.specification import RecipeName, Task
from solver.arrays import FloatArray
from solver.features.dataset import Dataset
from solver.features.scaling import Scaling
from solver.svm.warm import warm_solver

Rows = tuple[FloatArray, FloatArray]
_WARM_UP = 100
_COLD_FITS = [(1000, 0.01, 1), (1000, 0.1, 10), (1000, 1, 10), (1000, 0.1, 100), (8000, 0.01, 1), (8000, 0.1, 10)]


def price_series(arguments: argparse.Namespace) -> list[FloatArray]:
    """The S&P 500 first, if it is there."""
    found = load_series(arguments.folder)
    return [found[name].prices for name in sorted(found, key=lambda name: name != "sp500")]


def new_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    add_data_argument(parser)
    return parser


def rdp_rows(series: list[FloatArray], count: int, recipe: RecipeName = "cao2003") -> Rows:
    """The newest `count` rows of standardised inputs and targets. Where one series runs out, the next takes over."""
    inputs, targets = [], []
    for prices in series:
        data = Dataset(Task(features=recipe), prices)
        origins = range(_WARM_UP, len(prices) - data.task.horizon)[-count:]
        scaling = Scaling.fit(data, origins)
        inputs.append(scaling.inputs(data, origins))
        targets.append(scaling.targets(data, origins))
        if (count := count - len(origins)) == 0:
            return np.vstack(inputs), np.concatenate(targets)
    raise SystemExit(f"The series are {count} rows too short for this benchmark.")


def cold_fits(series: list[FloatArray]) -> Iterator[tuple[str, Rows, dict[str, float]]]:
    """The name, rows and parameters of each of the six cases behind the headline."""
    for count, gamma, C in _COLD_FITS:
        yield f"{count:,} rows, gamma {gamma}, C {C}", rdp_rows(series, count), {"gamma": gamma, "C": C}


@contextmanager
def peers() -> Iterator[dict[str, Any]]:
    """The peers' estimator classes by name, held to one thread, with our own kernels loaded."""
    found = {"scikit-learn": LibsvmSVR}
    if find_spec("sklearnex"):
        with warnings.catch_warnings(action="ignore"):
            import daal4py  # type: ignore[import-not-found,import-untyped,unused-ignore]
            from sklearnex.svm import SVR as IntelSVR  # noqa: N811
        daal4py.daalinit(1)
        found["intelex"] = IntelSVR
    warm_solver()
    with threadpool_limits(1):
        yield found


def milliseconds(seconds: float | None) -> str:
    return (
        "not run" if seconds is None else f"{seconds * 1e3:,.{2 if seconds < 0.01 else 1 if seconds < 0.1 else 0}f} ms"
    )
