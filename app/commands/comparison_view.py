"""The gist of a comparison study. Its whole report is for --json."""

from collections.abc import Mapping, Sequence
from typing import Any

from app.commands.terminal import say, show_table
from app.commands.text import MISSING, figure
from rdpcast.schemas.report import Report

Row = Mapping[str, Any]

_BASELINE = "no_change"
_OPPOSITES = {"better": "worse", "worse": "better"}


def show_comparison(report: Report) -> None:
    for finding in report.findings:
        say(finding)
    tables: dict[str, Sequence[Row]] = {table.name: table.rows for table in report.tables}
    verdicts = _verdicts(tables.get("diebold_mariano", ()))
    rows = [
        (row["series"], row["model"], verdicts.get((row["series"], row["model"]), MISSING), *_scores(row))
        for row in tables["scores"]
    ]
    show_table(("Series", "Model", "Verdict", "Error", "NMSE", "MAE", "DS", "SVs"), rows, labels=3)
    say("Error is squared error over no-change's. SVs are support vectors.", "dim")
    say("Verdicts are against no change, corrected for the number of tests on the series.", "dim")
    if pairs := [row for row in tables.get("paired_tests", ()) if row["t"] is not None and row["t"] >= 0]:
        _show_pairs(pairs)
    winners = [f"{model} on {series}" for (series, model), verdict in verdicts.items() if verdict == "better"]
    if winners:
        say(f"Verdict: Better than assuming no change: {', '.join(winners)}.", "bold green")
    else:
        say("Verdict: There is no evidence that any of these models beats assuming no change.", "bold")


def _verdicts(tests: Sequence[Row]) -> dict[tuple[str, str], str]:
    """By series and model, against the baseline, on whichever side of the test that stands."""
    verdicts = {}
    for test in tests:
        if test["versus"] == _BASELINE:
            verdicts[test["series"], test["model"]] = test["verdict"]
        elif test["model"] == _BASELINE:
            verdicts[test["series"], test["versus"]] = _OPPOSITES.get(test["verdict"], test["verdict"])
    return {pair: verdict.replace("_", " ") for pair, verdict in verdicts.items()}


def _scores(row: Row) -> list[str]:
    errors = [figure(row[column]) for column in ("mse_ratio", "test_nmse", "test_mae")]
    return [*errors, figure(row["test_ds"], ".1f"), figure(row["support_vectors"], ".0f")]


def _show_pairs(pairs: Sequence[Row]) -> None:
    rows = [
        (
            row["model"],
            row["versus"],
            f"{row['wins']} of {row['series_count']}",
            figure(row["t"], ".2f"),
            figure(row["p_adjusted"]),
        )
        for row in pairs
    ]
    show_table(("Lower NMSE", "Than", "Series won", "t", "p"), rows, labels=2)
    say("One-tailed paired t-tests across the series, with p corrected for their number.", "dim")
