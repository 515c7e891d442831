"""Price series for tests: the real ones that `arch` ships, and simulated ones."""

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from solver.arrays import FloatArray, TimeArray


@cache
def real_frame(name: str = "sp500") -> Any:
    """`sp500` and `nasdaq` have Yahoo's columns; `wti` has one."""
    return import_module(f"arch.data.{name}").load().dropna()


def real_prices(name: str = "sp500", count: int = 2500) -> FloatArray:
    frame = real_frame(name)
    return np.array(frame["Adj Close" if "Adj Close" in frame else frame.columns[0]], dtype=float)[-count:]


def real_dates(name: str = "sp500", count: int = 2500) -> list[str]:
    return list(real_frame(name).index[-count:].strftime("%Y-%m-%d"))


def random_walk(seed: int = 0, count: int = 2000, signal: float = 0.0) -> FloatArray:
    """Driftless, with clustered volatility. `signal` pulls each return along (or against) the last five, boundedly."""
    shocks = np.random.default_rng(seed).standard_normal(count)
    returns, variance = np.zeros(count), 1.0
    for t in range(1, count):
        innovation = np.sqrt(variance) * shocks[t]
        returns[t] = innovation + signal * np.sin(np.clip(returns[max(t - 5, 0) : t].sum() / 2, -2, 2))
        variance = 0.04 + 0.08 * innovation**2 + 0.88 * variance
    return 100 * np.cumprod(1 + returns / 100)


def sessions(count: int, bars: int = 26, minutes: int = 15, night: float = 0.006) -> tuple[FloatArray, TimeArray]:
    """Intraday prices whose largest move comes overnight, and their times."""
    rows = np.arange(count)
    days = np.busday_offset("2023-01-02", rows // bars)
    times = days + (570 + minutes * (rows % bars)).astype("timedelta64[m]")
    moves = np.random.default_rng(0).normal(size=count) * np.where(rows % bars, 0.0016, night)
    return 100 * np.exp(moves.cumsum()), times


def bars_around(prices: FloatArray, night: float = 0.3) -> dict[str, FloatArray]:
    """Each row's bar, from its close and those before alone. The share `night` of its move comes before the open."""
    logs = np.log(prices)
    opens = logs - (1 - night) * np.diff(logs, prepend=logs[0])
    wicks = np.random.default_rng(0).exponential(0.003, (len(prices), 2))
    highs, lows = np.maximum(opens, logs) + wicks[:, 0], np.minimum(opens, logs) - wicks[:, 1]
    return {"open": np.exp(opens), "high": np.exp(highs), "low": np.exp(lows)}
