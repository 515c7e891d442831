"""The marginal distribution of a series, as the papers draw it."""

import numpy as np

from rdpcast.schemas.report import Chart, Table
from solver.arrays import FloatArray

_BINS = 40


def histogram(name: str, title: str, column: str, values: FloatArray) -> Table:
    """Equal bins over the range of `values` (rows,): each one's centre as `column`, its `count` and its `smoothed`.

    `smoothed` is the count that a Gaussian kernel estimate of the density expects, at Scott's bandwidth.
    """
    low, span = float(values.min()), float(np.ptp(values)) or 1.0
    # In bins, so that values of any size, and those that differ only in their last bits, are counted alike.
    places = (values - low) / span * _BINS
    counts, edges = np.histogram(places, _BINS, (0, _BINS))
    # A kernel narrower than a bin would fall between the centres.
    centres, width = edges[:-1] + 0.5, max(float(places.std()) * len(places) ** -0.2, 0.5)
    smoothed = [
        np.exp(-0.5 * ((places - centre) / width) ** 2).sum() / (width * np.sqrt(2 * np.pi)) for centre in centres
    ]
    columns = {column: low + centres / _BINS * span, "count": counts, "smoothed": smoothed}
    note = (
        f"{len(values):,} values in {_BINS} equal bins, by their centres. smoothed is a kernel estimate of the count."
    )
    return Table.from_columns(name, title, columns, note=note)


def histogram_chart(table: Table) -> Chart:
    return Chart(title=table.title, table=table.name, x=table.columns[0], lines=["count", "smoothed"], y_label="rows")
