"""The `xgboost` learner: one boosted forest for each component."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.ensemble.learners import Learner
from solver.ensemble.samples import Samples, moves

if TYPE_CHECKING:
    from xgboost import Booster

_TREES = 60
_DEPTH = 3
_NODES = 2 ** (_DEPTH + 1) - 1
_SETTINGS = {
    "max_depth": _DEPTH,
    "learning_rate": 0.06,
    "min_child_weight": 10,
    "subsample": 0.7,
    "colsample_bytree": 0.5,
    "max_bin": 32,
    "base_score": 0.0,
    "nthread": 1,
    "verbosity": 0,
}


@dataclass(frozen=True)
class BoostedTrees(Learner):
    """The node tables of XGBoost's JSON model, each (components, trees, nodes). A leaf's children are -1."""

    left_children: IntArray
    right_children: IntArray
    split_indices: IntArray
    split_conditions: FloatArray  # a threshold, or a leaf's value

    @classmethod
    def fit(cls, samples: Samples, seed: int) -> Self:
        return cls.from_boosters(train_boosters(samples, seed))

    @classmethod
    def from_boosters(cls, boosters: list["Booster"]) -> Self:
        models = [json.loads(booster.save_raw("json"))["learner"]["gradient_booster"]["model"] for booster in boosters]

        def table(name: str, dtype: type) -> np.ndarray:
            nodes = [[tree[name] + [0] * (_NODES - len(tree[name])) for tree in model["trees"]] for model in models]
            return np.array(nodes, dtype)

        links = (table(name, np.int64) for name in ("left_children", "right_children", "split_indices"))
        left, right, indices = links
        return cls(left, right, indices, table("split_conditions", np.float32).astype(np.float64))

    def predict(self, windows: FloatArray) -> FloatArray:
        inputs = moves(windows).astype(np.float32)  # as XGBoost compares them
        component, tree = np.ogrid[: windows.shape[1], :_TREES]
        node = np.zeros((*windows.shape[:2], _TREES), np.int64)
        for _ in range(_DEPTH):
            at = component, tree, node
            goes_left = np.take_along_axis(inputs, self.split_indices[at], axis=2) < self.split_conditions[at]
            child = np.where(goes_left, self.left_children[at], self.right_children[at])
            node = np.where(child < 0, node, child)
        forecasts: FloatArray = self.split_conditions[component, tree, node].sum(axis=2)
        return forecasts


def train_boosters(samples: Samples, seed: int) -> list["Booster"]:
    import xgboost

    return [
        xgboost.train({**_SETTINGS, "seed": seed}, xgboost.DMatrix(inputs, targets, nthread=1), _TREES)
        for inputs, targets in zip(moves(samples.windows).swapaxes(0, 1), samples.targets.T, strict=True)
    ]
