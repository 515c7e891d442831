"""The solver against scikit-learn and scikit-learn-intelex on one core: cold fits, a grid, prediction, other shapes."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.common import best_time, print_table
from benchmarks.speed.solver_setup import Rows, milliseconds, new_parser, peers, price_series, rdp_rows
from benchmarks.speed.targets import Target, print_targets
from solver import SVR
from solver.arrays import FloatArray
from solver.svm.kernels import Kernel
from solver.svm.machine import Machine
from solver.svm.problem import Problem

COLD_FITS = [(1000, 0.01, 1), (1000, 0.1, 10), (1000, 1, 10), (1000, 0.1, 100), (8000, 0.01, 1), (8000, 0.1, 10)]
GAMMAS, BOUNDS, TUBES = (0.001, 0.01, 0.1, 1.0), (0.01, 0.1, 1.0, 10.0, 100.0), (0.001, 0.01, 0.05, 0.1, 0.2)
_HEADER = ["Work", "rdpcast", "scikit-learn", "intelex", "Speed-up", "Largest difference from LIBSVM"]
_SECONDS_EACH = 1.0


@dataclass(frozen=True)
class Race:
    name: str
    ours: float
    theirs: dict[str, float]
    difference: float

    @property
    def speed_up(self) -> float:
        return min(self.theirs.values()) / self.ours

    def cells(self) -> list[str]:
        times = self.ours, self.theirs["scikit-learn"], self.theirs.get("intelex")
        return [self.name, *map(milliseconds, times), f"{self.speed_up:.1f}×", f"{self.difference:.4f}"]


def timed(work: Callable[[], object]) -> float:
    """The best of as many runs as fit in a second, and of two at least."""
    first = best_time(work, 1)
    return min(first, best_time(work, min(math.ceil(_SECONDS_EACH / first), 100)))


def race_fit(name: str, rivals: dict[str, Any], rows: Rows, **parameters: Any) -> Race:
    ours, theirs = SVR(**parameters), {peer: estimator(**parameters) for peer, estimator in rivals.items()}
    times = {peer: timed(partial(model.fit, *rows)) for peer, model in theirs.items()}
    our_time, sample = timed(partial(ours.fit, *rows)), rows[0][-1000:]
    return Race(name, our_time, times, np.abs(ours.predict(sample) - theirs["scikit-learn"].predict(sample)).max())


def race_prediction(rivals: dict[str, Any], rows: Rows, inputs: FloatArray) -> Race:
    ours = SVR().fit(*rows)
    theirs = {peer: estimator().fit(*rows) for peer, estimator in rivals.items()}
    times = {peer: timed(partial(model.predict, inputs)) for peer, model in theirs.items()}
    difference = np.abs(ours.predict(inputs) - theirs["scikit-learn"].predict(inputs)).max()
    name = f"Predicting {len(inputs):,} rows of {inputs.shape[1]} inputs"
    return Race(name, timed(partial(ours.predict, inputs)), times, difference)


def our_grid(rows: Rows) -> list[Machine]:
    """As the models search: one problem for each kernel, and each fit starts from the one before."""
    machines, ones = [], np.ones(len(rows[1]))
    for gamma in GAMMAS:
        problem, solution = Problem(*rows, Kernel("rbf", gamma)), None
        for bound, tube in itertools.product(BOUNDS, TUBES):
            solution = problem.solve(bound * ones, tube * ones, start=solution)
            machines.append(problem.machine(solution))
    return machines


def race_grid(libsvm: Any, rows: Rows) -> Race:
    models = [libsvm(gamma=gamma, C=C, epsilon=tube) for gamma, C, tube in itertools.product(GAMMAS, BOUNDS, TUBES)]
    their_time = best_time(lambda: [model.fit(*rows) for model in models], 1)
    pairs = zip(our_grid(rows), models, strict=True)
    difference = max(np.abs(ours.predict(rows[0]) - theirs.predict(rows[0])).max() for ours, theirs in pairs)
    name = f"A grid of {len(models)} on {len(rows[1]):,} rows"
    return Race(name, timed(partial(our_grid, rows)), {"scikit-learn": their_time}, difference)


def wide_rows(series: list[FloatArray], lags: int) -> Rows:
    """The newest 2,000 RDP targets, each with so many past daily returns."""
    returns = np.diff(np.log(series[0]))[:-5]
    return sliding_window_view(returns / returns.std(), lags)[-2000:].copy(), rdp_rows(series, 2000)[1]


def other_shapes(rivals: dict[str, Any], series: list[FloatArray]) -> Iterator[Race]:
    inputs, _ = rows = rdp_rows(series, 2000)
    clean = np.sin(inputs[:, 1]) + 0.5 * np.tanh(inputs[:, 2])
    for lags in (50, 500):
        yield race_fit(f"{lags} inputs, 2,000 rows", rivals, wide_rows(series, lags))
    yield race_fit("Polynomial kernel, 2,000 rows", rivals, rows, kernel="poly", gamma=0.1, coef0=1)
    yield race_fit("Linear kernel, 2,000 rows", rivals, rows, kernel="linear")
    yield race_fit("Clean signal, 2,000 rows", rivals, (inputs, clean / clean.std()), gamma=0.1, C=10)
    yield race_fit("100 rows", rivals, rdp_rows(series, 100))
    yield race_fit("`robust` inputs, 3,000 rows, C 0.1", rivals, rdp_rows(series, 3000, "robust"), gamma=0.05, C=0.1)


def targets(cold: list[Race], grid: Race, prediction: Race, others: list[Race]) -> list[Target]:
    ratios = [race.speed_up for race in cold]
    return [
        Target("Cold fits, geometric mean", "the faster peer", statistics.geometric_mean(ratios), 12),
        Target("Cold fits, worst case", "the faster peer", min(ratios), 5),
        Target(grid.name, "scikit-learn", grid.speed_up, 40),
        Target(prediction.name, "the faster peer", prediction.speed_up, 3),
        Target("Fits of other shapes, worst case", "the faster peer", min(race.speed_up for race in others), 1),
    ]


def run(series: list[FloatArray]) -> list[Target]:
    with peers() as rivals:
        cold = [
            race_fit(f"{count:,} rows, gamma {gamma}, C {C}", rivals, rdp_rows(series, count), gamma=gamma, C=C)
            for count, gamma, C in COLD_FITS
        ]
        grid = race_grid(rivals["scikit-learn"], rdp_rows(series, 1000))
        prediction = race_prediction(rivals, rdp_rows(series, 1000), rdp_rows(series, 10_000)[0])
        others = list(other_shapes(rivals, series))
        wide = [race_prediction(rivals, rows, rows[0]) for rows in (wide_rows(series, 50), wide_rows(series, 500))]
    print_table(_HEADER, (race.cells() for race in [*cold, grid, prediction, *others, *wide]))
    return targets(cold, grid, prediction, others)


if __name__ == "__main__":
    print_targets(run(price_series(new_parser(__doc__).parse_args())))
