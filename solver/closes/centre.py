"""How much of a model's opinion on the direction reaches the closes."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray, IntArray

# The shares of an opinion that may come true, and how likely each is held to be before any outcome is seen.
_SHARES = np.array([0.0, 0.25, 0.5, 0.75, 1.0, 1.25])
_BELIEFS = np.array([0.9, 0.02, 0.02, 0.02, 0.02, 0.02])
_WIDEST = 4.0  # in standard deviations, so that no one outcome decides


@dataclass(frozen=True)
class Opinions:
    """What a model expected at some origins, out of sample: a log change a row, for the next `horizon` rows."""

    origins: IntArray
    drifts: FloatArray
    horizon: int

    def since(self, first: int) -> "Opinions":
        """As if the series began at the row `first`."""
        kept = self.origins >= first
        return Opinions(self.origins[kept] - first, self.drifts[kept], self.horizon)

    def known_by(self, stop: int, step: int) -> "Opinions":
        """Those whose close `step` rows on is among the first `stop`."""
        kept = self.origins + step < stop
        return Opinions(self.origins[kept], self.drifts[kept], self.horizon)


def earned_trust(opinions: Opinions, log_prices: FloatArray, scales: FloatArray) -> float:
    """The posterior mean of the share of its opinions that came true. `scales` is the one-row scale at each row."""
    horizon = opinions.horizon
    known = opinions.known_by(len(log_prices), horizon)
    changes = (log_prices[known.origins + horizon] - log_prices[known.origins]) / scales[known.origins]
    if not changes.any():
        return 0.0
    unit = 1.25 * np.abs(changes).mean()
    came = np.clip(changes / unit, -_WIDEST, _WIDEST)
    said = np.clip(horizon * known.drifts / scales[known.origins] / unit, -_WIDEST, _WIDEST)
    # Each move is in `horizon` outcomes, so they count for that much less.
    evidence = (_SHARES * (said @ came) - _SHARES**2 * (said @ said) / 2) / horizon
    posterior = _BELIEFS * np.exp(evidence - evidence.max())
    return float(posterior @ _SHARES / posterior.sum())


def unexplained(opinions: Opinions, trust: float, log_prices: FloatArray, scales: FloatArray, step: int) -> float:
    """The mean size of the changes over `step` rows once the trusted opinion is taken off, over that before."""
    known = opinions.known_by(len(log_prices), step)
    changes = (log_prices[known.origins + step] - log_prices[known.origins]) / scales[known.origins]
    rests = changes - trust * min(step, known.horizon) * known.drifts / scales[known.origins]
    return float(np.clip(np.abs(rests).sum() / np.abs(changes).sum(), 0.1, 1.0)) if changes.any() else 1.0
