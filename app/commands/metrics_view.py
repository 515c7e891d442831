"""Models' scores, always beside their plain rival: GARCH for the ranges, and no change for the price."""

from collections.abc import Sequence

from app.commands.terminal import say, show_table
from app.commands.text import MISSING, counted, figure, price, price_range
from rdpcast.schemas.metrics import ModelMetrics
from rdpcast.schemas.records import ClosesRecord, Performance, Scores
from rdpcast.schemas.track_record import TrackRecord, TrackRow

_USUAL_ROWS = 10


def show_scores(model: ModelMetrics) -> None:
    say(
        f"Model {model.model_id}: {model.model} on {model.series}, tested on {counted(len(model.folds), 'fold')}",
        "bold",
    )
    if model.closes:
        _show_closes(model.closes)
    rows = _rows("Test", model.model, model)
    if model.live.count:
        rows += _rows(f"Live ({model.live.count:,})", model.model, model.live)
    levels = [f"In {level}%" for level in model.coverage]
    show_table((f"RDP+{model.horizon}", "", "NMSE", "MAE", "DS", "Hit rate", *levels), rows, labels=2)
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
            figure(each.closes[0].loss_ratio if each.closes else None),
        )
        for each in models
    ]
    show_table(("Series", "Model", "Id", "Verdict", "Error", "Range"), rows, labels=4)
    say("* marks a series' current model. Error is squared error over no-change's.", "dim")
    say("Range is the next close's quantile loss over GARCH's. Below 1 is better in both.", "dim")


def show_track_record(record: TrackRecord, last: int | None) -> None:
    if not record.rows:
        say(f"{record.series} has no track record yet. It begins with `rdpcast train --series {record.series}`.")
        return
    say(
        f"{record.series}: {counted(len(record.rows), 'forecast')}, {record.close_count:,} with a known next close",
        "bold",
    )
    header = ("From", "Close", "Next close, 80%", "It was", "RDP said", "It was")
    show_table(header, map(_tracked, record.rows[-(last or _USUAL_ROWS) :]))
    say("RDP is the change of the average price by the horizon, from that day's average.", "dim")
    if record.close_count:
        held = (f"its {level}% range {figure(share, '.0%')}" for level, share in record.close_coverage.items())
        say(f"The next close lay in {', '.join(held)} of the time.")
    if record.skill.mse_ratio is not None:
        ratio, verdict = record.skill.mse_ratio, record.skill.verdict.replace("_", " ")
        say(f"In {counted(record.count, 'outcome')} RDP's squared error was {ratio:.3f} times no-change's: {verdict}.")


def _tracked(row: TrackRow) -> list[str]:
    last, close = row.last_price, row.next_close
    ranges = (each for each in (close.intervals if close else ()) if each.level == 80)
    return [
        row.date or f"row {row.origin}",
        price(last, last),
        next((price_range(each.price_low, each.price_high, last) for each in ranges), MISSING),
        MISSING if close is None or close.actual is None else price(close.actual, last),
        *(MISSING if rdp is None else f"{rdp:+.2f}%" for rdp in (row.predicted, row.actual)),
    ]


def _show_closes(closes: Sequence[ClosesRecord]) -> None:
    rows = [
        (
            f"{counted(each.step, 'row')} ahead",
            *(figure(share, ".0%") for share in each.coverage.values()),
            figure(each.loss_ratio),
            figure(each.p_value, ".2g"),
        )
        for each in closes
    ]
    show_table(("Close", *(f"In {level}%" for level in closes[0].coverage), "Loss over GARCH's", "p"), rows)
    say("The loss is that of the ranges. Below 1 beats GARCH; a large p may be chance.", "dim")


def _rows(stage: str, model: str, performance: Performance) -> list[list[str]]:
    coverage = [figure(share, ".0%") for share in performance.coverage.values()]
    return [[stage, model, *_cells(performance.test), *coverage], ["", "no change", *_cells(performance.no_change)]]


def _cells(scores: Scores) -> list[str]:
    return [figure(scores.nmse), figure(scores.mae), figure(scores.ds, ".1f"), figure(scores.hit_rate, ".1f")]
