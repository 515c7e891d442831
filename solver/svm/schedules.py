"""How bounds and tubes vary over training rows i = 1…l, oldest first (Cao and Tay 2003)."""

import numpy as np

from solver.arrays import FloatArray

# At exp(±200) a weight is zero, and a tube endless, for every purpose; beyond it lies overflow.
_LARGEST_EXPONENT = 200.0


def _decline(rate: float, count: int) -> FloatArray:
    """1 + exp(rate − 2·rate·i/l)."""
    exponents = rate * (1 - 2 * np.arange(1, count + 1) / count)
    return 1 + np.exp(np.clip(exponents, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))


def ascending_weights(a: float, count: int) -> FloatArray:
    """C_i / C: all 1 when `a` is 0, and rising from near 0 to near 2 when it is large."""
    return 2 / _decline(a, count)


def descending_tubes(b: float, count: int) -> FloatArray:
    """ε_i / ε: all 1 when `b` is 0, and falling towards 1/2 when it is large."""
    return _decline(b, count) / 2
