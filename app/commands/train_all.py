"""`rdpcast train --all` and `--new`."""

from collections.abc import Sequence
from typing import Any

from app.commands import terminal
from app.commands.exits import CommandError, Status
from app.commands.following import follow_batch
from app.commands.output import Output
from app.commands.refusals import report_refusals
from app.commands.text import MISSING
from rdpcast import Client, TrainResult
from rdpcast.schemas.common import Problem
from rdpcast.schemas.jobs import JobError

_MOST_LISTED = 50
_CANCELLED = JobError(code="job_cancelled", detail="The job was cancelled.")


def run(client: Client, options: dict[str, Any], output: Output, *, only_new: bool) -> None:
    names = [each.name for each in client.list_series()]
    if not names:
        raise CommandError("There are no series yet. Add some with `rdpcast import FILE`.", Status.REFUSED)
    if only_new:
        served = {model.series for model in client.list_models() if model.current}
        names = [name for name in names if name not in served]
    results = follow_batch(client, names, options)
    if not terminal.show_data(output, {"results": results}, results):
        _show(results)
    terminal.warn_each((each.name, notice) for each in results if each.job for notice in each.job.warnings)
    report_refusals([(each.name, error) for each in results if (error := _error(each))], len(results))


def _error(result: TrainResult) -> Problem | JobError | None:
    if result.job is None:
        return result.error
    return None if result.job.status == "succeeded" else result.job.error or _CANCELLED


def _show(results: Sequence[TrainResult]) -> None:
    if not results:
        terminal.say("Every series has a model already.")
        return
    rows = [
        (each.name, each.job.status if each.job else "refused", (each.job and each.job.model_id) or MISSING)
        for each in results
        if len(results) <= _MOST_LISTED or _error(each)
    ]
    if rows:
        terminal.show_table(("Series", "Training", "Model"), rows, labels=3)
    trained = sum(not _error(each) for each in results)
    terminal.say(f"Trained {trained:,} of {len(results):,} series.", "bold")
    if trained:
        terminal.say("`rdpcast overview` shows their ranges, and `rdpcast metrics` their tests.")
