"""The closes beside their rivals, in quantile loss over that of GARCH(1,1) with filtered historical simulation."""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from arch import arch_model

from benchmarks.accuracy.panels import LONGEST_STEP, TEST_ORIGINS, Member, add_panels_argument, load_panels
from benchmarks.common import print_table
from rdpcast.schemas.specification import Specification
from solver.arrays import FloatArray, IntArray
from solver.closes.history import History
from solver.closes.inputs import Inputs
from solver.closes.scoring import filtered_quantiles, garch_quantiles, model_quantiles, quantile_losses
from solver.training.closes import TESTED_STEPS, opinion_drifts
from solver.training.experiment import Experiment
from solver.training.train import train
from solver.volatility.clock import Clock, clock_factors

_DAILY_ROWS, _INTRADAY_ORIGINS = 3000, 2000
_RISKMETRICS_DECAY = 0.94

Rival = Callable[[History, IntArray], FloatArray]
"""Fitted at the first origin, it gives quantiles by step, origin and probability."""


def ours(history: History, origins: IntArray) -> dict[str, FloatArray]:
    known = history.cut(0, origins[0] + 1)
    model = train(Experiment.prepare(Specification(), known.prices, known.bars, known.times)).model
    data = model.dataset(history.prices, history.bars, history.times)
    drifts = opinion_drifts(data, model.predict(data, range(origins[0], origins[-1] + 1)), data.no_change[origins])
    assert model.closes is not None
    variants = {
        "Ours": model.closes,
        "Without ASVM": replace(model.closes, scale=replace(model.closes.scale, machine=None)),
    }
    return {name: model_quantiles(closes, history, origins, drifts, TESTED_STEPS) for name, closes in variants.items()}


def simulated(scales_of: Callable[[History, int, int], FloatArray], history: History, origins: IntArray) -> FloatArray:
    """From a scale by row, given the history, how much of it is known, and the step."""
    logs, known = np.log(history.prices), origins[0] + 1
    return np.array([filtered_quantiles(logs, scales_of(history, known, k), known, origins, k) for k in TESTED_STEPS])


def gjr_garch(history: History, origins: IntArray) -> FloatArray:
    returns = np.diff(np.log(history.prices), prepend=np.log(history.prices[0]))
    with warnings.catch_warnings(action="ignore"):
        fit = arch_model(returns / returns[: origins[0]].std(), o=1).fit(disp="off", last_obs=origins[0] + 1)
    variances = fit.forecast(horizon=LONGEST_STEP, start=0).variance.to_numpy().cumsum(axis=1)
    return simulated(lambda history, known, step: np.sqrt(variances[:, step - 1]), history, origins)


def ewma_scales(history: History, known: int, step: int) -> FloatArray:
    variances: FloatArray = pd.Series(history.moves[0] ** 2).ewm(alpha=1 - _RISKMETRICS_DECAY).mean().to_numpy()
    return np.sqrt(np.maximum(variances, 1e-16))


def linear_scales(history: History, known: int, step: int) -> FloatArray:
    """Least squares on one series: the log of the coming mean size, on our inputs and with our time of day."""
    clock = Clock.fit(history.moves[0, :known], history.times)
    factors = clock_factors(clock, history.times, len(history) + step)
    inputs = Inputs.of(history.moves / factors[: len(history)])
    table = np.c_[np.ones(len(history)), np.log(inputs.levels), inputs.trends, np.abs(inputs.trends)]
    ahead = max(step, 5)  # The log of a single move is too noisy to fit.
    rows = np.arange(60, known - ahead)
    means = inputs.sizes[rows[:, None] + np.arange(1, ahead + 1)].mean(axis=1)
    slopes = np.linalg.lstsq(table[rows[means > 0]], np.log(means[means > 0]))[0]
    scales: FloatArray = np.exp(table @ slopes) * np.sqrt(np.convolve(factors[1:] ** 2, np.ones(step), "valid"))
    return scales


RIVALS: dict[str, Rival] = {
    "Linear fit": partial(simulated, linear_scales),
    "GJR-GARCH": gjr_garch,
    "EWMA": partial(simulated, ewma_scales),
}


def scores(member: Member) -> Iterator[dict[str, object]]:
    """By step. Everything is fitted at the first origin and again halfway."""
    history, is_daily = member.history, member.history.times is None
    history = history.cut(max(len(history) - _DAILY_ROWS, 0) if is_daily else 0, len(history))
    origins = np.arange(len(history) - LONGEST_STEP)[-(TEST_ORIGINS if is_daily else _INTRADAY_ORIGINS) :]
    logs, halves = np.log(history.prices), np.array_split(origins, 2)
    said = [ours(history, half) | {name: rival(history, half) for name, rival in RIVALS.items()} for half in halves]
    quantiles = {name: np.concatenate([half[name] for half in said], axis=1) for name in said[0]}
    garch = np.concatenate([garch_quantiles(logs, half, TESTED_STEPS) for half in halves], axis=1)
    kind = "Intraday" if not is_daily else "Daily bars" if history.bars else "Daily closes"
    for k, step in enumerate(TESTED_STEPS):
        came, own = logs[origins + step] - logs[origins], quantiles["Ours"][k]
        unit = quantile_losses(came, garch[k]).mean()
        yield {"Series": kind, "Tuned on": "yes" if member.is_tuned_on else "no", "Step": step} | {
            **{name: quantile_losses(came, table[k]).mean() / unit for name, table in quantiles.items()},
            "Held 80": 100 * np.mean((own[:, 3] <= came) & (came <= own[:, 7])),
            "Held 95": 100 * np.mean((own[:, 1] <= came) & (came <= own[:, 9])),
        }


def print_means(table: pd.DataFrame, by: list[str]) -> None:
    groups = table.groupby(by)
    means = groups[list(table.columns[3:])].mean()
    rows = (
        [*key, count, *(f"{value:.1f}" if name.startswith("Held") else f"{value:.3f}" for name, value in row.items())]
        for (key, row), count in zip(
            means.iterrows(), groups["Step"].agg(lambda steps: steps.value_counts().max()), strict=True
        )
    )
    print_table([*by, "Count", *means.columns], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_panels_argument(parser)
    results = pd.DataFrame([row for member in load_panels(parser.parse_args().panels) for row in scores(member)])
    print_means(results, ["Series", "Tuned on", "Step"])
    print_means(results, ["Series", "Tuned on"])
