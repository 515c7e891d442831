"""The adaptive SVM of Cao and Tay 2003."""

from pydantic import Field

from rdpcast.schemas.specification import RecipeName
from solver.arrays import FloatArray
from solver.models.grids import Candidate, Grid
from solver.models.params import Rate, Searched
from solver.models.svm.base import SupportVectorModel
from solver.models.svm.params import SvmParams
from solver.svm.schedules import ascending_weights, descending_tubes

_PAPER_RATES = {"a": [0.0, 1.0, 2.0, 3.0, 5.0], "b": [0.0, 1.0, 2.0, 3.0, 5.0]}
_ROBUST_RATES = {"a": [0.5, 3.0], "b": [0.5, 3.0]}


class AsvmParams(SvmParams):
    a: Searched[Rate] = Field(default=None, description="How steeply C rises towards the newest rows; 0 is flat.")
    b: Searched[Rate] = Field(default=None, description="How steeply the tube narrows towards them; 0 is flat.")


class Asvm(SupportVectorModel[AsvmParams]):
    """Adaptive support vector regression: newer rows weigh more and are fitted more closely."""

    params = AsvmParams

    def schedule(self, params: AsvmParams, candidate: Candidate, count: int) -> tuple[FloatArray, FloatArray]:
        bounds = candidate["C"] * ascending_weights(candidate["a"], count)
        return bounds, candidate["epsilon"] * descending_tubes(candidate["b"], count)

    def rates(self, params: AsvmParams, recipe: RecipeName) -> Grid:
        defaults = _ROBUST_RATES if recipe == "robust" else _PAPER_RATES
        return {"a": params.a or defaults["a"], "b": params.b or defaults["b"]}
