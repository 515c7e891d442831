"""What the studies share, and the findings that are easier to reach from figures than from prices."""

import numpy as np
import pytest
from scipy.stats import gaussian_kde

from rdpcast.schemas.report import Report, Table
from solver.studies.histograms import histogram
from solver.studies.volatility.findings import volatility_findings
from solver.studies.volatility.returns import returns_report
from solver.studies.wording import listed


def column(table, name):
    return np.array([row[name] for row in table.rows])


def test_a_report_stored_without_findings_opens():
    assert Report(tables=[], charts=[], warnings=[]).findings == []


@pytest.mark.parametrize("unit", [1e-200, 1.0, 1e200])
def test_a_histogram_agrees_with_numpy_and_scipy(unit):
    values = np.random.default_rng(0).standard_t(10, 500)
    table = histogram("h", "H", "value", unit * values)
    counts, edges = np.histogram(values, 40)
    centres = (edges[1:] + edges[:-1]) / 2
    assert column(table, "count").tolist() == counts.tolist()
    assert column(table, "value") / unit == pytest.approx(centres)
    assert column(table, "smoothed") == pytest.approx(gaussian_kde(values)(centres) * 500 * np.diff(edges), rel=0.02)


@pytest.mark.parametrize("values", [np.ones(5), 1 + 2e-16 * np.arange(5)])
def test_values_that_barely_differ_are_all_counted(values):
    assert column(histogram("h", "H", "value", values), "count").sum() == 5


def test_each_squared_return_stands_beside_the_one_before():
    daily = returns_report(np.array([1.0, -2.0, 3.0]), ["a", "b", "c"]).tables[0]
    assert [(row["previous_square"], row["square"]) for row in daily.rows] == [(None, 1), (1, 4), (4, 9)]


def test_a_long_list_is_cut_short():
    assert [listed(names) for names in ("a", "ab", "abcdefg")] == ["a", "a and b", "a, b, c, d and 3 more"]


@pytest.mark.parametrize(
    ("garch", "ewma", "p_value", "words"),
    [
        (1.0, 0.9, 0.01, "ewma forecast volatility best (QLIKE 0.900). Its lead over garch, 0.100, is significant"),
        (1.0, 0.9, 0.2, "is not significant (p = 0.200)"),
        (1.0, 1.1, 0.01, "garch forecast volatility best (QLIKE 1.000). Significantly worse than garch: ewma."),
        (1.0, 1.1, 0.2, "No other method is significantly worse."),
        (np.nan, 1.1, np.nan, "ewma forecast volatility best (QLIKE 1.100). In sample"),
        (np.nan, np.nan, np.nan, "No method could be scored"),
    ],
)
def test_the_volatility_findings_follow_the_losses(garch, ewma, p_value, words):
    losses = np.array([garch, ewma])
    columns = {"method": ["garch", "ewma"], "qlike": losses, "qlike_minus_garch": losses - garch}
    columns |= {"p_value": [None, p_value], "criterion": losses, "rescaled_criterion": losses}
    tables = {
        "summary": Table.from_columns("", "", columns),
        "garch": Table.from_rows("", "", [{"persistence": garch}]),
    }
    assert words in " ".join(volatility_findings(tables))
