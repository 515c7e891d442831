"""A stored backtest as rows."""

from collections.abc import Iterator
from typing import Any

from solver.state import State
from solver.training.intervals import REPORTED_LEVELS

_FIELDS = ("fold", "origin", "date", "actual", "predicted", "no_change")
_SIDES = ("rdp_low", "rdp_high")
CSV_COLUMNS = [*_FIELDS, *(f"{side}_{level}" for level in REPORTED_LEVELS for side in _SIDES)]


def flat_rows(backtest: State) -> Iterator[dict[str, Any]]:
    count = len(backtest["origins"])
    columns = [
        backtest["folds"].tolist(),
        backtest["origins"].tolist(),
        backtest["dates"] or [None] * count,
        *(backtest[name].tolist() for name in ("actual", "predicted", "no_change")),
        *backtest["bounds"].reshape(count, -1).T.tolist(),
    ]
    return (dict(zip(CSV_COLUMNS, row, strict=True)) for row in zip(*columns, strict=True))


def nested_rows(backtest: State) -> Iterator[dict[str, Any]]:
    for row in flat_rows(backtest):
        intervals = [{"level": level} | {side: row[f"{side}_{level}"] for side in _SIDES} for level in REPORTED_LEVELS]
        yield {name: row[name] for name in _FIELDS} | {"intervals": intervals}
