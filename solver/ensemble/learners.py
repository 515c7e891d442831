"""What a learner provides, and which ones are installed.

A learner is trained by its library and kept as plain arrays, from which NumPy forecasts. So the process that serves
forecasts never waits for PyTorch or Prophet to be imported, and does not need them.
"""

from collections.abc import Sequence
from importlib.util import find_spec
from pkgutil import resolve_name
from typing import Protocol, Self

from solver.arrays import FloatArray
from solver.ensemble.choices import LearnerName
from solver.ensemble.samples import Samples
from solver.problems import SolverError
from solver.state import State

_INSTALL_COMMAND = 'pip install -c constraints.txt ".[ensemble]"'

# Each learner's class, and the packages that train it.
_LEARNERS: dict[LearnerName, tuple[str, list[str]]] = {
    "svr": ("solver.ensemble.support_vectors:SupportVectors", []),
    "xgboost": ("solver.ensemble.boosted_trees:BoostedTrees", ["xgboost"]),
    "lstm": ("solver.ensemble.lstm:Lstm", ["torch"]),
    "prophet": ("solver.ensemble.prophet_regression:ProphetRegression", ["prophet"]),
    "deepar": ("solver.ensemble.deepar:DeepAr", ["torch"]),
}


class Learner(Protocol):
    """A fitted learner of all components. The defaults suit a dataclass of arrays."""

    @classmethod
    def fit(cls, samples: Samples, seed: int) -> Self: ...

    def predict(self, windows: FloatArray) -> FloatArray:
        """(origins, components), each origin from its own windows alone."""

    def state(self) -> State:
        return dict(vars(self))

    @classmethod
    def from_state(cls, state: State) -> Self:
        return cls(**state)


def find_learner(name: LearnerName) -> type[Learner]:
    learner: type[Learner] = resolve_name(_LEARNERS[name][0])
    return learner


def choose_learners(asked: Sequence[LearnerName] | None) -> dict[LearnerName, type[Learner]]:
    """Those asked for, or else all that are installed, in one fixed order. Imports none of their libraries."""
    installed = [name for name, (_, packages) in _LEARNERS.items() if all(map(find_spec, packages))]
    if missing := [name for name in dict.fromkeys(asked or ()) if name not in installed]:
        raise SolverError(
            "learner_not_installed",
            f"Not installed: {', '.join(missing)}. Run `{_INSTALL_COMMAND}` in your clone of rdpcast and restart "
            f"the service, or choose `learners` from {', '.join(installed)}.",
        )
    return {name: find_learner(name) for name in installed if asked is None or name in asked}
