"""After a dividend or a split, a vendor multiplies all earlier adjusted prices by one factor."""

from dataclasses import dataclass, replace

import numpy as np

from app.series import faults, rounding
from app.series.data import SeriesData, column_or_blanks
from solver.arrays import FloatArray, IntArray

_BARS = ("open", "high", "low")
_MOST_FACTORS = 500
# So many rows that are all a last digit off to one side show a small dividend. Fewer are corrections.
_FEWEST_NUDGED = 3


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
    """The overlap is stored as it was sent: rescaled, it would carry the rounding of two downloads into the next."""
    factors = restatement.by_row(len(stored))
    places, sent = places[: restatement.rows], sent[: restatement.rows]
    columns = {}
    for name, values in stored.columns.items():
        new = column_or_blanks(sent, name)
        power = _power(name, values[places], new, factors[places])
        columns[name] = values * factors**power
        if power:
            columns[name][places] = np.where(np.isnan(new), columns[name][places], new)
    prices = stored.prices * factors
    prices[places] = sent.prices
    return replace(stored, prices=prices, columns=columns)


def _runs_of_one_factor(stored: FloatArray, sent: FloatArray) -> list[tuple[int, float]]:
    """Where each leading run stops, and its factor. Rounding leaves each row a range of factors, which must meet."""
    with np.errstate(all="ignore"):
        ratios = sent / stored
        nudges = np.where(rounding.same_prices(stored, sent), 0, np.sign(ratios - 1))
    # Rows that were rescaled before have many digits, but are no more exact than the download that they came from.
    slack = 2 * np.maximum(rounding.relative_error(stored), rounding.relative_error(sent))
    lowest = np.where((ratios > 0) & np.isfinite(ratios), ratios * (1 - slack), np.inf)
    highest = np.where(np.isfinite(lowest), ratios * (1 + slack), 0)
    runs: list[tuple[int, float]] = []
    start = 0
    while start < len(ratios) and len(runs) < _MOST_FACTORS:
        low, high = np.maximum.accumulate(lowest[start:]), np.minimum.accumulate(highest[start:])
        rows = int(np.count_nonzero(low <= high))
        run = slice(start, start + rows)
        if rows < (2 if runs else 1) or (low[rows - 1] <= 1 <= high[rows - 1] and not _is_one_sided(nudges[run])):
            break
        runs.append((run.stop, float(ratios[run].mean().clip(low[rows - 1], high[rows - 1]))))
        start += rows
        if rows == 1:
            break
    return runs


def _is_one_sided(signs: FloatArray) -> bool:
    return bool(abs(signs.sum()) == np.count_nonzero(signs) >= _FEWEST_NUDGED)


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


def _power(name: str, stored: FloatArray, sent: FloatArray, factors: FloatArray) -> int:
    """1 for a column that follows the price, -1 for one that does the opposite, as volume may, and else 0.

    Bars follow it, unless they are sent unchanged: many vendors adjust the close alone.
    """
    if not (usable := (stored > 0) & (sent > 0)).any():
        return int(name in _BARS)
    if name in _BARS:
        return int(not rounding.same_prices(stored[usable], sent[usable]).all())
    power = np.median((np.log(sent[usable]) - np.log(stored[usable])) / np.log(factors[usable]))
    return next((each for each in (1, -1) if abs(power - each) < 0.1), 0)
