"""The names that a local fit accepts. No Numba here, so that schemas can import them."""

from typing import Literal

KernelName = Literal["tricube", "epanechnikov", "triangular", "uniform", "gaussian"]
NormName = Literal["l1", "l2", "max"]
