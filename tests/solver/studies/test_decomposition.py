import numpy as np
import pytest

from solver.studies.decomposition.options import DecompositionOptions
from solver.studies.decomposition.study import DecompositionStudy, score_next_prices
from tests.prices import random_walk

PRICES = random_walk(11, 1400)
TEST = 400


def run(prices, **options):
    study = DecompositionStudy.prepare(prices, DecompositionOptions(learners=["svr"], **options))
    return study.run(range(len(prices)))


@pytest.fixture(scope="module")
def report():
    return run(PRICES, whole_series=True, test=TEST)


@pytest.fixture(scope="module")
def tables(report):
    return {table.name: table for table in report.tables}


def by_method(table):
    return {row["method"]: row for row in table.rows}


def test_only_the_whole_series_variant_foresees_a_random_walk(tables):
    stack = by_method(tables["whole_series_scores"])["stack_sum"]
    assert stack["direction_whole_series"] > 65
    assert stack["mse_ratio_whole_series"] < 0.8
    assert 42 < stack["direction_after"] < 58
    assert stack["mse_ratio_after"] > 1


def test_the_findings_see_no_skill_in_a_random_walk_and_name_the_leak(report):
    helped, skill, leak = report.findings
    assert helped.endswith("0 of 1.")
    assert "is significant" not in skill
    assert "uses later prices" in leak


def test_the_findings_see_a_planted_signal():
    _, skill = run(random_walk(11, 900, signal=-2.0), test=300).findings
    assert "is significant" in skill


def test_no_change_is_scored_on_the_last_prices(tables):
    no_change = by_method(tables["scores"])["no_change"]
    assert no_change["mse_before"] == no_change["mse_after"] == pytest.approx(np.mean(np.diff(PRICES)[-TEST:] ** 2))
    assert no_change["direction_after"] is None


def test_scores_of_a_worked_example():
    scores = score_next_prices(np.array([100.0, 200.0]), actual=np.array([2.0, -1.0]), predicted=np.array([1.0, 1.0]))
    assert scores == pytest.approx({"mse": (1 + 16) / 2, "mse_ratio": 17 / 8, "direction": 50})


@pytest.mark.parametrize("name", ["components", "whole_series_components"])
def test_plotted_components_sum_to_the_price(tables, name):
    parts = [column for column in tables[name].columns if column == "trend" or column.startswith("mode_")]
    assert [sum(row[part] for part in parts) for row in tables[name].rows] == pytest.approx(PRICES)


def test_what_looks_ahead_is_marked_and_comes_only_on_request(tables):
    marked = {name for name, table in tables.items() if table.looks_ahead}
    assert marked == {"whole_series_scores", "whole_series_components"}
    assert [table.name for table in run(PRICES[:200]).tables] == ["scores", "components"]


@pytest.mark.parametrize("prices", [np.linspace(1, 2, 200), np.r_[PRICES[:150], np.full(50, PRICES[149])]])
def test_series_with_no_modes_or_a_flat_end_give_a_report_whose_charts_can_be_drawn(prices):
    report = run(prices, whole_series=True)
    columns = {table.name: set(table.columns) for table in report.tables}
    assert all({chart.x, *chart.lines, *chart.bars} <= columns[chart.table] for chart in report.charts)
    assert "looks_ahead" in [warning.code for warning in report.warnings]
