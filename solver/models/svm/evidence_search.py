"""Tuning for `robust`: the simplest candidate that the evidence does not rule out, trusted as far as it has earned.

Two hundred overlapping validation rows cannot rank candidates whose skill is a fraction of a percent. So every past
row serves as evidence: each third of the rows is forecast by a fit on the other two.
"""

from collections.abc import Sequence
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
# Before any evidence, the best weight is taken to be near what it is on real series at large.
_PRIOR_WEIGHT, _PRIOR_SPREAD = 0.45, 0.25
# A fit on fewer rows than this is more noise, so the prior falls with their logarithm.
_AMPLE_ROWS = 2000
_WEIGHTS = np.linspace(0, 1, 201)


@dataclass(frozen=True)
class _Evidence:
    candidate: Candidate
    weight: float
    losses: FloatArray  # by row, of the weighted forecasts


def search_evidence(fitter: Fitter, horizon: int, grid: Grid, rates: Grid, progress: Progress) -> tuple[Trial, float]:
    """The chosen fit on all rows, with its weight; and its held-out squared error over no-change's."""
    first_stage = candidates({**grid, **{name: [min(values)] for name, values in rates.items()}})
    announce = announcer(progress, first_stage, rates)
    blocks = _blocks(fitter.bounds(first_stage[0]))
    gap = min(horizon + LONGEST_LAG, len(blocks[0]) // 2)
    surprises = fitter.surprises[blocks[0].start : blocks[-1].stop]

    def weigh(candidate: Candidate) -> _Evidence:
        announce()
        forecasts = np.concatenate([fitter.held_out(candidate, block, gap) for block in blocks])
        relevance = fitter.bounds(candidate)[blocks[0].start : blocks[-1].stop]
        weight = earned_weight(forecasts, surprises, relevance / relevance.mean(), horizon)
        return _Evidence(candidate, weight, (surprises - weight * forecasts) ** 2)

    tried = sorted(map(weigh, first_stage), key=lambda evidence: _boldness(evidence.candidate))
    chosen = _first_near_best(tried, slice(None), horizon)
    for name, values in rates.items():
        # Rates favour the newest rows, so only those can show whether they help.
        tried = [chosen, *(weigh({**chosen.candidate, name: value}) for value in sorted(values)[1:])]
        chosen = _first_near_best(tried, slice(-len(blocks[-1]), None), horizon)
    ratio = float(chosen.losses.sum() / baseline) if (baseline := surprises @ surprises) > 0 else 1.0
    return fitter.fit(chosen.candidate).weighted(chosen.weight), ratio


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


def _first_near_best(tried: Sequence[_Evidence], judged: slice, horizon: int) -> _Evidence:
    losses = [evidence.losses[judged] for evidence in tried]
    best = min(losses, key=np.mean)
    excesses = (each - best for each in losses)
    is_near = (excess.mean() <= _MARGIN * np.sqrt(variance_of_mean(excess, horizon)) for excess in excesses)
    return next(evidence for evidence, near in zip(tried, is_near, strict=True) if near)
