"""Causal indicators: entry `t` of each depends on `prices[: t + 1]` alone."""

import numpy as np

from solver.arrays import FloatArray
from solver.compiling.jit import compiled

_FAST_DECAY = 0.95
_SLOW_DECAY = 0.99
_SLOW_SHARE = 0.25
# In percent a day. It matters only until a price first moves.
_LEAST_VOLATILITY = 1e-6


def ema_weight(span: int) -> float:
    return 2 / (span + 1)


def ema(prices: FloatArray, span: int) -> FloatArray:
    """The exponential moving average that starts at the first price."""
    return _ema(prices, ema_weight(span))


@compiled
def _ema(values: FloatArray, weight: float) -> FloatArray:
    averages = np.empty_like(values)
    average = values[0]
    for t in range(len(values)):
        # Written as a correction, so that a flat stretch stays exactly flat.
        average += weight * (values[t] - average)
        averages[t] = average if weight < 1 else values[t]
    return averages


@compiled
def percent_change(prices: FloatArray, since: int, until: int) -> FloatArray:
    """The change from `since` rows ago to `until` rows ago. Before the series began, its first price stands in."""
    changes = np.empty_like(prices)
    head = min(since, len(prices))
    for t in range(head):
        changes[t] = 100 * (prices[max(t - until, 0)] / prices[0] - 1)
    later, earlier, rest = prices[since - until :], prices, changes[head:]
    for t in range(len(rest)):
        rest[t] = 100 * (later[t] / earlier[t] - 1)
    return changes


def log_returns(prices: FloatArray) -> FloatArray:
    """In percent, aligned with the prices: the first is 0."""
    returns = np.zeros(len(prices))
    returns[1:] = 100 * np.log(prices[1:] / prices[:-1])
    return returns


@compiled
def current_volatility(returns: FloatArray) -> FloatArray:
    """A mix of a fast and a slow average of squared returns, as a standard deviation. Never zero.

    The slow average passes over days without a move, so that a trading halt does not look like lasting calm.
    """
    variances = np.empty_like(returns)
    fast = slow = fast_mass = slow_mass = 0.0
    for t in range(len(returns)):
        square = returns[t] ** 2
        if square > 0:
            slow = _SLOW_DECAY * slow + square
            slow_mass = _SLOW_DECAY * slow_mass + 1
        if slow_mass > 0:
            fast = _FAST_DECAY * fast + square
            fast_mass = _FAST_DECAY * fast_mass + 1
            variances[t] = (1 - _SLOW_SHARE) * fast / fast_mass + _SLOW_SHARE * slow / slow_mass
        else:
            variances[t] = 0.0
    for t in range(len(returns)):
        variances[t] = max(np.sqrt(variances[t]), _LEAST_VOLATILITY)
    return variances


@compiled
def recent_swing(returns: FloatArray, weight: float) -> FloatArray:
    """The largest gap between the log price and its average of that `weight`. Old gaps fade at the same rate."""
    swings = np.empty_like(returns)
    gap = swing = 0.0
    for t in range(len(returns)):
        gap = (1 - weight) * (gap + returns[t])
        swings[t] = swing = max(abs(gap), (1 - weight) * swing)
    return swings
