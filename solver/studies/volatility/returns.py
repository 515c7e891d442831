"""The returns themselves: their time plot, their histogram and the scatter of their squares (Lu, figure 5.2)."""

from collections.abc import Sequence

import numpy as np

from rdpcast.schemas.report import Cell, Chart, Report, Table
from solver.arrays import FloatArray
from solver.studies.histograms import histogram, histogram_chart


def returns_report(returns: FloatArray, dates: Sequence[Cell]) -> Report:
    """For `returns` (rows,) in percent, each with its date."""
    squares = returns**2
    columns = {"date": dates, "return": returns, "square": squares, "previous_square": np.r_[np.nan, squares[:-1]]}
    daily = Table.from_columns("returns", "Returns", columns, note="Simple returns in percent.")
    counts = histogram("return_histogram", "Histogram of the returns", "return", returns)
    return Report(
        tables=[daily, counts],
        charts=[
            Chart(title=daily.title, table=daily.name, x="date", lines=["return"], y_label="%"),
            histogram_chart(counts),
            Chart(
                title="Squared return against the one before", table=daily.name, x="previous_square", points=["square"]
            ),
        ],
    )
