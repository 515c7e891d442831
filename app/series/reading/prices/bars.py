"""Recognises open, high, low and close by their values, where the titles do not help."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray

_NEARLY_ALL = 0.95
_WIDEST_BAR = 0.5
_ROWS_FOR_EVIDENCE = 8


@dataclass(frozen=True)
class Bars:
    """Positions among the columns that were given."""

    open: int
    close: int
    high: int
    low: int
    last: int
    # Whether each bar opens near the close before it, as opposed to the close being taken to follow the open.
    is_proven: bool


def find_bars(columns: Sequence[FloatArray]) -> Bars | None:
    """The first four neighbouring columns that behave like bars. Their rows are in date order."""
    for start in range(len(columns) - 3):
        window = np.column_stack(columns[start : start + 4])
        window = window[(window > 0).all(axis=1) & (window < 1e300).all(axis=1)]
        if len(window) and (found := _as_bars(window, start)):
            return found
    return None


def _as_bars(window: FloatArray, start: int) -> Bars | None:
    highest, lowest = window.max(axis=1, keepdims=True), window.min(axis=1, keepdims=True)
    tops, bottoms = np.mean(window == highest, axis=0), np.mean(window == lowest, axis=0)
    # On a tie, the usual order open, high, low, close decides.
    high = max((1, 2, 3, 0), key=lambda at: tops[at])
    low = max((at for at in (2, 3, 1, 0) if at != high), key=lambda at: bottoms[at])
    if min(tops[high], bottoms[low]) < _NEARLY_ALL or np.median(1 - lowest / highest) > _WIDEST_BAR:
        return None
    earlier, later = (at for at in range(4) if at not in (high, low))
    logs = np.log(window)
    forward = np.abs(logs[1:, earlier] - logs[:-1, later]).sum()
    backward = np.abs(logs[1:, later] - logs[:-1, earlier]).sum()
    is_proven = len(window) >= _ROWS_FOR_EVIDENCE and min(forward, backward) < 0.75 * max(forward, backward)
    is_reversed = backward < forward if is_proven else False
    opening, close = (later, earlier) if is_reversed else (earlier, later)
    return Bars(start + opening, start + close, start + high, start + low, start + 3, bool(is_proven))
