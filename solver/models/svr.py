"""Standard ε-SVR."""

import numpy as np

from solver.arrays import FloatArray
from solver.models.grids import Candidate
from solver.models.svm.base import SupportVectorModel
from solver.models.svm.params import SvmParams


class Svr(SupportVectorModel[SvmParams]):
    """Support vector regression that treats old and new rows alike."""

    params = SvmParams

    def schedule(self, params: SvmParams, candidate: Candidate, count: int) -> tuple[FloatArray, FloatArray]:
        return np.full(count, float(candidate["C"])), np.full(count, float(candidate["epsilon"]))
