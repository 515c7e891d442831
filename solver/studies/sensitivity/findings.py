"""What a sweep says: where the validation error is least, how much it moves, and what sparsity that costs."""

from rdpcast.schemas.report import Table
from solver.studies.wording import rows_with


def sensitivity_findings(sweep: Table, parameter: str) -> list[str]:
    """From the table `sensitivity`, whose rows rise in `parameter`."""
    points = rows_with(sweep, "validation_nmse", "no_change_validation_nmse")
    if not points:
        return ["The outcomes of the validation sets do not vary, so no value can be preferred."]
    best, *others = sorted(points, key=lambda row: row["validation_nmse"])
    findings = [
        f"Validation NMSE is lowest at {parameter} = {best[parameter]:g}: {best['validation_nmse']:.3f}, against "
        f"{best['no_change_validation_nmse']:.3f} for no change. "
        "These rows also chose the parameters, so that is no test of skill."
    ]
    if others:
        first, last, worst = points[0], points[-1], others[-1]
        findings += [
            f"It is highest at {parameter} = {worst[parameter]:g}: {worst['validation_nmse']:.3f}.",
            f"From {parameter} = {first[parameter]:g} to {last[parameter]:g}, the support vectors go from "
            f"{first['support_vectors']:,.0f} to {last['support_vectors']:,.0f}.",
        ]
        if best[parameter] == last[parameter] or 0 != best[parameter] == first[parameter]:
            findings.append("The best value is at an end of the sweep, so a better one may lie beyond it.")
    return findings
