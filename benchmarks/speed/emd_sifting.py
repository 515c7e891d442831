"""Our empirical mode decomposition against PyEMD's, both with their defaults: speed and agreement."""

import argparse

import numpy as np
from PyEMD import EMD

from benchmarks.common import add_data_argument, best_time, load_series, print_table
from solver.arrays import FloatArray
from solver.emd.sifting import decompose

_LENGTHS = (256, 1000, 2500)
_STRETCHES = 4
_COMPARED_MODES = 3


def _compare(stretches: list[FloatArray]) -> list[str]:
    ours = best_time(lambda: [decompose(prices) for prices in stretches], repeats=7)
    theirs = best_time(lambda: [EMD().emd(prices) for prices in stretches])
    correlations = np.median([_correlations(prices) for prices in stretches], axis=0)
    times = (f"{1000 * seconds / len(stretches):.2f}" for seconds in (ours, theirs))
    return [*times, f"{theirs / ours:.0f}×", ", ".join(f"{value:.3f}" for value in correlations)]


def _correlations(prices: FloatArray) -> list[float]:
    """Of the first modes, without the outer tenth at each end."""
    inner = np.s_[:_COMPARED_MODES, len(prices) // 10 : -len(prices) // 10]
    pairs = zip(decompose(prices).modes[inner], EMD().emd(prices)[inner], strict=True)
    return [np.corrcoef(ours, theirs)[0, 1] for ours, theirs in pairs]


def _stretches(prices: FloatArray, length: int) -> list[FloatArray]:
    starts = np.linspace(0, len(prices) - length, _STRETCHES if len(prices) >= length else 0).astype(int)
    return [prices[start : start + length] for start in starts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    series = load_series(parser.parse_args().folder).values()
    stretches = {length: [part for each in series for part in _stretches(each.prices, length)] for length in _LENGTHS}
    print_table(
        ["Prices", "Ours, ms", "PyEMD, ms", "Speed-up", "Median correlation of modes 1, 2, 3"],
        ([length, *_compare(parts)] for length, parts in stretches.items() if parts),
    )


if __name__ == "__main__":
    main()
