"""The time of one fit against its rows, up to 100,000, and the memory of the largest."""

import multiprocessing
import resource
import sys
from functools import partial
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import best_time, print_table
from benchmarks.speed.solver_setup import Rows, milliseconds, new_parser, peers, price_series, rdp_rows
from benchmarks.speed.targets import Target, print_targets
from solver import SVR
from solver.arrays import FloatArray
from solver.svm.warm import warm_solver

SIZES = (500, 1000, 2000, 4000, 8000, 16_000, 32_000, 100_000)
LARGEST_FOR_PEERS = 16_000
GAMMA, CACHE_SIZE = 0.1, 200
_DAYS_A_BLOCK = 250

Timings = dict[str, dict[int, float]]


def long_history(series: list[FloatArray], count: int) -> FloatArray:
    """No daily series is this long, so string together random years of real returns, each with a random sign."""
    random, returns = np.random.default_rng(0), np.concatenate([np.diff(np.log(prices)) for prices in series])
    starts = random.integers(len(returns) - _DAYS_A_BLOCK, size=count // _DAYS_A_BLOCK + 2)
    years = [random.choice([-1, 1]) * returns[start : start + _DAYS_A_BLOCK] for start in starts]
    prices: FloatArray = 100 * np.exp(np.cumsum(np.concatenate(years)))
    return prices


def time_fits(history: FloatArray) -> Timings:
    with peers() as rivals:
        estimators = {"rdpcast": SVR, **rivals}
        timings: Timings = {name: {} for name in estimators}
        for size in SIZES:
            rows = rdp_rows([history], size, "robust")
            for name, estimator in estimators.items():
                if estimator is SVR or size <= LARGEST_FOR_PEERS:
                    fit = partial(estimator(gamma=GAMMA, cache_size=CACHE_SIZE).fit, *rows)
                    timings[name][size] = best_time(fit, 3 if size <= 4000 else 1)
    return timings


def projected(times: dict[int, float], size: int) -> float:
    """By the square of the rows, from the largest size measured. SMO grows at least that fast."""
    return times[max(times)] * (size / max(times)) ** 2


def fit_memory(rows: Rows) -> float:
    """MB by which one fit raises the peak of resident memory. Run it in a new process."""
    warm_solver()
    before = psutil.Process().memory_info().rss
    SVR(gamma=GAMMA, cache_size=CACHE_SIZE).fit(*rows)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return float(peak - before) / 2**20


def plot(timings: Timings, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for name, times in timings.items():
        (line,) = axes.loglog(list(times), list(times.values()), marker="o", label=name)
        ahead = [max(times), SIZES[-1]]
        axes.loglog(ahead, [projected(times, size) for size in ahead], linestyle=":", color=line.get_color())
    axes.set(xlabel="Training rows", ylabel="Seconds for one fit", title="One core; dotted lines are projected")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def run(series: list[FloatArray], plot_path: Path | None = None) -> list[Target]:
    """Call it while this process is still small: the child that measures memory inherits its parent's peak."""
    largest = SIZES[-1]
    history = long_history(series, largest)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        memory = pool.apply(fit_memory, [rdp_rows([history], largest, "robust")])
    timings = time_fits(history)
    lines = ([f"{size:,}", *(milliseconds(times.get(size)) for times in timings.values())] for size in SIZES)
    print_table(["Rows", *timings], lines)
    if plot_path:
        plot(timings, plot_path)
    return [_measured(timings), _projected(timings, memory)]


def _measured(timings: Timings) -> Target:
    ours, *theirs = (times[LARGEST_FOR_PEERS] for times in timings.values())
    figures = f"{ours:.2f} s, {min(theirs):.1f} s"
    return Target(f"One fit on {LARGEST_FOR_PEERS:,} rows", "the faster peer", min(theirs) / ours, figures=figures)


def _projected(timings: Timings, memory: float) -> Target:
    ours, *theirs = (projected(times, SIZES[-1]) for times in timings.values())
    work = f"One fit on {SIZES[-1]:,} rows, in {memory:.0f} MB with `cache_size` {CACHE_SIZE}"
    figures = f"{ours:.1f} s, {min(theirs):.0f} s projected"
    return Target(work, "the faster peer, projected", min(theirs) / ours, figures=figures)


if __name__ == "__main__":
    print_targets(run(price_series(new_parser(__doc__).parse_args())))
