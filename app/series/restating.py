"""After a dividend or a split, a vendor multiplies all earlier adjusted prices by one factor."""

from dataclasses import dataclass, replace

import numpy as np

from app.series import faults, rounding
from app.series.data import SeriesData
from solver.arrays import FloatArray, IntArray

_BARS = ("open", "high", "low")
_MOST_FACTORS = 500


@dataclass(frozen=True)
class Restatement:
    """The stored rows before each of `stops` take its factor. That explains the first `rows` of the overlap."""

    stops: list[int]
    factors: list[float]
    rows: int

    def by_row(self, count: int) -> FloatArray:
        return np.repeat([*self.factors, 1.0], np.diff([0, *self.stops, count]))


def find(stored: FloatArray, places: IntArray, sent: FloatArray) -> Restatement | None:
    """The restatement that would turn the prices at `places` into `sent`, from the first of them on."""
    runs = _runs_of_one_factor(stored[places], sent)
    if not runs or _undoes_a_fault(stored, int(places[0]), runs[0][1]):
        return None
    rows, last_factor = runs[-1]
    stops = [int(places[stop - 1]) + 1 for stop, _ in runs]
    ends_at_split = stops[-1] < len(stored) and _undoes(stored, stops[-1], 1 / last_factor, faults.SMALLEST_SPLIT)
    # One differing price is a correction, unless a split follows it or there is no later price to tell by.
    if rows == 1 and not ends_at_split and stops[-1] < len(stored):
        return None
    if rows == len(places) and not ends_at_split:
        stops[-1] = len(stored)
    factors = [factor for _, factor in runs]
    return Restatement(stops, factors, rows) if max(factors) < 1e300 / np.abs(stored).max().clip(1) else None


def apply(restatement: Restatement, stored: SeriesData, places: IntArray, sent: SeriesData) -> SeriesData:
    """Bars follow the price. Another column does so, or the opposite as volume may, if the sent rows show it."""
    factors = restatement.by_row(len(stored))
    places, sent = places[: restatement.rows], sent[: restatement.rows]
    columns = {}
    for name, values in stored.columns.items():
        power = 1 if name in _BARS else _power(values[places], sent.columns.get(name), factors[places])
        columns[name] = values * factors**power
        if name in sent.columns and power:
            _absorb_rounding(columns[name], places, sent.columns[name])
    prices = stored.prices * factors
    _absorb_rounding(prices, places, sent.prices)
    return replace(stored, prices=prices, columns=columns)


def _absorb_rounding(scaled: FloatArray, places: IntArray, sent: FloatArray) -> None:
    """A factor magnifies the stored rounding, and the same rows must find no difference when they are sent again."""
    differs = ~np.isnan(sent) & ~rounding.same_prices(scaled[places], sent)
    scaled[places[differs]] = sent[differs]


def _runs_of_one_factor(stored: FloatArray, sent: FloatArray) -> list[tuple[int, float]]:
    """Where each leading run stops, and its factor. Rounding leaves each row a range of factors, which must meet."""
    with np.errstate(all="ignore"):
        ratios = sent / stored
        slack = sum(_relative_slack(values) for values in (stored, sent))
    lowest = np.where((ratios > 0) & np.isfinite(ratios), ratios * (1 - slack), np.inf)
    highest = np.where(np.isfinite(lowest), ratios * (1 + slack), 0)
    runs: list[tuple[int, float]] = []
    start = 0
    while start < len(ratios) and len(runs) < _MOST_FACTORS:
        low, high = np.maximum.accumulate(lowest[start:]), np.minimum.accumulate(highest[start:])
        rows = int(np.count_nonzero(low <= high))
        if rows < (2 if runs else 1) or low[rows - 1] <= 1 <= high[rows - 1]:
            break
        runs.append((start + rows, float(np.median(ratios[start : start + rows]).clip(low[rows - 1], high[rows - 1]))))
        start += rows
        if rows == 1:
            break
    return runs


def _relative_slack(values: FloatArray) -> FloatArray:
    units = rounding.last_digit(values)
    return (units / 2 + rounding.noise(values, units)) / np.abs(values)


def _undoes_a_fault(stored: FloatArray, row: int, factor: float) -> bool:
    """Then the stored rows from `row` are the wrong ones, and those before are right."""
    moves = faults.Moves(stored)
    return any(fault.first == row for fault in moves.bad + moves.splits) and _undoes(stored, row, factor, 0)


def _undoes(prices: FloatArray, row: int, factor: float, smallest: float) -> bool:
    """Whether the move into `row` is at least `smallest`, and mostly vanishes if that row is multiplied."""
    if min(prices[row - 1], prices[row]) <= 0:
        return False
    move = np.log(prices[row]) - np.log(prices[row - 1])
    return bool(abs(move) >= smallest and abs(move + np.log(factor)) < abs(move) / 2)


def _power(stored: FloatArray, sent: FloatArray | None, factors: FloatArray) -> int:
    if sent is None or not (usable := (stored > 0) & (sent > 0)).any():
        return 0
    power = np.median((np.log(sent[usable]) - np.log(stored[usable])) / np.log(factors[usable]))
    return next((each for each in (1, -1) if abs(power - each) < 0.1), 0)
