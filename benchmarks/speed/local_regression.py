"""Local regression beside statsmodels' KernelReg, on the same rows, Gaussian kernel and bandwidth; then on chaos."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from statsmodels.nonparametric.kernel_regression import KernelReg
from threadpoolctl import threadpool_limits

from benchmarks.common import best_time, print_table
from solver.arrays import FloatArray
from solver.local.autoregression import LocalAutoregression
from solver.local.embedding import Embedding
from solver.local.regression import LocalRegression
from solver.local.window import Window
from tests.solver.local.chaos import henon

_QUERIES = 500
_SHAPES = ((1000, 1), (1000, 5), (3000, 2), (3000, 6), (10_000, 3))
_CHAOS_STEPS = 5


def compare(rows: int, width: int, degree: int) -> list[object]:
    rng = np.random.default_rng(0)
    inputs, queries = rng.normal(size=(rows, width)), rng.normal(size=(_QUERIES, width))
    targets = np.sin(inputs.sum(axis=1)) + rng.normal(0, 0.3, rows)
    bandwidth = 1.06 * rows ** (-1 / (4 + width))  # Scott's rule, with which KernelReg starts its own search

    def ours() -> FloatArray:
        return LocalRegression(inputs, targets, degree, Window(bandwidth, kernel="gaussian")).predict(queries)

    def theirs() -> FloatArray:
        peer = KernelReg(targets, inputs, "c" * width, "ll" if degree else "lc", bw=[bandwidth] * width, rng=0)
        return np.asarray(peer.fit(queries)[0])

    difference = np.median(np.abs(ours() - theirs()))
    # In turns, so that a busy moment on the machine falls on both.
    own, other = np.min([(best_time(ours, 3), best_time(theirs, 1)) for _ in range(5)], axis=0)
    return [rows, width, degree, f"{1e3 * other:.0f}", f"{1e3 * own:.1f}", f"{other / own:.0f}", f"{difference:.0e}"]


def chaos_rows() -> Iterator[list[str]]:
    series, origins = henon(3000 + _CHAOS_STEPS), range(2000, 3000)
    fits = {f"local, degree {degree}, 15 neighbours": (degree, Window(neighbours=15)) for degree in range(3)}
    for name, (degree, window) in {"linear": (1, Window(100.0, kernel="uniform")), **fits}.items():
        model = LocalAutoregression(series[: origins.start], Embedding(2), degree, window)
        direct, iterated = model.direct(series, origins, _CHAOS_STEPS), model.iterated(series, origins, _CHAOS_STEPS)
        outcomes = series[origins.start + _CHAOS_STEPS :]
        errors = (
            direct[:, 0] - series[origins.start + 1 : origins.stop + 1],
            direct[:, -1] - outcomes,
            iterated[:, -1] - outcomes,
        )
        yield [name, *(f"{np.mean(error**2) / series.var():.2g}" for error in errors)]


def main() -> None:
    with threadpool_limits(1):
        print_table(
            ["Rows", "Inputs", "Degree", "KernelReg, ms", "Ours, ms", "Times as fast", "Median difference"],
            (compare(*shape, degree) for shape, degree in product(_SHAPES, (0, 1))),
        )
    print_table(["Hénon map, NMSE", "1 step", "5 steps, direct", "5 steps, iterated"], chaos_rows())


if __name__ == "__main__":
    main()
