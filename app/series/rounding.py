"""Whether two prices are one price, written differently."""

import numpy as np

from app.series.data import Mask
from solver.arrays import FloatArray

# Vendors compute adjusted closes in single precision, afresh for each download.
_NOISE = 1e-6
_NOISE_OF_LONG_NUMBERS = 5e-6
_SAMPLE = 64
_POWERS = 10.0 ** np.arange(10)
# Fewer different values may all end in a zero by chance, and are taken to have two decimals at least.
_FEWEST_TO_TELL = 5
_COARSEST = 0.01


def same_prices(first: FloatArray, second: FloatArray, *, is_correction: bool = False) -> Mask:
    """Equal but for noise, or for digits that only one side writes. Blanks equal blanks.

    A correction of a few rows is taken at its word: 1.08 then means 1.0800.
    """
    same: Mask = (first == second) | (np.isnan(first) & np.isnan(second))
    if same.all():
        return same
    units = last_digit(first), last_digit(second)
    coarser, finer = np.maximum(*units), np.minimum(*units)
    allowed = _noise(first, coarser)
    if not is_correction or len(first) >= _FEWEST_TO_TELL:
        allowed = np.where(coarser > 2 * finer, np.maximum(allowed, 0.999 * coarser), allowed)
    with np.errstate(over="ignore"):
        return same | (np.abs(first - second) <= allowed)


def relative_error(values: FloatArray) -> FloatArray:
    """The most by which writing each value down can have changed it, as a share of it."""
    units = last_digit(values)
    with np.errstate(all="ignore"):
        return (units / 2 + _noise(values, units)) / np.abs(values)


def _noise(values: FloatArray, units: FloatArray) -> FloatArray:
    sizes = np.abs(values)
    return sizes * np.where(units <= _NOISE * sizes, _NOISE_OF_LONG_NUMBERS, _NOISE)


def last_digit(values: FloatArray) -> FloatArray:
    """What each value's last digit is worth, whether all are written to so many decimals or significant digits."""
    sizes = np.abs(values)
    sample = np.unique(sizes[sizes > 1e-290][-_SAMPLE:])
    if not len(sample):
        return np.zeros(len(values))
    magnitudes = _magnitudes(sample)
    shifted = (sample / magnitudes)[:, None] * _POWERS
    is_whole = np.abs(shifted - np.round(shifted)) <= 1e-14 * shifted
    is_whole[:, -1] = True
    shifts = _POWERS[is_whole.argmax(axis=1)]
    units: FloatArray = np.maximum((magnitudes / shifts).min(), _magnitudes(np.maximum(sizes, 1e-290)) / shifts.max())
    return units.clip(max=np.minimum(1 if len(sample) >= _FEWEST_TO_TELL else 0.01, _COARSEST * sizes))


def _magnitudes(sizes: FloatArray) -> FloatArray:
    magnitudes: FloatArray = 10.0 ** np.floor(np.log10(sizes))
    return magnitudes
