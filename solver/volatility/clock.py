"""How the size of an intraday move depends on the time of day, the day of the week and a closed market before it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray, IntArray, TimeArray
from solver.compiling.jit import compiled
from solver.state import State

_DAY = 86_400
_SLOT = 900  # seconds
_SLOTS = _DAY // _SLOT
_DAYS = 7
_SHORTEST_BREAK = 3600  # seconds
_LEAST_MOVES = 100
_LEVEL_ROWS = 100
_LARGEST_RATIO = 6.0  # of one move to those of its group, so that one piece of news makes no pattern


@dataclass(frozen=True)
class Clock:
    """A factor on the standard deviation for each quarter of an hour of the week, and another after a break.

    The factors' mean square over the fitted rows is 1.
    """

    table: FloatArray  # by break or none, time of day and weekday, flattened
    break_seconds: int  # a row that comes this long after the last follows a break

    @classmethod
    def fit(cls, moves: FloatArray, times: TimeArray | None, start: "Clock | None" = None) -> Self | None:
        """From the size of the move into each row, (n,), and at least n local times. None if they tell nothing.

        The factors depart from those of `start`, or from 1, as far as the evidence goes.
        """
        moved = np.flatnonzero(moves[1:]) + 1
        if times is None or len(moved) < _LEAST_MOVES:
            return None
        seconds = _seconds(times[: len(moves)])
        spacing = float(np.median(np.diff(seconds)))
        break_seconds = max(int(1.5 * spacing), _SHORTEST_BREAK)
        slots, sizes = _slots(seconds, break_seconds)[moved], np.abs(moves[moved])
        # A level over whole days takes out calm and stormy spells, and leaves the pattern.
        rows_a_day = round(len(seconds) / len(np.unique(seconds // _DAY)))
        sizes /= _centred_means(sizes, rows_a_day * -(-_LEVEL_ROWS // rows_a_day))
        table = start.table.copy() if start else np.ones(2 * _SLOTS * _DAYS)
        for width in (len(table), _SLOTS * _DAYS, 4 * _DAYS, _DAYS, 1):
            table *= np.repeat(_shrunk_means(sizes / table[slots], slots // width, len(table) // width), width)
        table /= np.sqrt(np.mean(table[slots] ** 2))
        return cls(table.astype(np.float16).astype(np.float64), break_seconds)

    def state(self) -> State:
        return {"table": self.table.astype(np.float16), "break_seconds": self.break_seconds}

    @classmethod
    def from_state(cls, state: State | None) -> Self | None:
        return None if state is None else cls(state["table"].astype(np.float64), state["break_seconds"])


def clock_factors(clock: Clock | None, times: TimeArray | None, count: int) -> FloatArray:
    """The factor of the move into each of the first `count` rows; 1 where there is no clock or no time."""
    factors = np.ones(count)
    if clock is not None and times is not None:
        factors[: len(times)] = clock.table[_slots(_seconds(times[:count]), clock.break_seconds)]
    return factors


def _seconds(times: TimeArray) -> IntArray:
    return times.astype("datetime64[s]").view(np.int64)


def _centred_means(values: FloatArray, width: int) -> FloatArray:
    sums = np.concatenate(([0.0], np.cumsum(values)))
    width = min(width, len(values))
    starts = np.clip(np.arange(len(values)) - width // 2, 0, len(values) - width)
    means: FloatArray = (sums[starts + width] - sums[starts]) / width
    return means


def _shrunk_means(sizes: FloatArray, groups: IntArray, count: int) -> FloatArray:
    """Each group's mean, drawn towards 1 as far as noise explains the groups' spread (empirical Bayes, in logs)."""
    members = np.bincount(groups, minlength=count)
    seen = members > 0

    def means_of(values: FloatArray) -> FloatArray:
        return np.where(seen, np.bincount(groups, values, count) / np.maximum(members, 1), 1.0)

    sizes = np.minimum(sizes, _LARGEST_RATIO * means_of(np.sqrt(sizes))[groups] ** 2)
    means = means_of(sizes)
    noise = float(np.sum((sizes / means[groups] - 1) ** 2)) / max(len(sizes) - int(seen.sum()), 1) + 1e-9
    logs = np.log(means)
    spread = max(float(np.mean((logs**2 - noise / np.maximum(members, 1))[members > 2])), 0) if members.max() > 2 else 0
    shrunk: FloatArray = np.exp(logs * members * spread / (members * spread + noise))
    return shrunk


@compiled
def _slots(seconds: IntArray, break_seconds: int) -> IntArray:
    slots = np.empty_like(seconds)
    for t in range(len(seconds)):
        follows_break = t > 0 and seconds[t] - seconds[t - 1] > break_seconds
        slots[t] = (follows_break * _SLOTS + seconds[t] % _DAY // _SLOT) * _DAYS + seconds[t] // _DAY % _DAYS
    return slots
