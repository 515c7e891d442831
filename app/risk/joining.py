"""Joins the series of a book on the dates that all of them have."""

from collections.abc import Sequence

import numpy as np

from app.risk.book import refuse
from app.series.data import TIMES
from app.serving.history import History
from solver.arrays import FloatArray, IntArray
from solver.risk import MOST_SCENARIOS, standardised_returns

_LEAST_SCENARIOS = 60
# The first scales of a series rest on too few rows.
_SETTLING_ROWS = 20


def instants_of(history: History) -> IntArray:
    return history.rows.instants.astype(TIMES).view(np.int64)


def joint_returns(book: Sequence[History], steps: int) -> FloatArray:
    """Standardised returns, by series and shared date."""
    instants = [instants_of(history)[_SETTLING_ROWS:] for history in book]
    dates, counts = np.unique(np.concatenate(instants), return_counts=True)
    shared = dates[counts == len(book)][-MOST_SCENARIOS - 1 :]
    if len(shared) < (needed := _LEAST_SCENARIOS + steps):
        refuse(
            _odd_ones_out(book, instants, dates, counts),
            "too_few_shared_dates",
            f"The series share {len(shared)} usable dates, and {needed} are needed at `steps` {steps}. "
            "Most are lacking in {}: send the prices of the others' dates, or leave it out.",
        )
    return np.array(
        [
            standardised_returns(history.rows.prices, history.next_scales, _SETTLING_ROWS + own.searchsorted(shared))
            for history, own in zip(book, instants, strict=True)
        ]
    )


def _odd_ones_out(book: Sequence[History], instants: list[IntArray], dates: IntArray, counts: IntArray) -> list[str]:
    """Those that lack the most dates, a date counting for as many series as have it."""
    held = np.array([counts[dates.searchsorted(own)].sum() for own in instants])
    return [history.series for history, each in zip(book, held, strict=True) if each == held.min()]
