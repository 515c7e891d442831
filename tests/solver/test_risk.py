"""Against the closed forms of jointly normal returns."""

import numpy as np
import pytest
from scipy.stats import norm

from solver.closes.distribution import SCORES, Closes
from solver.risk import book_risk, standardised_returns

LEVELS = np.array([0.95, 0.99])


def normal_closes(deviation, steps=1):
    return Closes(deviation * np.sqrt(np.arange(1, steps + 1))[:, None] * SCORES, np.zeros(steps))


def correlated(correlation, count, seed=0):
    return np.random.default_rng(seed).multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], count).T


@pytest.mark.parametrize("correlation", [-0.6, 0, 0.8])
@pytest.mark.parametrize("amounts", [(3e6, 1e6), (3e6, -1e6)])
def test_a_normal_book_has_its_known_risk_and_contributions(correlation, amounts):
    deviations = np.array([1e-4, 2e-4])
    closes = [normal_closes(deviation, 4) for deviation in deviations]
    exposures = deviations * amounts
    shares = exposures * (exposures + correlation * exposures[::-1])
    samples = [
        list(book_risk(correlated(correlation, 4000, seed), closes, np.array(amounts), LEVELS)) for seed in range(8)
    ]
    for step, risks in enumerate(zip(*samples, strict=True), 1):
        spread = np.sqrt(step * shares.sum())
        shortfall = spread * norm.pdf(norm.ppf(LEVELS)) / (1 - LEVELS)
        assert np.mean([risk.value_at_risk for risk in risks], 0) == pytest.approx(spread * norm.ppf(LEVELS), rel=0.04)
        expected = np.outer(shortfall, shares / shares.sum())
        assert np.mean([risk.contributions for risk in risks], 0) == pytest.approx(expected, abs=0.12 * spread)
        assert risks[0].contributions.sum(axis=1) == pytest.approx(risks[0].expected_shortfall)


def test_a_hedge_that_has_lately_broken_is_trusted_less():
    tight, loose, book = (
        correlated(0.95, 940),
        correlated(0, 60),
        ([normal_closes(0.01)] * 2, np.array([1.0, -1.0]), LEVELS),
    )
    lately, long_ago = (next(book_risk(np.hstack(parts), *book)) for parts in ([tight, loose], [loose, tight]))
    assert (lately.value_at_risk > 1.5 * long_ago.value_at_risk).all()


@pytest.mark.parametrize("amounts", [(0, 0), (1e18, -1e18)])
def test_nothing_held_and_a_perfect_hedge_lose_nothing(amounts):
    risk = next(book_risk(correlated(0, 100)[[0, 0]], [normal_closes(0.01)] * 2, np.array(amounts, float), LEVELS))
    assert [*risk.value_at_risk, *risk.expected_shortfall] == [0] * 4


def test_skipped_rows_add_their_moves_and_their_variances():
    prices, scales = np.exp([9.0, 0, 1, 3, 6, 10]), np.array([9.0, 2, 3, 4, 9, 9])
    assert standardised_returns(prices, scales, np.array([1, 2, 4])) == pytest.approx([1 / 2, 5 / 5])
