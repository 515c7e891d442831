"""Cai's table on the S&P 500, GBP/USD and Brent over the dissertation's periods, and on a simulated random walk.

The folder should hold sp500.csv, gbpusd.csv and brent.csv. Without one, the S&P 500 in `arch` covers its period
from 1999, WTI stands in for Brent, and there is no exchange rate.
"""

import argparse
from typing import get_args

import numpy as np

from benchmarks.common import Series, add_data_argument, load_series, print_table
from rdpcast.schemas.report import Cell
from solver.ensemble.choices import LearnerName
from solver.studies.decomposition.options import DecompositionOptions
from solver.studies.decomposition.study import DecompositionStudy

_PERIODS = {
    "sp500": ("1986-01-02", "2018-01-29"),
    "gbpusd": ("2000-06-04", "2019-04-19"),
    "brent": ("1987-05-20", "2020-02-25"),
}
_WALK_LENGTH = 4000
# Warm-up, validation and the gaps between the sets. Every other price of the period is trained on.
_SPARE_ROWS = 302
_VARIANTS = {"before": "plain", "after": "causal", "whole_series": "whole series"}
_FORMATS = {"mse": ".4g", "mse_ratio": ".2f", "direction": ".0f"}


def _dissertation_series(available: dict[str, Series]) -> dict[str, Series]:
    periods = {
        "wti" if name == "brent" and name not in available else name: period for name, period in _PERIODS.items()
    }
    for name in sorted(periods.keys() - available.keys()):
        print(f"There is no {name} series, so it is left out.\n")
    return {name: available[name].between(*period) for name, period in periods.items() if name in available}


def _random_walk(seed: int) -> Series:
    returns = np.random.default_rng(seed).normal(0, 0.01, _WALK_LENGTH)
    return Series(np.arange(_WALK_LENGTH).astype("datetime64[D]"), 100 * np.cumprod(1 + returns))


def _print_study(title: str, series: Series, options: DecompositionOptions) -> None:
    options = options.model_copy(update={"train": len(series.prices) - (options.test or 0) - _SPARE_ROWS})
    report = DecompositionStudy.prepare(series.prices, options).run(range(len(series.prices)))
    figures: dict[Cell, dict[str, Cell]] = {}
    for table in report.tables[:2]:
        for row in table.rows:
            figures.setdefault(row["method"], {}).update(row)
    print(f"### {title}\n\n{len(series.prices):,} prices. {report.tables[0].note}\n")
    print_table(
        ["Method", *(f"{figure}: {', '.join(_VARIANTS.values())}" for figure in _FORMATS)],
        ([method, *(_across_variants(row, figure) for figure in _FORMATS)] for method, row in figures.items()),
    )
    for warning in report.warnings:
        print(f"{warning.message}\n")


def _across_variants(row: dict[str, Cell], figure: str) -> str:
    values = (row.get(f"{figure}_{variant}") for variant in _VARIANTS)
    return ", ".join("–" if value is None else format(value, _FORMATS[figure]) for value in values)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_argument(parser)
    parser.add_argument("--test", type=int, default=30, help="prices to forecast (default: the dissertation's 30)")
    parser.add_argument("--learners", nargs="+", choices=get_args(LearnerName), help="default: all that are installed")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    options = DecompositionOptions(learners=given.learners, whole_series=True, test=given.test, seed=given.seed)
    for name, series in _dissertation_series(load_series(given.folder)).items():
        _print_study(f"{name}, {series.dates[0]} to {series.dates[-1]}", series, options)
    _print_study("Simulated random walk", _random_walk(given.seed), options)


if __name__ == "__main__":
    main()
