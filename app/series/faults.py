"""Finds the rows that a broken feed leaves behind. Each is judged against what the series did before it."""

import time
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from app.series.data import DAYS, DateArray, Mask
from solver.arrays import FloatArray, IntArray

# How many earlier moves or steps say what is usual, and the fewest that can.
USUAL_ROWS = 250
_FEWEST = 20

# A move is far off if it is this many times the large moves before it: their 99th percentile.
_FAR = 4.0
_LONGEST_BAD_RUN = 5
_SMALLEST_BAD_MOVE = np.log(1.03)
_ORDINARY_RATIO = 1 / 1.029
_ALWAYS_FAR = np.log(3.0)
# Five for four, and two for one, each less an ordinary day's move.
SMALLEST_SPLIT = np.log(1.22)
ALWAYS_SPLIT = np.log(1.8) - 1e-9
# Real moves of three for two are so rare that they need not be as far off.
_COMMON_SPLIT, _FAR_FOR_COMMON_SPLIT = np.log(1.4), 3.0

_FEWEST_REPEATS = 8
_LONGEST_HOLIDAY_DAYS = 15
_TIMES_LONGER = 3
_CHANCE_OF_SPACING = 1e-6
_MOST_ROWS_CACHED = 20_000


@dataclass(frozen=True)
class Fault:
    """The rows `first` to `last`, and the figure that they were held against."""

    first: int
    last: int
    usual: float = np.nan


class Moves:
    """The changes in log price. Standing still is left out, so that a thinly traded share is judged by its trades."""

    def __init__(self, prices: FloatArray) -> None:
        self.logs = np.log(np.where(prices > 0, prices, np.nan))
        sizes = np.abs(np.diff(self.logs))
        self.rows = np.flatnonzero(sizes > 0) + 1
        self.sizes = sizes[self.rows - 1]
        self._genuine = np.ones(len(self.rows), np.bool_)
        self.bad: list[Fault] = []
        self.splits: list[Fault] = []
        for move in self._candidates().tolist():
            if self._genuine[move]:
                self._judge(move)

    def size_at(self, row: int) -> float:
        return float(abs(self.logs[row] - self.logs[row - 1]))

    def _candidates(self) -> IntArray:
        """A loose and quick first test. Roots keep an earlier bad price from raising the bar much."""
        roots = np.sqrt(np.minimum(self.sizes, SMALLEST_SPLIT))
        sums = np.concatenate([np.zeros(USUAL_ROWS + 1), np.cumsum(roots)])
        moves = np.flatnonzero(self.sizes >= _SMALLEST_BAD_MOVE)
        typical = ((sums[moves + USUAL_ROWS] - sums[moves]) / moves.clip(1, USUAL_ROWS)) ** 2
        passes: Mask = self.sizes[moves] >= np.minimum(2.5 * _FAR_FOR_COMMON_SPLIT * typical, ALWAYS_SPLIT)
        return moves[passes]

    def _judge(self, move: int) -> None:
        row, size, large = int(self.rows[move]), self.sizes[move], self._large_move_before(move)
        if size >= np.fmin(_FAR * large, _ALWAYS_FAR) and (back := self._first_back(row, large)):
            self.bad.append(Fault(row, back - 1, large))
            self._genuine[move : np.searchsorted(self.rows, back, "right")] = False
        elif _is_split(size, large):
            self.splits.append(Fault(row, row, large))

    def _large_move_before(self, move: int) -> float:
        before = slice(max(move - USUAL_ROWS, 0), move)
        sizes = self.sizes[before][self._genuine[before]]
        if len(sizes) < _FEWEST:
            return np.nan
        rank = len(sizes) - 1 - len(sizes) // 100
        # In the midst of a crash, another large move is no surprise.
        return float(max(np.partition(sizes, rank)[rank], sizes[-_LONGEST_BAD_RUN:].max() / 2))

    def _first_back(self, row: int, large: float) -> int | None:
        """The row that undoes the move into `row` at one stroke. A real rebound takes steps, or stops short."""
        distances = np.abs(self.logs[row : row + _LONGEST_BAD_RUN + 1] - self.logs[row - 1]).tolist()
        for rows, distance in enumerate(distances):
            if not (distance >= _ALWAYS_FAR or 0.7 * distances[0] <= distance <= distances[0] / 0.7):
                is_back = distance <= np.fmin(distances[0] / 4, 1.5 * large * (rows + 1) ** 0.5)
                return row + rows if is_back and distances[rows - 1] - distance >= _SMALLEST_BAD_MOVE else None
        return None


def _is_split(size: float, large: float) -> bool:
    if size >= _COMMON_SPLIT:
        return bool(size >= ALWAYS_SPLIT or size >= _FAR_FOR_COMMON_SPLIT * large)
    return bool(size >= SMALLEST_SPLIT and size >= _FAR * large)


def moves_of(prices: FloatArray) -> Moves:
    """Kept for a moment: warnings, the rows that a model reads and its track record all ask about the same prices."""
    return _kept_moves(prices.tobytes(), prices.dtype) if len(prices) <= _MOST_ROWS_CACHED else Moves(prices)


