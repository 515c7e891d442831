"""Learners fitted at later and later dates, and the out-of-fold forecasts that they leave behind.

Each fit forecasts the origins up to the next one. The first fold starts the chain by fitting on growing blocks of
its training rows; from then on the folds' own fits continue it, so no later fold repeats that work.
"""

from collections.abc import Mapping

import numpy as np

from rdpcast.schemas.notices import Notice
from solver.arrays import FloatArray
from solver.ensemble.choices import LearnerName
from solver.ensemble.learners import Learner
from solver.ensemble.samples import Components, total_target
from solver.ensemble.stacking import Record
from solver.evaluation.splits import Split
from solver.problems import SolverError
from solver.progress import Progress, part_of

_BLOCKS = 3
_BATCH = 256
_LEAST_FORWARD_ROWS = 20


def check_training_rows(split: Split, horizon: int) -> None:
    needed = -(-(_LEAST_FORWARD_ROWS + horizon) * _BLOCKS // (_BLOCKS - 1))
    if len(split.train) < needed:
        raise SolverError(
            "too_few_training_rows",
            f"Stacking at a horizon of {horizon} needs {needed} training rows, but there are {len(split.train)}. "
            "Send a longer history, ask for more training rows, or shorten the horizon.",
        )


def forecast_components(learners: Mapping[LearnerName, Learner], components: Components, origins: range) -> FloatArray:
    """(origins, components, learners), worked out in batches that bound the memory."""
    batches = (components.windows(origins[start : start + _BATCH]) for start in range(0, len(origins), _BATCH))
    return np.vstack([np.dstack([learner.predict(windows) for learner in learners.values()]) for windows in batches])


class ForwardChain:
    """Advance it over splits, oldest first. A learner that fails is left out from then on, and named in `notices`."""

    def __init__(self, kinds: Mapping[LearnerName, type[Learner]], components: Components, seed: int) -> None:
        self.components = components
        self.learners: dict[LearnerName, Learner] = {}  # the latest fit
        self.notices: list[Notice] = []
        self._kinds = dict(kinds)
        self._seed = seed
        self._horizon = components.data.task.horizon
        self._covered = range(0)
        self._forecasts: dict[LearnerName, list[FloatArray]] = {name: [] for name in kinds}

    def advance(self, split: Split, progress: Progress) -> None:
        """Fit on `split.final`, and forecast out of fold up to the end of `split.validation`."""
        stages = [split.final] if self.learners else _first_stages(split)
        for index, training_rows in enumerate(stages):
            name = "learners" if training_rows == split.final else f"out-of-fold block {index + 1}"
            first_unseen = training_rows.stop + self._horizon
            if self.learners:
                self._forecast_until(first_unseen)
            else:
                self._covered = range(first_unseen, first_unseen)
            self._fit(training_rows, part_of(progress, index, len(stages), name))
        self._forecast_until(split.validation.stop)

    def origins(self, split: Split) -> range:
        """The training and validation origins that have out-of-fold forecasts."""
        return range(max(self._covered.start, split.train.start), split.validation.stop)

    def record(self, origins: range) -> Record:
        forecasts = np.stack([np.concatenate(self._forecasts[name]) for name in self.learners], axis=2)
        chosen = forecasts[origins.start - self._covered.start : origins.stop - self._covered.start]
        return Record(chosen, self.components.targets(origins), total_target(self.components.data, origins))

    def _fit(self, training_rows: range, progress: Progress) -> None:
        samples = self.components.samples(training_rows)
        kinds = list(self._kinds.items())
        for index, (name, kind) in enumerate(kinds):
            progress(index / len(kinds), name)
            try:
                learner = kind.fit(samples, self._seed)
                if not np.isfinite(learner.predict(samples.windows[-1:])).all():
                    raise ArithmeticError("its forecasts are not finite")
                self.learners[name] = learner
            except Exception as error:  # four libraries, each with errors of its own
                self._drop(name, error)

    def _drop(self, name: LearnerName, error: Exception) -> None:
        del self._kinds[name]
        self.learners.pop(name, None)
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        self.notices.append(Notice(code="learner_failed", message=f"{name} failed and was left out ({cause})."))
        if not self._kinds:
            causes = " ".join(notice.message for notice in self.notices)
            raise SolverError("learners_failed", f"No learner is left. {causes} Choose other `learners`.") from error

    def _forecast_until(self, stop: int) -> None:
        if stop > self._covered.stop:
            forecasts = forecast_components(self.learners, self.components, range(self._covered.stop, stop))
            for index, name in enumerate(self.learners):
                self._forecasts[name].append(forecasts[..., index])
            self._covered = range(self._covered.start, stop)


def _first_stages(split: Split) -> list[range]:
    blocks = [split.train[: len(split.train) * count // _BLOCKS] for count in range(1, _BLOCKS + 1)]
    return blocks if split.final == split.train else [*blocks, split.final]
