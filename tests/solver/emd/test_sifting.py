import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PyEMD import EMD
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks

from solver.emd.causal import decompose_causally
from solver.emd.envelopes import envelope_mean, find_extrema
from solver.emd.sifting import decompose
from solver.problems import SolverError
from tests.prices import random_walk, real_prices

DAYS = np.arange(1000)
FAST, SLOW, DRIFT = np.sin(2 * np.pi * DAYS / 13.3), 2 * np.sin(2 * np.pi * DAYS / 97), DAYS / 300
INNER = slice(200, -200)


def test_two_tones_and_a_drift_come_apart():
    parts = decompose(FAST + SLOW + DRIFT)
    assert np.abs(parts.modes[0] - FAST)[INNER].max() < 0.05
    assert (parts.modes[1] - SLOW)[INNER].std() < 0.05
    assert (parts.components[2:].sum(axis=0) - DRIFT)[INNER].std() < 0.05


def test_tones_agree_with_pyemd_away_from_the_ends():
    signal = FAST + SLOW + DRIFT
    assert np.abs(decompose(signal).modes[:2] - EMD().emd(signal)[:2])[:, INNER].max() < 0.02


def test_modes_of_prices_agree_with_pyemd_away_from_the_ends():
    # On noise the ends can tip the stopping rule by one sift, so some series agree less than the typical one.
    walks = [random_walk(seed, 1000) for seed in range(9)]
    pairs = [zip(decompose(walk).modes[:3], EMD().emd(walk)[:3], strict=True) for walk in walks]
    agreement = np.array([[np.corrcoef(a[INNER], b[INNER])[0, 1] for a, b in modes] for modes in pairs])
    assert np.median(agreement, axis=0).min() > 0.99
    assert agreement[:, 0].min() > 0.9


def test_modes_swing_about_zero_and_grow_slower():
    parts = decompose(real_prices("wti", 2000))
    crossings = [np.count_nonzero(np.diff(np.sign(mode))) for mode in parts.modes]
    extrema = [len(find_peaks(mode)[0]) + len(find_peaks(-mode)[0]) for mode in parts.modes]
    assert np.abs(np.subtract(crossings, extrema)).max() <= 1
    assert crossings == sorted(crossings, reverse=True)
    assert len(find_peaks(parts.trend)[0]) + len(find_peaks(-parts.trend)[0]) < 3


def test_extrema_are_scipys_even_on_plateaus():
    signal = np.random.default_rng(0).integers(0, 3, 500).astype(float)
    assert list(find_extrema(signal)) == sorted([*find_peaks(signal)[0], *find_peaks(-signal)[0]])


def test_envelopes_are_cubic_splines_through_the_extrema():
    signal = np.random.default_rng(0).standard_normal(len(DAYS))
    upper, lower = (CubicSpline(at, signal[at])(DAYS) for at in (find_peaks(signal)[0], find_peaks(-signal)[0]))
    assert envelope_mean(signal, find_extrema(signal))[INNER] == pytest.approx(((upper + lower) / 2)[INNER])


def test_mirrored_ends_keep_a_tone_whole_at_any_phase():
    for phase in range(20):
        tone = np.cos(2 * np.pi * (DAYS[:207] + phase) / 20)
        assert decompose(tone).modes == pytest.approx(tone[None], abs=1e-9)


@pytest.mark.parametrize(
    "signal",
    [[5.0], [1.0, 2.0], [1.0, 3.0, 2.0], [7.0] * 50, DAYS**2.0, -DAYS, [1.0] * 20 + [2.0] * 20, DAYS // 100],
    ids=["one", "two", "three", "constant", "rising", "falling", "step", "stairs"],
)
def test_a_signal_that_does_not_swing_is_all_trend(signal):
    parts = decompose(signal)
    assert parts.modes.shape == (0, len(signal))
    assert np.array_equal(parts.trend, signal)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(-5, 5), st.sampled_from([1, 1, 1, 2, 7, 30])), min_size=1, max_size=40))
def test_steps_and_flat_stretches_give_a_sound_result_whichever_end_comes_first(runs):
    signal = np.repeat(*zip(*runs, strict=True)).astype(float)
    for parts in (decompose(signal), decompose(signal[::-1].copy())):
        assert len(parts.modes) <= np.log2(len(signal))
        assert np.abs(parts.modes).max(initial=0) <= 20 * np.ptp(signal)
    assert decompose(signal).components.sum(axis=0) == pytest.approx(signal, abs=1e-9)


@pytest.mark.parametrize("scale", [1e-300, 1e-8, 1e9, 1e300])
def test_magnitude_does_not_matter(scale):
    prices = random_walk(2, 500).round(1)
    assert decompose(prices * scale).components / scale == pytest.approx(decompose(prices).components, abs=1e-8)


@pytest.mark.parametrize("signal", [[], [1.0, np.nan], [1.0, np.inf], [[1.0, 2.0]]])
def test_what_is_no_signal_is_refused(signal):
    with pytest.raises(SolverError, match="finite numbers"):
        decompose(signal)


def test_causal_components_end_each_trailing_window():
    prices = random_walk(3, 200)
    parts = decompose_causally(prices, mode_count=3, window=64)
    for day in range(len(prices)):
        known = decompose(prices[max(day - 63, 0) : day + 1], max_modes=3)
        assert list(parts.modes[:, day]) == [*known.modes[:, -1], *[0] * (3 - len(known.modes))]
    assert parts.components.sum(axis=0) == pytest.approx(prices)
    assert np.array_equal(decompose_causally(prices, 3, 64, start=150).components, parts.components[:, 150:])


def test_later_prices_change_the_whole_series_form_but_not_the_causal_one():
    prices = random_walk(4, 400)
    altered = np.r_[prices[:300], prices[300:] * 1.2]
    assert np.array_equal(*(decompose_causally(p, 4, 128).components[:, :300] for p in (prices, altered)))
    assert not np.allclose(*(decompose(p).modes[0, :300] for p in (prices, altered)))
