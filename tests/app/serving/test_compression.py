import numpy as np
import pytest

from app.serving.compression import compress, expand, report_from_state, report_state
from rdpcast.schemas.report import Report, Table
from solver.state import pack


@pytest.mark.parametrize("write", [compress, pack])
def test_a_state_comes_back_bit_for_bit(write):
    arrays = [np.random.default_rng(0).normal(size=(5, 2, 3)).T, np.arange(7), np.empty((0, 2)), np.ones(3, bool)]
    state = expand(write({"arrays": arrays, "nested": {"dates": ["2024-01-02", None]}}))
    assert state["nested"] == {"dates": ["2024-01-02", None]}
    for found, array in zip(state["arrays"], arrays, strict=True):
        np.testing.assert_array_equal(found, array, strict=True)


def test_a_report_keeps_its_cells_and_long_fractions_seven_digits():
    count = 300
    exact = {"whole": range(count), "round": [0.3] * count, "mixed": [None, "a", True] * 100, "vast": [1e300] * count}
    report = Report(tables=[Table.from_columns("t", "T", exact), Table.from_columns("s", "S", {"short": [1 / 3]})])
    assert report_from_state(expand(compress(report_state(report)))) == report
    assert report_from_state(report.model_dump()) == report
    fractions = np.random.default_rng(0).normal(size=count)
    state = report_state(Report(tables=[Table.from_columns("t", "T", {"x": fractions})]))
    assert [row["x"] for row in report_from_state(state).tables[0].rows] == pytest.approx(fractions, rel=2e-7)
