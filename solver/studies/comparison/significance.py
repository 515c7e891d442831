"""The tests of a comparison: paired t-tests across series, and Diebold-Mariano tests within one."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations, permutations

import numpy as np
from scipy.special import stdtr

from solver.arrays import FloatArray
from solver.evaluation.significance import SIGNIFICANCE, diebold_mariano
from solver.studies.wording import Row


def paired_t_test(errors: Sequence[float], other_errors: Sequence[float]) -> tuple[float | None, float | None]:
    """t = mean(d) / (sd(d) / √n) for d = `other_errors` − `errors`, each (series,), as in Cao and Tay 2003.

    Returns:
        t and the one-tailed p for `errors` being the smaller, which makes t positive. None where undefined.
    """
    gains = np.subtract(other_errors, errors)
    if len(gains) < 2 or gains.min() == gains.max():
        return None, None
    statistic = float(gains.mean() / gains.std(ddof=1) * math.sqrt(len(gains)))
    return statistic, float(stdtr(len(gains) - 1, -statistic))


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Holm's correction for the number of tests. A test that could not be made does not count."""
    adjusted = list(p_values)
    made = sorted((p_value, index) for index, p_value in enumerate(p_values) if p_value is not None)
    highest = 0.0
    for rank, (p_value, index) in enumerate(made):
        adjusted[index] = highest = min(max(highest, p_value * (len(made) - rank)), 1.0)
    return adjusted


def paired_tests(nmse: Mapping[str, Mapping[str, float]]) -> list[Row]:
    """From test NMSE by model and series. Each pair comes in both orders, so that the data do not pick the tail."""
    rows = []
    for (model, ours), (versus, theirs) in permutations(nmse.items(), 2):
        shared = [series for series in ours if series in theirs]
        statistic, p_value = paired_t_test([ours[series] for series in shared], [theirs[series] for series in shared])
        wins = sum(ours[series] < theirs[series] for series in shared)
        pair: Row = {"model": model, "versus": versus, "series_count": len(shared), "wins": wins}
        rows.append(pair | {"t": statistic, "p_value": p_value})
    return _adjusted(rows, "p_adjusted")


def diebold_mariano_tests(errors: Mapping[str, Mapping[str, FloatArray]], horizon: int) -> list[Row]:
    """From test errors by series and model, on origins that the models of a series share."""
    rows = []
    for series, by_model in errors.items():
        pairs = [_pair(series, by_model, model, versus, horizon) for model, versus in combinations(by_model, 2)]
        rows += [row | {"verdict": _verdict(row)} for row in _adjusted(pairs, "p_adjusted")]
    return _adjusted(rows, "p_adjusted_all_series")


def _pair(series: str, errors: Mapping[str, FloatArray], model: str, versus: str, horizon: int) -> Row:
    test = diebold_mariano(errors[model], errors[versus], horizon)
    statistic, p_value = (test.statistic, test.p_value) if test else (None, None)
    return {"series": series, "model": model, "versus": versus, "statistic": statistic, "p_value": p_value}


def _adjusted(rows: Sequence[Row], column: str) -> list[Row]:
    return [row | {column: p} for row, p in zip(rows, holm([row["p_value"] for row in rows]), strict=True)]


def _verdict(row: Row) -> str:
    if row["p_adjusted"] is None or row["p_adjusted"] >= SIGNIFICANCE:
        return "no_evidence"
    return "better" if row["statistic"] < 0 else "worse"
