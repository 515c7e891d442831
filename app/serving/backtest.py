"""A model's walk-forward test as it is stored, and as rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from app.series.data import SeriesData
from solver.arrays import FloatArray, IntArray
from solver.features.dataset import Dataset
from solver.training.intervals import REPORTED_LEVELS
from solver.training.train import Backtest


@dataclass(frozen=True)
class StoredBacktest:
    """One entry per fold and test origin."""

    folds: IntArray
    origins: IntArray
    dates: list[str] | None
    actual: FloatArray
    predicted: FloatArray
    no_change: FloatArray
    bounds: FloatArray  # by row, reported level and side
    # At the origin. Format 1 has neither.
    last_prices: FloatArray | None = None
    smoothed_prices: FloatArray | None = None

    @classmethod
    def of(cls, test: Backtest, series: SeriesData, data: Dataset, positions: IntArray) -> Self:
        """`series` and `data` are the rows that were trained on, and `positions` their places in the whole series."""
        rows = np.searchsorted(positions, test.origins)
        figures = test.actual, test.predicted, test.no_change, _rounded_outwards(test.bounds)
        return cls(test.folds, test.origins, series[rows].iso_dates(), *figures, data.prices[rows], data.smoothed[rows])

    def rows(self) -> Iterator[dict[str, Any]]:
        """As `BacktestRow`."""
        unknown = np.full(len(self.origins), np.nan)
        smoothed = unknown if self.smoothed_prices is None else self.smoothed_prices
        latest_fold = dict(zip(self.origins.tolist(), self.folds.tolist(), strict=True))
        columns: dict[str, Sequence[object]] = {
            "fold": self.folds.tolist(),
            "origin": self.origins.tolist(),
            "date": self.dates or [None] * len(unknown),
            "actual": self.actual.tolist(),
            "predicted": self.predicted.tolist(),
            "no_change": self.no_change.tolist(),
            "last_price": _known(unknown if self.last_prices is None else self.last_prices),
            "actual_price": _known(smoothed * (1 + self.actual / 100)),
            "predicted_price": _known(smoothed * (1 + self.predicted / 100)),
        }
        price_bounds = _known(smoothed[:, None, None] * (1 + self.bounds / 100))
        for values, rdps, prices in zip(
            zip(*columns.values(), strict=True), self.bounds.tolist(), price_bounds, strict=True
        ):
            row = dict(zip(columns, values, strict=True))
            intervals = [
                {"level": level, "rdp_low": rdp[0], "rdp_high": rdp[1], "price_low": price[0], "price_high": price[1]}
                for level, rdp, price in zip(REPORTED_LEVELS, rdps, prices, strict=True)
            ]
            yield row | {"intervals": intervals, "pooled": latest_fold[row["origin"]] == row["fold"]}


def _rounded_outwards(bounds: FloatArray) -> FloatArray:
    """To seven digits, which halves the largest part of a stored model. An outcome on an edge stays inside."""
    fractions, exponents = np.frexp(bounds)
    scaled = fractions * 2**24
    whole = np.stack([np.floor(scaled[..., 0]), np.ceil(scaled[..., 1])], axis=-1)
    return np.asarray(np.ldexp(whole, exponents - 24))


def _known(values: FloatArray) -> list[Any]:
    return list(np.where(np.isnan(values), None, values).tolist())  # type: ignore[call-overload]
