"""What the decomposition study says: whether decomposing helped, whether no change was beaten, and the leak's size."""

from collections.abc import Mapping, Sequence

from rdpcast.schemas.report import Table
from solver.studies.wording import Row, rows_with, significance


def decomposition_findings(scores: Sequence[Table], p_values: Mapping[tuple[str, str], float | None]) -> list[str]:
    """From the causal table of scores, and the whole-series one if there is one.

    `p_values` are those of no difference from no change, by variant and method, corrected for their number.
    """
    methods = _methods(scores[0], "mse_ratio_before", "mse_ratio_after")
    if not methods:
        return ["The price did not move in the test, so there is nothing to compare."]
    learners = [row for row in methods if not row["method"].startswith("stack_")]
    helped = sum(row["mse_ratio_after"] < row["mse_ratio_before"] for row in learners)
    return [
        f"Learners whose squared error fell with causal decomposition: {helped} of {len(learners)}.",
        _against_no_change(methods, p_values),
        *(_leak(_methods(table, "mse_ratio_whole_series")) for table in scores[1:]),
    ]


def _methods(table: Table, *columns: str) -> list[Row]:
    return [row for row in rows_with(table, *columns) if row["method"] != "no_change"]


def _against_no_change(methods: Sequence[Row], p_values: Mapping[tuple[str, str], float | None]) -> str:
    ratio, variant, method = min(
        (row[f"mse_ratio_{variant}"], variant, row["method"]) for row in methods for variant in ("before", "after")
    )
    if ratio >= 1:
        return "No method had a smaller squared error than no change, before or after causal decomposition."
    return (
        f"The best forecast that could have been made is {method} {variant} decomposition, with {ratio:.3f} times the "
        f"squared error of no change. The gap is {significance(p_values[variant, method])}."
    )


def _leak(methods: Sequence[Row]) -> str:
    best = min(methods, key=lambda row: row["mse_ratio_whole_series"])
    return (
        f"With the whole series decomposed first, {best['method']} has {best['mse_ratio_whole_series']:.2f} times the "
        f"squared error of no change, against {best['mse_ratio_after']:.2f} causally. That variant uses later prices, "
        "so it shows no skill."
    )
