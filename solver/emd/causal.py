"""Components that could have been known on the day: the last values of a trailing window's decomposition."""

import numpy as np

from solver.arrays import FloatArray
from solver.compiling.jit import compiled
from solver.emd.sifting import Decomposition, checked_signal, sift_modes


def decompose_causally(signal: FloatArray, mode_count: int, window: int, start: int = 0) -> Decomposition:
    """For each sample, the last values of `decompose` on the window that it ends.

    Args:
        signal: (samples,), finite.
        mode_count: Exactly so many modes. One that a window lacks is zero that day; slower ones stay in the trend.
        window: The most samples that are decomposed at a time. It grows to this from the first sample.
        start: The first sample to give values for.

    Returns:
        Modes (mode_count, samples − start) and trend (samples − start,), which sum to `signal[start:]`.
    """
    signal = checked_signal(signal)
    modes = _last_values(signal, mode_count, window, start)
    return Decomposition(modes, signal[start:] - sum(modes, np.zeros(modes.shape[1])))


@compiled
def _last_values(signal: FloatArray, mode_count: int, window: int, start: int) -> FloatArray:
    values = np.zeros((mode_count, len(signal) - start))
    for day in range(start, len(signal)):
        modes = sift_modes(signal[max(day + 1 - window, 0) : day + 1], mode_count)
        for mode in range(len(modes)):
            values[mode, day - start] = modes[mode, -1]
    return values
