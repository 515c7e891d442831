"""What was usual in training. What a series taught holds only while its prices keep to that."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from solver.arrays import FloatArray
from solver.closes.inputs import Inputs

# Each pair is in multiples of the usual. Between the two, what was learnt fades out.
_ODD_SCALE, _ODD_SWING = (math.log(2.0), math.log(4.0)), (4.0, 7.0)
# Storms pass. But between these, as after a peg breaks, a return to the old calm stops being expected.
_NEW_SCALE, _NEW_SWING = (5.0, 9.0), (7.0, 12.0)
_RISING, _FALLING = np.array([0.0, 1.0]), np.array([1.0, 0.0])


@dataclass(frozen=True)
class Habit:
    """Medians, which a break among the newest rows hardly moves."""

    log_scale: float
    swing: float

    @classmethod
    def of(cls, inputs: Inputs, log_scales: FloatArray) -> Self:
        log_scale = float(np.median(log_scales))
        return cls(log_scale, max(float(np.median(inputs.swings)), math.exp(log_scale)))

    def familiarity(self, inputs: Inputs, log_scales: FloatArray) -> FloatArray:
        """At each origin, from 1 for prices like those of the training to 0."""
        by_scale = np.interp(np.abs(log_scales - self.log_scale), _ODD_SCALE, _FALLING)
        shares: FloatArray = by_scale * np.interp(inputs.swings / self.swing, _ODD_SWING, _FALLING)
        return shares

    def raised(self, inputs: Inputs, log_scales: FloatArray) -> FloatArray:
        """`log_scales`, (origins, steps), brought up to the recent one as far as the market is a new one."""
        recent = inputs.recent_deviation
        scales, swings = recent / math.exp(self.log_scale), inputs.swings / self.swing
        novelty = np.maximum(np.interp(scales, _NEW_SCALE, _RISING), np.interp(swings, _NEW_SWING, _RISING))
        if not np.count_nonzero(novelty):
            return log_scales
        raised: FloatArray = log_scales + novelty[:, None] * np.maximum(np.log(recent)[:, None] - log_scales, 0.0)
        return raised
