"""The closes of a model that has no opinion on the direction."""

import numpy as np

from solver.closes.centre import Opinions
from solver.closes.distribution import Closes
from solver.closes.history import History
from solver.closes.model import ClosesModel

NO_OPINIONS = Opinions(np.empty(0, np.int64), np.empty(0), 5)


def fitted(prices, bars=None, times=None):
    return ClosesModel.fit(History(prices, bars or {}, times), NO_OPINIONS)


def closes_of(model, prices, steps=5, bars=None, times=None):
    return model.forecast(History(prices, bars or {}, times), np.zeros(1), steps)


def replayed(model, prices, origins, step, bars=None, times=None):
    """The close `step` rows after each origin, one row an origin, and the log change that came."""
    tables, stills = model.tabulate(History(prices, bars or {}, times), origins, np.zeros(len(origins)), step)
    return Closes(tables[:, -1].copy(), stills[:, -1].copy()), np.log(prices[origins + step] / prices[origins])


def bounds(closes, level):
    return closes.quantiles(np.array([100 - level, 100 + level]) / 200).T


def widths(closes, level=95):
    low, high = bounds(closes, level)
    return high - low


def held(closes, came, level):
    low, high = bounds(closes, level)
    return (low <= came) & (came <= high)


def walk(count, seed=0, spread=0.01, start=100):
    return start * np.exp(np.random.default_rng(seed).normal(0, spread, count).cumsum())


def thinly_traded(count, seed=0, traded=0.15):
    trades = np.where(np.random.default_rng(seed).random(count) < traded, np.arange(count), 0)
    return walk(count, seed + 4, 0.015, 20)[np.maximum.accumulate(trades)].round(2)
