"""What a book of positions can lose: filtered historical simulation on the series' own closes.

A past run of dates is one joint scenario. It decides only how the series move together: each series' change in it is
replaced by the quantile of the same rank among today's closes. So no covariance matrix is needed, and a book of one
position agrees with that series' forecast. Every scenario also counts with its signs turned, since a past drift does
not repeat.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from solver.arrays import FloatArray, IntArray
from solver.closes.distribution import Closes
from solver.features.indicators import ema

MOST_SCENARIOS = 1000
# The closes' quantiles are read at these normal scores, and are linear between them.
_SCORES = np.linspace(-4.0, 4.0, 65)
# Correlations drift. Half of a book's diversification is taken from an average over about so many recent dates.
_RECENT_SPAN = 72
_RECENT_SHARE = 0.5


@dataclass(frozen=True)
class StepRisk:
    """Losses are positive, in the units of the positions."""

    value_at_risk: FloatArray  # (levels,)
    expected_shortfall: FloatArray  # (levels,)
    contributions: FloatArray  # (levels, positions); each row sums to its expected shortfall


def standardised_returns(prices: FloatArray, next_scales: FloatArray, rows: IntArray) -> FloatArray:
    """The log change from each of `rows` to the next, over the scale that was forecast for it, (len(rows) - 1,).

    `prices` and `next_scales` have one entry for each row of a series. Rows that are skipped, as when another market
    was shut, add their moves and their variances, so no move is lost.
    """
    variances = np.add.reduceat(next_scales[: rows[-1]] ** 2, rows[:-1])
    returns: FloatArray = np.diff(np.log(prices[rows])) / np.sqrt(variances)
    return returns


def book_risk(
    returns: FloatArray, closes: Sequence[Closes], amounts: FloatArray, levels: FloatArray
) -> Iterator[StepRisk]:
    """The risk at each step of the `closes`, of holding `amounts` of money, (positions,), without rebalancing.

    `returns` are standardised, by position and shared date, oldest first; there must be more dates than steps.
    `levels` are probabilities such as 0.99. The value at risk is that quantile of the loss, and the expected shortfall
    the mean loss beyond it.
    """
    tables = np.array([each.quantiles(ndtr(_SCORES)) for each in closes])
    sums, drift = np.zeros_like(returns), np.ones(returns.shape[1])
    for step in range(tables.shape[1]):
        # One entry for each run of step + 1 dates, in the place of its first.
        sums = sums[:, : returns.shape[1] - step] + returns[:, step:]
        losses = _scenarios(sums, -amounts[:, None] * np.expm1(tables[:, step]))
        runs = sums.shape[1]
        if not step:
            drift = _correlation_drift(losses[:, :runs])
        yield _tail(losses * np.tile(drift[:runs], 2), levels)


def _scenarios(sums: FloatArray, tables: FloatArray) -> FloatArray:
    """By position, the entries of `tables` at the ranks of `sums` and then of `-sums`, ranked among both."""
    runs = sums.shape[1]
    scores = ndtri((runs + np.arange(runs) + 0.5) / (2 * runs))
    scenarios = np.empty((len(sums), 2, runs))
    for own, table, filled in zip(sums, tables, scenarios, strict=True):
        order = np.argsort(np.abs(own))
        rises, falls = np.interp(scores, _SCORES, table), np.interp(-scores, _SCORES, table)
        is_rise = own[order] > 0
        filled[0, order], filled[1, order] = np.where(is_rise, rises, falls), np.where(is_rise, falls, rises)
    return scenarios.reshape(len(sums), -1)


def _correlation_drift(losses: FloatArray) -> FloatArray:
    """The factor that carries each date's losses from the correlations known before it to today's.

    These show in the book's variance over the sum of its positions' variances. For one position that is always 1.
    """
    if not (size := np.abs(losses).max()):
        return np.ones(losses.shape[1])
    together, apart = (losses / size).sum(axis=0) ** 2, ((losses / size) ** 2).sum(axis=0)
    together, apart = (np.concatenate(([each.mean()], each)) for each in (together, apart))
    recent = ema(together, _RECENT_SPAN) / ema(apart, _RECENT_SPAN)
    # The last term keeps a perfect hedge from dividing by zero.
    ratios = _RECENT_SHARE * recent + (1 - _RECENT_SHARE) * recent[0] + 1e-12
    factors: FloatArray = np.sqrt(ratios[-1] / ratios[:-1])
    return factors


def _tail(losses: FloatArray, levels: FloatArray) -> StepRisk:
    """Each scenario stands for an equal share of probability, centred on it."""
    total = losses.sum(axis=0)
    worst = np.argsort(-total)
    ranks, counts = np.arange(len(total)), (1 - levels) * len(total)
    weights = np.clip(counts[:, None] - ranks, 0.0, 1.0) / counts[:, None]
    reach = int(np.ceil(counts.max()))
    contributions = weights[:, :reach] @ losses[:, worst[:reach]].T
    shortfall = contributions.sum(axis=1)
    return StepRisk(np.minimum(np.interp(counts - 0.5, ranks, total[worst]), shortfall), shortfall, contributions)
