"""Empirical mode decomposition of a whole signal. Every value of the result depends on all of the input."""

from dataclasses import dataclass

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, vectorised
from solver.emd.envelopes import envelope_mean, find_extrema
from solver.problems import SolverError

_MAX_SIFTS = 100
_SETTLED_ENERGY_SHARE = 0.2
_MIN_EXTREMA = 3


@dataclass(frozen=True)
class Decomposition:
    """`modes` (modes, samples), fastest first, and the `trend` (samples) that completes their sum to the input."""

    modes: FloatArray
    trend: FloatArray

    @property
    def components(self) -> FloatArray:
        """The modes, then the trend."""
        return np.vstack([self.modes, self.trend])


def component_names(mode_count: int) -> list[str]:
    return [*(f"mode_{number + 1}" for number in range(mode_count)), "trend"]


def decompose(signal: FloatArray, max_modes: int | None = None) -> Decomposition:
    """Sift a signal into modes and a trend, x(t) = Σ c_i(t) + r(t) (Huang et al. 1998, as given by Cai).

    Args:
        signal: (samples,), finite.
        max_modes: The most modes to take off. There are never more than log2 of the samples.

    Returns:
        Modes (modes, samples) and trend (samples,). Each value depends on later samples, so none may feed a forecast.
    """
    signal = checked_signal(signal)
    modes = sift_modes(signal, len(signal) if max_modes is None else max_modes)
    return Decomposition(modes, signal - modes.sum(axis=0))


def checked_signal(signal: FloatArray) -> FloatArray:
    """A writable, contiguous copy, so that the kernels are compiled for one type of array."""
    signal = np.array(signal, dtype=np.float64)
    if signal.ndim != 1 or not len(signal) or not np.isfinite(signal).all():
        raise SolverError("invalid_signal", "Decomposition needs a flat list of one or more finite numbers.")
    return signal


@compiled
def sift_modes(signal: FloatArray, max_modes: int) -> FloatArray:
    """The modes (modes, samples), taken off one by one until fewer than three extrema remain."""
    low, high = signal[0], signal[0]
    for value in signal:
        low, high = min(low, value), max(high, value)
    # Halving first keeps the range finite at any magnitude.
    centre, amplitude = low / 2 + high / 2, high / 2 - low / 2
    limit = min(max_modes, int(np.log2(len(signal)))) if amplitude > 0 else 0
    modes, rest = np.empty((limit, len(signal))), np.empty(len(signal))
    for position in range(len(signal)):
        rest[position] = (signal[position] - centre) / amplitude
    count = 0
    while count < limit and len(find_extrema(rest)) >= _MIN_EXTREMA:
        mode = _sift(rest)
        for position in range(len(signal)):
            rest[position] -= mode[position]
            modes[count, position] = mode[position] * amplitude
        count += 1
    return modes[:count]


@compiled
def _sift(signal: FloatArray) -> FloatArray:
    """Take off the envelopes' mean until what is left swings about zero and the mean is small beside it."""
    mode = signal.copy()
    extrema = find_extrema(mode)
    for _ in range(_MAX_SIFTS):
        swung_about_zero = _swings_about_zero(mode, extrema)
        energy_share = _take_off(mode, envelope_mean(mode, extrema))
        extrema = find_extrema(mode)
        settled = swung_about_zero and energy_share < _SETTLED_ENERGY_SHARE
        if len(extrema) < _MIN_EXTREMA or (settled and _swings_about_zero(mode, extrema)):
            break
    return mode


@vectorised
def _take_off(signal: FloatArray, mean: FloatArray) -> float:
    """Subtract in place, and return the mean's energy over the signal's."""
    energy, removed = 0.0, 0.0
    for position in range(len(signal)):
        energy += signal[position] ** 2
        removed += mean[position] ** 2
        signal[position] -= mean[position]
    return removed / energy


@compiled
def _swings_about_zero(signal: FloatArray, extrema: IntArray) -> bool:
    """Whether the signal crosses zero between each extremum and the next."""
    index = 1
    while index < len(extrema) and signal[extrema[index - 1]] * signal[extrema[index]] < 0:
        index += 1
    return index == len(extrema)
