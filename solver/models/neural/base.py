"""The neural models differ in their grids and in how one network is trained; all the rest is here."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.report import Chart, Report, Table
from solver.arrays import FloatArray
from solver.evaluation.scores import score
from solver.evaluation.significance import variance_of_mean
from solver.evaluation.splits import Split
from solver.features.dataset import Dataset, rows
from solver.features.scaling import Scaling
from solver.models.grids import Candidate, Grid, candidates
from solver.models.neural.predictor import NetworkPredictor
from solver.models.params import Params
from solver.models.protocol import Fit, Forecaster, Predictor, Run
from solver.networks.early_stopping import EarlyStopping, KeepGoing, Network, squared_error
from solver.problems import SolverError
from solver.state import State


class NetworkParams(Params):
    epochs: int = Field(default=200, strict=True, ge=1, le=10_000, description="The most passes over the rows.")
    patience: int = Field(
        default=15, strict=True, ge=1, le=10_000, description="Stop after so many epochs with no better validation."
    )

    @model_validator(mode="after")
    def _refuse_patience_that_cannot_run_out(self) -> Self:
        if "patience" in self.model_fields_set and self.patience > self.epochs:
            raise ValueError(f"patience cannot exceed epochs, which is {self.epochs}: raise that too")
        return self


P = TypeVar("P", bound=NetworkParams)


@dataclass(frozen=True)
class _Trial:
    candidate: Candidate
    stopping: EarlyStopping
    losses: FloatArray  # the best epoch's squared error on each validation row


class NetworkModel(Forecaster[P]):
    network: Callable[..., Network]  # from its stored arrays

    @abstractmethod
    def train(
        self, inputs: FloatArray, targets: FloatArray, candidate: Candidate, seed: int, keep_going: KeepGoing
    ) -> None:
        """Train one network on scaled rows, oldest first."""

    @abstractmethod
    def grid(self, params: P) -> Grid:
        """The values to try, each list running from the smoothest fit to the most flexible."""

    def variations(self, params: P, chosen: Candidate) -> list[Candidate]:
        """Further candidates to try once the best of `grid` is known."""
        return []

    def fit(self, data: Dataset, split: Split, params: P, run: Run) -> Fit:
        scaling = Scaling.fit(data, split.train)
        trial = self._tune(data, split, scaling, params, run)
        stopping = trial.stopping
        tuned = NetworkPredictor(scaling, stopping.best_network)
        return Fit(
            tuned if split.final == split.train else self._refit(data, split.final, trial, run.seed),
            tuned.predict(data, split.train),
            tuned.predict(data, split.validation),
            params={**params.model_dump(), **trial.candidate},
            details={"best_epoch": stopping.best_epoch, "epochs_run": stopping.epochs_run},
            converged=stopping.best_epoch < params.epochs,
            notices=[] if stopping.best_epoch < params.epochs else [_cut_short(params.epochs)],
            diagnostics=partial(self._learning_curve, data, split, trial, run.seed),
        )

    def load(self, state: State) -> Predictor:
        return NetworkPredictor(Scaling.from_state(state["scaling"]), self.network(**state["network"]))

    def _tune(self, data: Dataset, split: Split, scaling: Scaling, params: P, run: Run) -> _Trial:
        training = scaling.inputs(data, split.train), scaling.targets(data, split.train)
        inputs, targets = scaling.inputs(data, split.validation), scaling.targets(data, split.validation)

        def attempt(planned: list[Candidate], shares: tuple[float, float]) -> list[_Trial]:
            trials = []
            for share, candidate in zip(np.linspace(*shares, len(planned), endpoint=False), planned, strict=True):
                run.progress(float(share), ", ".join(f"{name} {value:g}" for name, value in candidate.items()))
                stopping = EarlyStopping(inputs, targets, epochs=params.epochs, patience=params.patience)
                self.train(*training, candidate, run.seed, stopping)
                if not _has_blown_up(stopping.best_error, targets):
                    trials.append(_Trial(candidate, stopping, (stopping.best_network.predict(inputs) - targets) ** 2))
            return trials

        trials = attempt(candidates(self.grid(params)), (0.0, 0.7))
        if not trials:
            raise _diverged()
        chosen = _smoothest_near_best(trials, data.task.horizon) if data.task.features == "robust" else _best(trials)
        return _best([chosen, *attempt(self.variations(params, chosen.candidate), (0.7, 0.9))])

    def _refit(self, data: Dataset, final: range, trial: _Trial, seed: int) -> NetworkPredictor:
        """With no rows left to stop on, train for as many epochs as did best on validation."""
        last = self._each_epoch(data, final, trial.candidate, seed, trial.stopping.best_epoch)[-1]
        inputs, targets = last.scaling.inputs(data, final), last.scaling.targets(data, final)
        if _has_blown_up(squared_error(last.network, inputs, targets), targets):
            raise _diverged()
        return last

    def _learning_curve(self, data: Dataset, split: Split, trial: _Trial, seed: int) -> Report:
        """The seed repeats the chosen training, which costs less than keeping every candidate's epochs."""
        predictors = self._each_epoch(data, split.train, trial.candidate, seed, trial.stopping.epochs_run)
        with np.errstate(over="ignore", invalid="ignore"):
            curves = {
                name: [score(data.actual[rows(origins)], each.predict(data, origins)).nmse for each in predictors]
                for name, origins in (("train_nmse", split.train), ("validation_nmse", split.validation))
            }
        table = Table.from_columns(
            "learning_curve",
            "Learning curve of the chosen parameters",
            {"epoch": range(1, len(predictors) + 1), **curves},
            note="The best epoch is chosen by the validation error on the scaled target, which may differ from NMSE.",
        )
        chart = Chart(title=table.title, table=table.name, x="epoch", lines=list(curves), y_label="NMSE")
        finding = f"The validation error was lowest at epoch {trial.stopping.best_epoch} of {len(predictors)}."
        return Report(findings=[finding], tables=[table], charts=[chart])

    def _each_epoch(
        self, data: Dataset, train: range, candidate: Candidate, seed: int, epochs: int
    ) -> list[NetworkPredictor]:
        scaling = Scaling.fit(data, train)
        predictors: list[NetworkPredictor] = []

        def keep_going(network: Network) -> bool:
            predictors.append(NetworkPredictor(scaling, network))
            return len(predictors) < epochs

        self.train(scaling.inputs(data, train), scaling.targets(data, train), candidate, seed, keep_going)
        return predictors


def _has_blown_up(error: float, targets: FloatArray) -> bool:
    """Scaled targets are near 1 in size, except after a calm training set, as when a peg breaks."""
    return error > 1e6 * max(float(np.mean(targets**2)), 1.0)


def _best(trials: list[_Trial]) -> _Trial:
    return min(trials, key=lambda trial: trial.stopping.best_error)


def _smoothest_near_best(trials: list[_Trial], horizon: int) -> _Trial:
    """The first within a standard error of the best: a few overlapping outcomes cannot rank many candidates."""
    least = _best(trials).losses
    return next(t for t in trials if np.mean(t.losses - least) ** 2 <= variance_of_mean(t.losses - least, horizon))


def _cut_short(epochs: int) -> Notice:
    message = f"The validation error was still falling at the cap of {epochs:,} epochs. Try more `epochs`."
    return Notice(code="not_converged", message=message)


def _diverged() -> SolverError:
    return SolverError("diverged", "The network's weights blew up. Try a smaller `learning_rate`.")