@lru_cache(maxsize=8)
def _kept_moves(prices: bytes, dtype: np.dtype[np.float64]) -> Moves:
    return Moves(np.frombuffer(prices, dtype))


def of_prices(prices: FloatArray, since: int = 0) -> dict[str, list[Fault]]:
    """By the code of their warning. Those that end before the row `since` may be left out."""
    end = prices[max(since - 1, 0) :]
    lower, higher = np.minimum(end[1:], end[:-1]), np.maximum(end[1:], end[:-1])
    # Most appends bring an ordinary move, and are spared the rest.
    moves = moves_of(prices) if (higher * _ORDINARY_RATIO >= lower).any() else None
    return {
        "suspected_bad_price": moves.bad if moves else [],
        "suspected_split": moves.splits if moves else [],
        "frozen_price": _frozen(prices) if (lower == higher).any() else [],
    }


def of_dates(dates: DateArray, instants: DateArray, since: int) -> dict[str, list[Fault]]:
    """By the code of their warning. A change of spacing is looked for from the row `since`."""
    future = _future(dates)
    past = instants[: future[0].first if future else None]
    # The series of a watchlist mostly share their dates, which are then judged once.
    judge = _of_steps if len(past) <= _MOST_ROWS_CACHED else _of_steps.__wrapped__
    gaps, spacing = judge(past.tobytes(), past.dtype, since)
    return {"date_gap": gaps, "future_date": future, "other_spacing": spacing}


@lru_cache(maxsize=32)
def _of_steps(instants: bytes, dtype: np.dtype[np.datetime64], since: int) -> tuple[list[Fault], list[Fault]]:
    steps = steps_in_days(np.frombuffer(instants, dtype))
    spacing = _other_spacing(steps, since)
    return [gap for gap in _gaps(steps) if not any(run.first <= gap.first <= run.last for run in spacing)], spacing


def _frozen(prices: FloatArray) -> list[Fault]:
    """Runs that repeat the price before them, each with the most repeats that the series had shown until then."""
    starts = np.flatnonzero(np.concatenate([[True], prices[1:] != prices[:-1], [True]]))
    repeats = np.diff(starts) - 1
    found = []
    for run in (np.flatnonzero(repeats[_FEWEST:] >= _FEWEST_REPEATS) + _FEWEST).tolist():
        longest = repeats[max(run - 4 * USUAL_ROWS, 0) : run].max()
        if repeats[run] > _TIMES_LONGER * longest:
            found.append(Fault(int(starts[run]) + 1, int(starts[run + 1]) - 1, longest))
            repeats[run] = 0
    return found


def steps_in_days(instants: DateArray) -> FloatArray:
    return np.diff(instants) / np.timedelta64(1, "D")


def _gaps(steps: FloatArray) -> list[Fault]:
    """Rows that come long after the one before, each with the usual step."""
    found = []
    for step in np.flatnonzero(steps > _LONGEST_HOLIDAY_DAYS).tolist():
        around = np.sort(steps[max(step - _FEWEST, 0) : max(step, _FEWEST)])
        if steps[step] > _TIMES_LONGER * around[(len(around) - 1) * 9 // 10]:
            found.append(Fault(step + 1, step + 1, around[len(around) // 2]))
    return found


def _future(dates: DateArray) -> list[Fault]:
    """It is tomorrow somewhere, so only later dates count."""
    limit = np.datetime64(int(time.time() // 86_400) + 2, "D")
    if dates[-1] < limit:
        return []
    return [Fault(int(np.argmax(dates.astype(DAYS) >= limit)), len(dates) - 1)]


def _other_spacing(steps: FloatArray, since: int) -> list[Fault]:
    """Runs of steps, reaching past the row `since`, at half or twice the usual one and too long to be chance."""
    if len(steps) < max(since, _FEWEST // 2 + 1):
        return []
    before = np.sort(steps[max(since - USUAL_ROWS, 0) : max(since - 1, _FEWEST // 2)])
    usual = before[len(before) // 2]
    found = []
    for sign, odd, fewest in ((-1, steps <= usual / 1.9, 2), (1, steps >= usual * 1.9, 3)):
        for start, stop in _runs(odd, fewest, max(since, _FEWEST // 2 + 1)):
            earlier = sign * steps[max(start - USUAL_ROWS, 0) : start]
            share = np.mean(earlier >= (sign * steps[start:stop]).min()) if len(earlier) else 1.0
            if share ** (stop - start) < _CHANCE_OF_SPACING:
                found.append(Fault(start + 1, stop, usual))
    return sorted(found, key=lambda fault: fault.first)


def _runs(marked: Mask, shortest: int, earliest_stop: int) -> list[list[int]]:
    padded = np.concatenate([[False], marked, [False]])
    runs = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
    return list(runs[(runs[:, 1] - runs[:, 0] >= shortest) & (runs[:, 1] >= earliest_stop)].tolist())
