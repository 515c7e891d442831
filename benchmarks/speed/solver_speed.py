"""The solver against scikit-learn and scikit-learn-intelex on one core: cold fits, a grid, prediction, other shapes."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.common import best_time, print_table
from benchmarks.speed.solver_setup import Rows, cold_fits, milliseconds, new_parser, peers, price_series, rdp_rows
from benchmarks.speed.targets import Target, print_targets
from solver import SVR
from solver.arrays import FloatArray
from solver.svm.kernels import Kernel
from solver.svm.machine import Machine
from solver.svm.problem import Problem

GAMMAS, BOUNDS, TUBES = (0.001, 0.01, 0.1, 1.0), (0.01, 0.1, 1.0, 10.0, 100.0), (0.001, 0.01, 0.05, 0.1, 0.2)
_HEADER = ["Work", "rdpcast", "scikit-learn", "intelex", "Speed-up", "Largest difference from LIBSVM"]
_TURNS, _SECONDS_A_TURN, _SECONDS_EACH = 5, 0.05, 3.0


@dataclass(frozen=True)
class Race:
    name: str
    ours: float
    theirs: dict[str, float]
    difference: float = math.nan

    @property
    def speed_up(self) -> float:
        return min(self.theirs.values()) / self.ours

    def cells(self) -> list[str]:
        times = self.ours, self.theirs["scikit-learn"], self.theirs.get("intelex")
        return [self.name, *map(milliseconds, times), f"{self.speed_up:.1f}×", f"{self.difference:.4f}"]


def race(name: str, ours: Callable[[], object], theirs: dict[str, Callable[[], object]]) -> Race:
    """Each one's least time. They take turns, since a shared machine's speed drifts; slow work gets fewer."""
    works = {"": ours, **theirs}
    best = {who: best_time(work, 1) for who, work in works.items()}
    for _ in range(min(round(_SECONDS_EACH / max(best.values())), _TURNS)):
        for who, work in works.items():
            best[who] = min(best[who], best_time(work, math.ceil(_SECONDS_A_TURN / best[who])))
    return Race(name, best.pop(""), best)


def race_fit(name: str, rivals: dict[str, Any], rows: Rows, **parameters: Any) -> Race:
    ours, theirs = SVR(**parameters), {peer: estimator(**parameters) for peer, estimator in rivals.items()}
    result = race(name, partial(ours.fit, *rows), {peer: partial(model.fit, *rows) for peer, model in theirs.items()})
    sample = rows[0][-1000:]
    return replace(result, difference=np.abs(ours.predict(sample) - theirs["scikit-learn"].predict(sample)).max())


def race_prediction(rivals: dict[str, Any], rows: Rows, inputs: FloatArray) -> Race:
    ours = partial(SVR().fit(*rows).predict, inputs)
    theirs: dict[str, Any] = {
        peer: partial(estimator().fit(*rows).predict, inputs) for peer, estimator in rivals.items()
    }
    result = race(f"Predicting {len(inputs):,} rows of {inputs.shape[1]} inputs", ours, theirs)
    return replace(result, difference=np.abs(ours() - theirs["scikit-learn"]()).max())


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
    return Race(name, best_time(partial(our_grid, rows)), {"scikit-learn": their_time}, difference)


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


def run_cold_fits(series: list[FloatArray]) -> list[Target]:
    with peers() as rivals:
        races = [race_fit(name, rivals, rows, **parameters) for name, rows, parameters in cold_fits(series)]
    print_table(_HEADER, map(Race.cells, races))
    ratios, against = [each.speed_up for each in races], _faster_of(rivals)
    return [
        Target("Cold fits, geometric mean", against, statistics.geometric_mean(ratios)),
        Target("Cold fits, worst case", against, min(ratios)),
    ]


def run_other_work(series: list[FloatArray]) -> list[Target]:
    with peers() as rivals:
        grid = race_grid(rivals["scikit-learn"], rdp_rows(series, 1000))
        prediction = race_prediction(rivals, rdp_rows(series, 1000), rdp_rows(series, 10_000)[0])
        others = list(other_shapes(rivals, series))
        wide = [race_prediction(rivals, rows, rows[0]) for rows in (wide_rows(series, 50), wide_rows(series, 500))]
    print_table(_HEADER, map(Race.cells, [grid, prediction, *others, *wide]))
    return [
        Target(grid.name, "scikit-learn", grid.speed_up),
        Target(prediction.name, _faster_of(rivals), prediction.speed_up),
        Target("Fits of other shapes, worst case", _faster_of(rivals), min(each.speed_up for each in others)),
    ]


def _faster_of(rivals: dict[str, Any]) -> str:
    return "the faster peer" if len(rivals) > 1 else "scikit-learn (intelex is not installed)"


if __name__ == "__main__":
    prices = price_series(new_parser(__doc__).parse_args())
    print_targets([*run_cold_fits(prices), *run_other_work(prices)])
