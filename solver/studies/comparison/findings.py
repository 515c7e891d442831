"""What a comparison's tables say: who is ahead, whether that could be luck, and whether no change was beaten."""

from collections.abc import Mapping, Sequence

from solver.evaluation.significance import SIGNIFICANCE
from solver.studies.wording import Row, listed, significance

BASELINE = "no_change"

Tables = Mapping[str, Sequence[Row]]


def comparison_findings(tables: Tables) -> list[str]:
    """From the rows of the report's tables, by name."""
    findings = [*_ranking(tables), *_against_no_change(tables["diebold_mariano"])]
    if failures := tables["failures"]:
        names = [f"{row['model']} on {row['series']}" if row["model"] else row["series"] for row in failures]
        findings.append(f"Left out: {listed(names)}.")
    return findings


def _ranking(tables: Tables) -> list[str]:
    """A model that failed on a hard series would have the better mean for it, so only those that ran on all count."""
    count = max(row["series_count"] for row in tables["summary"])
    complete = [row for row in tables["summary"] if row["series_count"] == count and row["test_nmse"] is not None]
    if len(complete) < 2:
        return []
    # A model that only repeats the baseline is not ahead of it.
    best, second, *_ = sorted(complete, key=lambda row: (round(row["test_nmse"], 9), row["model"] != BASELINE))
    measure = "test NMSE" if count == 1 else f"mean test NMSE over the {count} series"
    return [
        f"The lowest {measure} is that of {best['model']}, {best['test_nmse']:.3f}; "
        f"next is {second['model']} with {second['test_nmse']:.3f}.",
        _gap(tables, best["model"], second["model"])
        if count == 1
        else _paired_gap(tables, best["model"], second["model"]),
    ]


def _paired_gap(tables: Tables, best: str, second: str) -> str:
    test = next(row for row in tables["paired_tests"] if (row["model"], row["versus"]) == (best, second))
    return (
        f"That gap is {significance(test['p_adjusted'])} in the paired t-test; "
        f"{best} is ahead on {test['wins']} of {test['series_count']} series."
    )


def _gap(tables: Tables, best: str, second: str) -> str:
    test = next((row for row in tables["diebold_mariano"] if {row["model"], row["versus"]} == {best, second}), None)
    if test and test["statistic"] and _winner(test) != best:
        return f"That gap is no evidence: with the folds pooled, {second} has the smaller squared error."
    return f"That gap is {significance(test['p_adjusted'] if test else None)} in the Diebold-Mariano test."


def _against_no_change(all_tests: Sequence[Row]) -> list[str]:
    tests = [row for row in all_tests if BASELINE in (row["model"], row["versus"])]
    if all(row["p_value"] is None for row in tests):
        return ["Nothing could be tested against no change: that takes another model, and enough test rows."]
    decided = [row for row in tests if row["verdict"] != "no_evidence"]
    better = [row for row in decided if _winner(row) != BASELINE]
    findings = [
        f"Significantly better than no change: {_named(better)}."
        if better
        else "No model is significantly better than no change."
    ]
    if better and len({row["series"] for row in tests}) > 1:
        lasting = [row for row in better if row["p_adjusted_all_series"] < SIGNIFICANCE]
        findings.append(
            f"Allowing for the number of series tried, that holds for {len(lasting)} of these {len(better)}."
        )
    if worse := [row for row in decided if _winner(row) == BASELINE]:
        findings.append(f"Significantly worse than no change: {_named(worse)}.")
    return findings


def _winner(test: Row) -> str:
    return str(test["model"] if test["statistic"] < 0 else test["versus"])


def _named(tests: Sequence[Row]) -> str:
    return listed(
        [f"{row['versus'] if row['model'] == BASELINE else row['model']} on {row['series']}" for row in tests]
    )
