"""Tuning for `robust`: the simplest candidate that the evidence does not rule out, trusted as far as it has earned.

Two hundred overlapping validation rows cannot rank candidates whose skill is a fraction of a percent. So every past
row serves as evidence: each third of the rows is forecast by a fit on the other two.

On most series nothing beats the simplest candidate, and a few scouts from the grid's corners show that at a third of
the cost.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray
from solver.evaluation.significance import variance_of_mean
from solver.features.dataset import LONGEST_LAG
from solver.models.grids import Candidate, Grid, announcer, candidates
from solver.models.svm.fitter import Fitter, Trial
from solver.progress import Progress

_BLOCKS = 3
# A bolder candidate must win by this many standard errors. At one, luck picked it too often on real series.
_MARGIN = 2.0
# A scout that leads by this many calls in the rest of the grid.
_PROMISE = 1.5
# Before any evidence, the best weight is taken to be near what it is on real series at large.
_PRIOR_WEIGHT, _PRIOR_SPREAD = 0.45, 0.25
# A fit on fewer rows than this is more noise, so the prior falls with their logarithm.
_AMPLE_ROWS = 2000
_WEIGHTS = np.linspace(0, 1, 201)
_ALL = slice(None)


@dataclass(frozen=True)
class _Evidence:
    candidate: Candidate
    weight: float
    losses: FloatArray  # by row, of the weighted forecasts


def search_evidence(
    fitter: Fitter, horizon: int, grid: Grid, rates: Grid, progress: Progress, *, scout: bool = False
) -> tuple[Trial, float]:
    """The chosen fit on all rows, with its weight; and its held-out squared error over no-change's.

    With `scout`, the rest of the grid, and each rate after the first, is tried only once something shows promise.
    """
    first_stage = candidates({**grid, **{name: [min(values)] for name, values in rates.items()}})
    judge = _Judge(fitter, horizon, first_stage[0], announcer(progress, first_stage, rates))
    tried = [judge.weigh(candidate) for candidate in (_scouts(first_stage) if scout else first_stage)]
    if thorough := not scout or judge.shows_promise(tried):
        tried += [judge.weigh(each) for each in first_stage if all(each != done.candidate for done in tried)]
    chosen = judge.choose(tried)
    for name, values in rates.items():
        # Rates favour the newest rows, so only those can show whether they help.
        tried = [chosen, *(judge.weigh({**chosen.candidate, name: value}) for value in sorted(values)[1:])]
        chosen = judge.choose(tried, judge.newest)
        if not (thorough := thorough or judge.shows_promise(tried, judge.newest)):
            break
    ratio = float(chosen.losses.sum() / baseline) if (baseline := judge.surprises @ judge.surprises) > 0 else 1.0
    return fitter.fit(chosen.candidate).weighted(chosen.weight), ratio


class _Judge:
    """Weighs candidates on held-out blocks of the rows to which `any_candidate` gives a bound."""

    def __init__(self, fitter: Fitter, horizon: int, any_candidate: Candidate, announce: Callable[[], None]) -> None:
        self._fitter, self._horizon, self._announce = fitter, horizon, announce
        self._blocks = _blocks(fitter.bounds(any_candidate))
        self._rows = slice(self._blocks[0].start, self._blocks[-1].stop)
        self.surprises = fitter.surprises[self._rows]
        self.newest = slice(-len(self._blocks[-1]), None)

    def weigh(self, candidate: Candidate) -> _Evidence:
        self._announce()
        gap = min(self._horizon + LONGEST_LAG, len(self._blocks[0]) // 2)
        forecasts = self._fitter.held_out(candidate, self._blocks, gap)
        relevance = self._fitter.bounds(candidate)[self._rows]
        weight = earned_weight(forecasts, self.surprises, relevance / relevance.mean(), self._horizon)
        return _Evidence(candidate, weight, (self.surprises - weight * forecasts) ** 2)

    def choose(self, tried: Sequence[_Evidence], judged: slice = _ALL) -> _Evidence:
        """The simplest that the best does not clearly beat."""
        best = min(tried, key=lambda evidence: evidence.losses[judged].mean())
        return next(each for each in _simplest_first(tried) if not self._leads(best, each, judged, _MARGIN))

    def shows_promise(self, tried: Sequence[_Evidence], judged: slice = _ALL) -> bool:
        simplest, *bolder = _simplest_first(tried)
        return any(self._leads(each, simplest, judged, _PROMISE) for each in bolder)

    def _leads(self, one: _Evidence, other: _Evidence, judged: slice, standard_errors: float) -> bool:
        gains = other.losses[judged] - one.losses[judged]
        return bool(gains.mean() > standard_errors * np.sqrt(variance_of_mean(gains, self._horizon)))


def earned_weight(forecasts: FloatArray, outcomes: FloatArray, relevance: FloatArray, horizon: int) -> float:
    """The posterior mean, between 0 and 1, of the slope of outcomes on held-out forecasts."""
    prior = _PRIOR_WEIGHT + _PRIOR_SPREAD * np.log(min(len(outcomes) / _AMPLE_ROWS, 1))
    log_density = -0.5 * ((_WEIGHTS - prior) / _PRIOR_SPREAD) ** 2
    if (power := float(np.mean(relevance * forecasts**2))) > 1e-30:
        slope = float(np.mean(relevance * forecasts * outcomes)) / power
        variance = variance_of_mean(relevance * forecasts * (outcomes - slope * forecasts), horizon) / power**2
        log_density -= 0.5 * (_WEIGHTS - slope) ** 2 / max(variance, 1e-8)
    density = np.exp(log_density - log_density.max())
    return float(_WEIGHTS @ density / density.sum())


def _blocks(bounds: FloatArray) -> list[range]:
    return [range(part[0], part[-1] + 1) for part in np.array_split(np.flatnonzero(bounds), _BLOCKS)]


def _boldness(candidate: Candidate) -> tuple[float, ...]:
    return candidate["C"], candidate.get("degree", 0), candidate.get("gamma", 0), -candidate["epsilon"]


def _simplest_first(tried: Sequence[_Evidence]) -> list[_Evidence]:
    return sorted(tried, key=lambda evidence: _boldness(evidence.candidate))


def _scouts(grid: Sequence[Candidate]) -> list[Candidate]:
    """At the widest tube, which is the quickest: the boldest, the simplest kernel at its C, and the simplest."""
    simplest, boldest = min(grid, key=_boldness), max(grid, key=_boldness)
    corners = [{**boldest, "epsilon": simplest["epsilon"]}, {**simplest, "C": boldest["C"]}, simplest]
    return [corner for place, corner in enumerate(corners) if corner not in corners[:place]]
