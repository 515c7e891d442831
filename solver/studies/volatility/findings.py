"""What the volatility study's tables say."""

from collections.abc import Mapping
from operator import itemgetter

from rdpcast.schemas.report import Table
from solver.evaluation.significance import SIGNIFICANCE
from solver.studies.wording import listed, rows_with, significance


def volatility_findings(tables: Mapping[str, Table]) -> list[str]:
    """From the report's tables, by name. A method whose fit failed has no part in them."""
    summary = tables["summary"]
    return [*_out_of_sample(summary), *_in_sample(summary), *_persistence(tables["garch"])]


def _out_of_sample(summary: Table) -> list[str]:
    if not (scored := rows_with(summary, "qlike")):
        return ["No method could be scored out of sample."]
    best = min(scored, key=lambda row: row["qlike"])
    findings = [f"Out of sample, {best['method']} forecast volatility best (QLIKE {best['qlike']:.3f})."]
    if best["method"] != "garch" and best["qlike_minus_garch"] is not None:
        findings.append(f"Its lead over garch, {-best['qlike_minus_garch']:.3f}, is {significance(best['p_value'])}.")
    tested = rows_with(summary, "p_value")
    if worse := [row["method"] for row in tested if row["p_value"] < SIGNIFICANCE and row["qlike_minus_garch"] > 0]:
        findings.append(f"Significantly worse than garch: {listed(worse)}.")
    elif tested and best["method"] == "garch":
        findings.append("No other method is significantly worse.")
    return findings


def _in_sample(summary: Table) -> list[str]:
    if not (scored := rows_with(summary, "criterion", "rescaled_criterion")):
        return []
    plain, rescaled = (min(scored, key=itemgetter(name))["method"] for name in ("criterion", "rescaled_criterion"))
    caveat = "also" if plain == rescaled else f"but {rescaled} is ahead"
    return [f"In sample, Lu's criterion favours {plain}, {caveat} once each method may rescale its σ."]


def _persistence(garch: Table) -> list[str]:
    return [
        f"In GARCH, {fit['persistence']:.1%} of a shock to the variance is left after each row."
        for fit in rows_with(garch, "persistence")
    ]
