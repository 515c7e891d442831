"""The weighted back-propagation network of Cao and Tay 2003."""

from pydantic import Field

from solver.arrays import FloatArray
from solver.models.bp import BackPropagation, BpParams
from solver.models.grids import Candidate, Grid
from solver.models.params import Rate, Searched
from solver.svm.schedules import ascending_weights

_RATES = [0.0, 1.0, 2.0, 3.0, 5.0]


class WbpParams(BpParams):
    a: Searched[Rate] = Field(default=None, description="How steeply weights rise towards the newest rows; 0 is flat.")


class Wbp(BackPropagation[WbpParams]):
    """The back-propagation network with larger steps on newer rows."""

    params = WbpParams

    def row_weights(self, candidate: Candidate, count: int) -> FloatArray:
        return ascending_weights(candidate["a"], count)

    def grid(self, params: WbpParams) -> Grid:
        """As in the paper, the units and the learning rate are chosen first, by default just as `bp` would."""
        return {**super().grid(params), "a": (params.a or _RATES)[:1]}

    def variations(self, params: WbpParams, chosen: Candidate) -> list[Candidate]:
        return [{**chosen, "a": a} for a in (params.a or _RATES)[1:]]
