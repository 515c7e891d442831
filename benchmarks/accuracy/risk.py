"""The one-day value at risk of random books beside historical simulation and the EWMA normal method.

The table is a long CSV with the columns symbol, date and close, and perhaps open, high and low. Without one, the books
hold the three series that `arch` ships. Each model is trained once, before the first tested day.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtri, xlogy

from benchmarks.common import load_series, print_table
from rdpcast.schemas.specification import Specification
from solver.arrays import FloatArray
from solver.closes.distribution import Closes
from solver.risk import MOST_SCENARIOS, book_risk, standardised_returns
from solver.training.experiment import Experiment
from solver.training.train import train

LEVELS = np.array([0.95, 0.99])
METHODS = ("rdpcast", "Historical simulation", "EWMA normal")
HISTORY, DECAY = 500, 0.94
BOOKS, POSITIONS = 10, 6


def read_panel(table: Path | None, every: int) -> list[Any]:
    """A frame for each series, on the dates that all share."""
    if table is None:
        frames = [pd.DataFrame({"close": each.prices}, index=each.dates) for each in load_series().values()]
    else:
        frames = [bars.set_index("date").drop(columns="symbol") for _, bars in pd.read_csv(table).groupby("symbol")]
    shared = sorted(set.intersection(*(set(frame.index) for frame in frames[::every])))
    return [frame.loc[shared] for frame in frames[::every]]


def forecasts(frame: Any, origins: range) -> tuple[FloatArray, list[Any]]:
    """The series' standardised returns, and its next close from each origin."""
    columns = {name: np.array(frame[name], float) for name in frame}
    prices = columns.pop("close")

    def until(origin: int) -> tuple[FloatArray, dict[str, FloatArray]]:
        return prices[: origin + 1], {name: values[: origin + 1] for name, values in columns.items()}

    model = train(Experiment.prepare(Specification(), *until(origins[0]))).model
    returns = standardised_returns(prices, model.next_scales(prices, columns), np.arange(len(prices)))
    return returns, [model.forecast(*until(origin)).closes(1) for origin in origins]


def values_at_risk(returns: FloatArray, closes: list[Closes], amounts: FloatArray, losses: FloatArray) -> FloatArray:
    """By method and level, from the past `returns` of the positions and the past `losses` of the book."""
    weights = DECAY ** np.arange(len(losses))[::-1]
    return np.array(
        [
            next(book_risk(returns[:, -MOST_SCENARIOS:], closes, amounts, LEVELS)).value_at_risk,
            np.quantile(losses[-HISTORY:], LEVELS),
            ndtri(LEVELS) * np.sqrt(np.average(losses**2, weights=weights)),
        ]
    )


def log_likelihood(hits: FloatArray, share: float | None = None) -> float:
    """Of independent days, under a given share of exceedances or else their own."""
    share = float(hits.sum() / max(len(hits), 1)) if share is None else share
    return float(xlogy(hits.sum(), share) + xlogy(len(hits) - hits.sum(), 1 - share))


def rejections(hits: FloatArray, level: float) -> tuple[bool, bool]:
    """At 5%: by Kupiec's test of the share of exceedances, and by Christoffersen's that they are independent."""
    kupiec = 2 * (log_likelihood(hits) - log_likelihood(hits, 1 - level))
    after_hit, after_none = hits[1:][hits[:-1] == 1], hits[1:][hits[:-1] == 0]
    christoffersen = 2 * (log_likelihood(after_hit) + log_likelihood(after_none) - log_likelihood(hits[1:]))
    return bool(chdtrc(1, kupiec) < 0.05), bool(chdtrc(1, christoffersen) < 0.05)


def table_rows(kind: str, said: FloatArray, came: FloatArray) -> Iterator[list[str]]:
    """`said` is by book, day, method and level, and `came` by book and day."""
    errors = came[:, :, None, None] - said
    losses = np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=1)
    for m, method in enumerate(METHODS):
        cells = [kind, method]
        for k, level in enumerate(LEVELS):
            hits = (errors[:, :, m, k] > 0).astype(float)
            rejected = np.sum([rejections(book, level) for book in hits], axis=0)
            cells += [
                f"{hits.mean():.1%}",
                f"{rejected[0]}, {rejected[1]}",
                f"{(losses[:, m, k] / losses[:, 1, k]).mean():.3f}",
            ]
        yield cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", nargs="?", type=Path)
    parser.add_argument("--every", type=int, default=1, help="take only every so many symbols")
    parser.add_argument("--days", type=int, default=1000)
    arguments = parser.parse_args()
    panel, random = read_panel(arguments.table, arguments.every), np.random.default_rng(0)
    origins = range(len(panel[0]) - 1 - arguments.days, len(panel[0]) - 1)
    standardised, closes = zip(*(forecasts(frame, origins) for frame in panel), strict=True)
    returns, changes = np.array(standardised), np.array([frame.close.pct_change()[1:] for frame in panel])
    size = min(POSITIONS, len(panel))
    rows: list[list[str]] = []
    for kind, amounts in {"Long": np.ones(size), "Long-short": np.resize([1.0, -1.0], size)}.items():
        books = [random.choice(len(panel), size, replace=False) for _ in range(BOOKS)]
        losses = np.array([-amounts @ changes[held] for held in books])
        said = [
            [
                values_at_risk(returns[held, :origin], [closes[i][day] for i in held], amounts, own[:origin])
                for day, origin in enumerate(origins)
            ]
            for held, own in zip(books, losses, strict=True)
        ]
        rows += table_rows(kind, np.array(said), losses[:, origins])
    figures = ("exceeded", f"books of {BOOKS} rejected", "loss")
    print_table(["Books", "Method", *(f"{level:.0%}: {figure}" for level in LEVELS for figure in figures)], rows)


if __name__ == "__main__":
    main()
