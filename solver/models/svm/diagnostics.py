"""Where a fit's bounds, tubes and support vectors lie among its training rows."""

import numpy as np

from rdpcast.schemas.report import Chart, Report, Table
from solver.models.svm.fitter import Trial

_PARTS = 10


def describe_trial(trial: Trial) -> Report:
    size = np.abs(trial.solution.beta)
    is_bounded = (size > 0) & (size >= trial.bounds)
    is_free = (size > 0) & ~is_bounded
    positions = np.arange(1, len(size) + 1)
    by_row = Table.from_columns(
        "rows",
        "Bound and tube of each training row",
        {
            "position": positions.tolist(),
            "C": trial.bounds.tolist(),
            "epsilon": trial.tubes.tolist(),
            "support_vector": np.select([is_bounded, is_free], ["bounded", "free"], "no").tolist(),
        },
        note="Position 1 is the oldest row. A bounded support vector lies outside its tube, a free one on its edge.",
    )
    parts = np.array_split(positions - 1, _PARTS)
    by_part = Table.from_rows(
        "support_vectors",
        "Support vectors by position",
        (
            {
                "positions": f"{part[0] + 1}-{part[-1] + 1}",
                "bounded": is_bounded[part].sum(),
                "free": is_free[part].sum(),
            }
            for part in parts
        ),
    )
    finding = (
        f"{np.count_nonzero(size):,} of the {len(size):,} training rows are support vectors; "
        f"{np.count_nonzero(is_bounded):,} of them lie outside their tube."
    )
    return Report(
        findings=[finding],
        tables=[by_row, by_part],
        charts=[
            Chart(title="C by position", table="rows", x="position", lines=["C"]),
            Chart(title="Epsilon by position", table="rows", x="position", lines=["epsilon"]),
            Chart(title=by_part.title, table=by_part.name, x="positions", bars=["bounded", "free"], y_label="rows"),
        ],
    )
