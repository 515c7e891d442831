"""The default on short histories: each series is cut into as many as eight separate stretches of each length."""

import argparse

import numpy as np

from benchmarks.common import add_data_argument, load_series, print_table
from rdpcast.schemas.specification import Specification
from solver.arrays import FloatArray
from solver.training.experiment import Experiment
from solver.training.train import train

LENGTHS, STRETCHES = (260, 600, 1200, 2000), 8


def row(series: list[FloatArray], length: int) -> list[object]:
    stretches = [prices[stop - length : stop] for prices in series for stop in _stops(len(prices), length)]
    records = [train(Experiment.prepare(Specification(), prices)).record for prices in stretches]
    ratios = np.array([record.skill.mse_ratio for record in records])
    coverage = np.array([list(record.coverage.values()) for record in records]).mean(axis=0)
    shares = " / ".join(f"{100 * share:.1f}" for share in coverage)
    return [f"{length:,}", len(records), f"{ratios.mean():.3f}", f"{ratios.max():.3f}", shares]


def _stops(count: int, length: int) -> range:
    return range(count, length - 1, -length)[:STRETCHES]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    found = [series.prices for series in load_series(parser.parse_args().folder).values()]
    header = ["Prices", "Stretches", "Squared error over no-change's", "Worst stretch", "Coverage at 80 / 95"]
    print_table(header, (row(found, length) for length in LENGTHS))
