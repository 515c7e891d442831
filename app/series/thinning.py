"""Fewer points for a chart, with the same outline."""

import numpy as np

from solver.arrays import FloatArray, IntArray


def outline(prices: FloatArray, max_points: int) -> IntArray:
    """The positions of both ends, and of the lowest and highest price in each of equal stretches."""
    if len(prices) <= max_points:
        return np.arange(len(prices))
    width = -(-len(prices) // ((max_points - 2) // 2))
    stretches = np.pad(prices, (0, -len(prices) % width), mode="edge").reshape(-1, width)
    starts = np.arange(0, len(prices), width)
    return np.unique(np.r_[0, starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), len(prices) - 1])
