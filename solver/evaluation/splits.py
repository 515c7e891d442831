"""Which origins train, tune and test each fold."""

from dataclasses import dataclass, replace

from rdpcast.schemas.notices import Notice
from rdpcast.schemas.specification import Evaluation, RecipeName, Task
from solver.features.dataset import LONGEST_LAG
from solver.problems import SolverError

MINIMUM_PRICES = 200
_WARM_UP = 100
_FULL_TRAIN = 900
_SHORT_TRAIN = 500
_FEW_OUTCOMES = 20
_SCALES = [thousandths / 1000 for thousandths in range(1000, 124, -5)]


@dataclass(frozen=True)
class Split:
    """Ranges of origins. A gap of one horizon follows `train` and `validation`, so that no label reaches the next.

    A model tunes by fitting on `train` and scoring on `validation`, and delivers a fit on `final`. In the papers'
    folds `final` is `train`. For `robust`, and for the served model, it is the newest rows, validation included.
    """

    train: range
    validation: range
    final: range
    test: range  # empty for the served model


@dataclass(frozen=True)
class Plan:
    folds: list[Split]
    served: Split
    warm_up: int  # prices that the first origin sees, and that a forecast needs
    notices: list[Notice]

    @property
    def most_training_rows(self) -> int:
        return len(self.served.final)


@dataclass(frozen=True)
class _Sizes:
    folds: int
    train: int
    validation: int = 200
    test: int = 200
    step: int = 100
    warm_up: int = _WARM_UP

    def prices_needed(self, horizon: int) -> int:
        tested = self.test + (self.folds - 1) * self.step
        return self.warm_up - 1 + self.train + self.validation + tested + 3 * horizon


_RECIPE_SIZES: dict[RecipeName, _Sizes] = {
    "robust": _Sizes(folds=5, train=3000),
    "cao2003": _Sizes(folds=5, train=1000),
    "tay2002": _Sizes(folds=1, train=907),
}


def plan_splits(count: int, task: Task, evaluation: Evaluation) -> Plan:
    """Lay the folds over `count` prices so that the last test set ends at the last known outcome."""
    sizes = _fit_sizes(count, task, evaluation)
    horizon = task.horizon

    def training_rows(stop: int) -> range:
        return range(max(sizes.warm_up - 1, stop - sizes.train), stop)

    def split(known: int, test: range, refit: bool) -> Split:
        validation = range(known - sizes.validation, known)
        train = training_rows(validation.start - horizon)
        return Split(train, validation, training_rows(known) if refit else train, test)

    last_start = count - horizon - sizes.test
    starts = range(last_start - (sizes.folds - 1) * sizes.step, last_start + 1, sizes.step)
    folds = [split(start - horizon, range(start, start + sizes.test), task.features == "robust") for start in starts]
    served = split(count - horizon, range(count, count), refit=True)
    is_short = evaluation.train is None and len(folds[0].train) < _FULL_TRAIN
    is_shrunk = sizes.warm_up < _WARM_UP
    notices = [_short_series(count, folds[0])] if is_short or is_shrunk else []
    tested = sizes.test + (sizes.folds - 1) * min(sizes.step, sizes.test)
    if horizon > Task().horizon and tested < _FEW_OUTCOMES * horizon:
        notices.append(_long_horizon(tested, horizon))
    return Plan(folds, served, sizes.warm_up, notices)


def _fit_sizes(count: int, task: Task, evaluation: Evaluation) -> _Sizes:
    """The training set gives way first, down to 500 rows; then all that the user left open shrinks together."""
    recipe, given = _RECIPE_SIZES[task.features], evaluation.model_dump(exclude_none=True)
    for scale in _SCALES:
        shrunk = _Sizes(
            recipe.folds,
            train=int(scale * _SHORT_TRAIN),
            validation=int(scale * recipe.validation),
            test=int(scale * recipe.test),
            step=int(scale * recipe.step),
            warm_up=max(int(scale * _WARM_UP), LONGEST_LAG + 1),
        )
        least = replace(shrunk, **given)
        needed = max(least.prices_needed(task.horizon), MINIMUM_PRICES)
        if needed <= count:
            return replace(least, train=given.get("train", recipe.train))
    remedies = ["Send a longer history, or widen `start` and `end` if you set them."]
    if needed > MINIMUM_PRICES:
        remedies.append(f"A shorter `horizon`{' or smaller sizes in `evaluation`' if given else ''} would need fewer.")
    needs = f"Training needs at least {needed} prices, but there are {count}."
    raise SolverError("too_few_prices", " ".join([needs, *remedies]))


def _short_series(count: int, first: Split) -> Notice:
    return Notice(
        code="short_series",
        message=f"With {count} prices the first fold has only {len(first.train)} training, {len(first.validation)} "
        f"validation and {len(first.test)} test rows, so scores and intervals are rough.",
    )


def _long_horizon(tested: int, horizon: int) -> Notice:
    return Notice(
        code="long_horizon",
        message=f"At this horizon the {tested} test origins hold only {tested / horizon:.1f} independent outcomes, "
        "so scores, intervals and the verdict are rough. A longer `evaluation.test` gives more.",
    )
