"""A fitted model of the closes: log change = trusted opinion + scale * shape, unless the price stands still."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.closes.centre import Opinions, earned_trust, unexplained
from solver.closes.distribution import SCORES, Closes
from solver.closes.echo import echo_factors, echo_strength
from solver.closes.history import History
from solver.closes.inputs import Inputs
from solver.closes.prior import STEPS, pooled_shapes
from solver.closes.scale import Scale
from solver.closes.shapes import PREMIUM, own_drift, own_shape
from solver.closes.ties import still_shares
from solver.compiling.jit import compiled
from solver.features.dataset import FORECAST_WINDOW
from solver.state import State
from solver.volatility.clock import Clock, clock_factors

MOST_STEPS = int(STEPS[-1])
_MEMORY = 5000  # rows that a fit reads
_WINDOW = 1024  # rows that a forecast reads, unless most of them hold no move
_MIDDLE = len(SCORES) // 2
_LEAST_GROWTH = 0.05  # A range grows at least as this power of the time that has passed.


@dataclass(frozen=True)
class ClosesModel:
    scale: Scale
    shapes: FloatArray  # the pooled ones and the series' own, by `STEPS` and `SCORES`
    clocks: Sequence[Clock | None]  # of the closes' moves and of the bars, as `History.moves` has them
    echo: float  # how strongly a shock recurs each quarter
    trust: float  # the share of the model's opinion that moves the centre
    horizon: int  # of that opinion

    @classmethod
    def fit(cls, history: History, opinions: Opinions) -> Self:
        """On the newest rows of `history`. Of `opinions`, only those whose outcome lies within it are read."""
        first, is_daily = max(len(history) - _MEMORY, 0), history.times is None
        history, opinions = history.cut(first, len(history)), opinions.since(first)
        clocks = _fit_clocks(history)
        factors = _factors(clocks, history, 0)
        inputs, log_prices = Inputs.of(history.moves / factors), np.log(history.prices)
        origins, leverage = inputs.settled_rows(), float(inputs.leverage()[-1])
        scale = Scale.fit(inputs, origins, leverage)
        log_scales, familiarity = scale.forecast(inputs)
        scales = np.exp(log_scales)

        changes = _scaled_changes(log_prices, origins[familiarity[origins] > 0], scales, factors[0])
        drift = own_drift(changes[0], PREMIUM * leverage) if is_daily else 0.0
        pooled = pooled_shapes(leverage) + drift * np.sqrt(STEPS)[:, None]
        own = np.array([own_shape(*parts) for parts in zip(pooled, changes, STEPS, strict=True)])
        trust = earned_trust(opinions, log_prices, scales[:, 0])
        own *= [[unexplained(opinions, trust, log_prices, scales[:, 0], step)] for step in STEPS]
        echo = echo_strength(inputs) if is_daily else 0.0
        return cls(scale, np.array([pooled, own]), clocks, echo, trust, opinions.horizon)

    def forecast(self, history: History, drift: FloatArray, steps: int) -> Closes:
        """From the last row, at which the model expects a log change of `drift`, (1,), a row."""
        latest = history.prices[-_WINDOW:]
        window = _WINDOW if 2 * np.count_nonzero(latest[1:] != latest[:-1]) > _WINDOW else FORECAST_WINDOW
        history = history.cut(max(len(history) - window, 0), len(history))
        tables, stills = self.tabulate(history, np.array([len(history) - 1]), drift, steps)
        return Closes(tables[0], stills[0])

    def tabulate(
        self, history: History, origins: IntArray, drifts: FloatArray, steps: int
    ) -> tuple[FloatArray, FloatArray]:
        """`Closes.table` and `Closes.still` at each of the rising `origins`, from the rows up to it alone."""
        inputs, ahead = self._inputs(history, origins, steps)
        log_scales, familiarity = self.scale.forecast(inputs)
        stills = still_shares(history.prices, origins, steps)
        return _tabulate(log_scales, familiarity, self.shapes, ahead, self.trust * drifts, self.horizon), stills

    def next_scales(self, history: History) -> FloatArray:
        """At each row, from the rows up to it: the scale of the next log change."""
        inputs, ahead = self._inputs(history, np.arange(len(history)), 1)
        scales: FloatArray = np.exp(self.scale.forecast(inputs)[0][:, 0]) * ahead[:, 0]
        return scales

    def _inputs(self, history: History, origins: IntArray, steps: int) -> tuple[Inputs, FloatArray]:
        """With the factor on each row ahead, (origins, steps), for its time of day or of the quarter."""
        first = origins[0]
        if history.times is None:
            inputs = Inputs.of(history.moves, first)
            return inputs[origins - first], echo_factors(inputs.shocks, self.echo, origins, steps)
        factors = _factors(self.clocks, history, steps)
        inputs = Inputs.of(history.moves / factors[:, : len(history)], first)
        return inputs[origins - first], factors[0, origins[:, None] + np.arange(1, steps + 1)]

    def state(self) -> State:
        return vars(self) | {"scale": self.scale.state(), "clocks": [clock and clock.state() for clock in self.clocks]}

    @classmethod
    def from_state(cls, state: State) -> Self:
        clocks = [Clock.from_state(clock) for clock in state["clocks"]]
        scale = Scale.from_state(state["scale"])
        return cls(scale, state["shapes"], clocks, state["echo"], state["trust"], state["horizon"])


def _scaled_changes(
    log_prices: FloatArray, origins: IntArray, scales: FloatArray, factors: FloatArray
) -> list[FloatArray]:
    """For each of `STEPS`, the changes from `origins` over their forecast spread, ties left out."""
    changes, elapsed = [], np.cumsum(factors**2)
    for k, step in enumerate(STEPS):
        starts = origins[origins + step < len(log_prices)]
        spreads = scales[starts, k] * np.sqrt(elapsed[starts + step] - elapsed[starts])
        scaled = (log_prices[starts + step] - log_prices[starts]) / spreads
        changes.append(scaled[scaled != 0])
    return changes


def _fit_clocks(history: History) -> list[Clock | None]:
    """Bars show the pattern more sharply, but not quite truly: wide spreads widen a bar and do not move its close."""
    of_bars = Clock.fit(history.moves[1], history.times)
    of_moves = Clock.fit(history.moves[0], history.times, of_bars)
    return [of_moves, of_bars or of_moves]


def _factors(clocks: Sequence[Clock | None], history: History, steps: int) -> FloatArray:
    return np.array([clock_factors(clock, history.times, len(history) + steps) for clock in clocks])


@compiled
def _tabulate(
    log_scales: FloatArray,
    familiarity: FloatArray,
    shapes: FloatArray,
    ahead: FloatArray,
    drifts: FloatArray,
    horizon: int,
) -> FloatArray:
    """Scale and shape are linear in the log of the step between `STEPS`. No quantile ever nears the median."""
    tables = np.empty((len(ahead), ahead.shape[1], len(SCORES)))
    shape, gaps = np.empty(len(SCORES)), np.empty(len(SCORES))
    for row in range(len(ahead)):
        elapsed, own, k = 0.0, familiarity[row], 0
        for step in range(1, ahead.shape[1] + 1):
            k += k < len(STEPS) - 2 and step > STEPS[k + 1]
            share = min(math.log(step / STEPS[k]) / math.log(STEPS[k + 1] / STEPS[k]), 1.0)
            before, elapsed = elapsed, elapsed + ahead[row, step - 1] ** 2
            spread = math.sqrt(elapsed) * math.exp((1 - share) * log_scales[row, k] + share * log_scales[row, k + 1])
            for j in range(len(SCORES)):
                near = (1 - own) * shapes[0, k, j] + own * shapes[1, k, j]
                far = (1 - own) * shapes[0, k + 1, j] + own * shapes[1, k + 1, j]
                shape[j] = spread * ((1 - share) * near + share * far)
            median = shape[_MIDDLE] + own * drifts[row] * min(step, horizon)
            growth = (elapsed / before) ** _LEAST_GROWTH
            for j in range(len(SCORES)):
                gap = shape[j] - shape[_MIDDLE]
                gaps[j] = gap if step == 1 or abs(gap) > abs(gaps[j]) * growth else gaps[j] * growth
                tables[row, step - 1, j] = median + gaps[j]
    return tables
