"""Models' scores, always beside those of the no-change forecast."""

from collections.abc import Sequence

from app.commands.terminal import say, show_table
from app.commands.text import counted, figure
from rdpcast.schemas.metrics import ModelMetrics
from rdpcast.schemas.records import Performance, Scores


def show_scores(model: ModelMetrics) -> None:
    say(
        f"Model {model.model_id}: {model.model} on {model.series}, tested on {counted(len(model.folds), 'fold')}",
        "bold",
    )
    rows = _rows("Test", model.model, model)
    if model.live.count:
        rows += _rows(f"Live ({model.live.count:,})", model.model, model.live)
    levels = [f"In {level}%" for level in model.coverage]
    show_table(("", "", "NMSE", "MAE", "DS", "Hit rate", *levels), rows, labels=2)
    say("Test scores are means over the folds. Lower NMSE and MAE are better.", "dim")
    say()


def show_models(models: Sequence[ModelMetrics]) -> None:
    rows = [
        (
            each.series,
            f"{each.model}{'*' if each.current else ''}",
            each.model_id,
            each.skill.verdict.replace("_", " "),
            figure(each.skill.mse_ratio),
        )
        for each in models
    ]
    show_table(("Series", "Model", "Id", "Verdict", "Error"), rows, labels=4)
    say("* marks a series' current model. Error is squared error over no-change's.", "dim")


def _rows(stage: str, model: str, performance: Performance) -> list[list[str]]:
    coverage = [figure(share, ".0%") for share in performance.coverage.values()]
    return [[stage, model, *_cells(performance.test), *coverage], ["", "no change", *_cells(performance.no_change)]]


def _cells(scores: Scores) -> list[str]:
    return [figure(scores.nmse), figure(scores.mae), figure(scores.ds, ".1f"), figure(scores.hit_rate, ".1f")]
