import numpy as np
import pytest
from arch import arch_model

from solver.problems import SolverError
from solver.studies.volatility.options import VolatilityOptions
from solver.studies.volatility.study import VolatilityStudy
from tests.prices import real_dates, real_prices

METHODS = ["garch", "ewma", "local_arch", "local_plain"]
PRICES = real_prices(count=301)


def study(prices, **options):
    report = VolatilityStudy.prepare(prices, VolatilityOptions(**{"horizon": 2, **options})).run(range(len(prices)))
    return {table.name: table for table in report.tables}, {notice.code for notice in report.warnings}


def column(table, name):
    return np.array([row[name] for row in table.rows])


def grown(returns):
    return 100 * np.cumprod(np.r_[1, 1 + returns])


@pytest.fixture(scope="module")
def usual():
    return study(PRICES)[0]


def test_the_scores_follow_from_the_daily_tables(usual):
    assert column(usual["summary"], "method").tolist() == METHODS
    for row, diagnostics in zip(usual["summary"].rows, usual["ratios"].rows, strict=True):
        ratios = column(usual["fitted"], "absolute_residual") / column(usual["fitted"], row["method"])
        sizes, sigma = (column(usual["out_of_sample"], name) for name in ("absolute_residual", row["method"]))
        assert row["criterion"] == pytest.approx(np.sum((ratios - 1) ** 2))
        best = min(np.sum((factor * ratios - 1) ** 2) for factor in np.linspace(0.2, 2, 1000))
        assert row["rescaled_criterion"] == pytest.approx(best, rel=1e-5)
        assert row["qlike"] == pytest.approx(np.mean(2 * np.log(sigma) + (sizes / sigma) ** 2))
        assert diagnostics["mean"] == pytest.approx(ratios.mean())
    assert column(usual["summary"], "criterion").argmin() == METHODS.index("local_arch")


def test_garch_and_its_moving_fits_agree_with_arch():
    prices = real_prices(count=412)
    returns = 100 * np.diff(prices) / prices[:-1]
    tables, _ = study(prices, horizon=5)
    reference = arch_model(returns).fit(disp="off")
    assert column(tables["fitted"], "garch")[100:] == pytest.approx(reference.conditional_volatility[101:], rel=2e-3)
    ahead = np.sqrt(reference.forecast(horizon=5).variance.to_numpy()[-1])
    assert column(tables["forecast"], "garch") == pytest.approx(ahead, rel=2e-3)

    moving = tables["moving_garch"]
    assert moving.looks_ahead
    assert column(moving, "date").tolist() == [201, 206, 211]
    last = [moving.rows[-1][name] for name in ("mu", "omega", "alpha", "beta")]
    assert last == pytest.approx(arch_model(returns[10:]).fit(disp="off").params, abs=1e-3)


def test_on_arch_data_the_local_fits_win_out_of_sample_and_forecast_without_bias():
    """Large moves bring calm here, which GARCH cannot express."""
    returns = np.random.default_rng(0).normal(size=400)
    for t in range(1, len(returns)):
        returns[t] *= 0.3 + 2 * np.exp(-abs(returns[t - 1]))
    tables, _ = study(grown(returns / 100), test=200)
    local = tables["summary"].rows[METHODS.index("local_arch")]
    assert local["qlike_minus_garch"] < 0
    assert local["p_value"] < 0.05
    sizes = column(tables["out_of_sample"], "absolute_residual")
    for method in ("local_arch", "local_plain"):
        assert np.mean((sizes / column(tables["out_of_sample"], method)) ** 2) == pytest.approx(1, abs=0.3)


def test_no_forecast_out_of_sample_sees_its_own_day(usual):
    changed = study(PRICES * np.where(np.arange(301) >= 255, 1.3, 1))[0]["out_of_sample"]
    up_to_the_jump = column(changed, "date") <= 255
    for method in METHODS:
        before, after = column(usual["out_of_sample"], method), column(changed, method)
        assert np.array_equal(before[up_to_the_jump], after[up_to_the_jump])
        assert not np.allclose(before, after)


@pytest.mark.parametrize("option", [{"order": 2, "span": 0.5}, {"span": 0.8}, {"test": 50}], ids=str)
def test_every_option_changes_the_result(usual, option):
    assert abs(study(PRICES, **option)[0]["summary"].rows[2]["qlike"] - usual["summary"].rows[2]["qlike"]) > 1e-4


def test_very_small_returns_give_the_same_answer_scaled(usual):
    tiny, _ = study(grown(1e-8 * np.diff(PRICES) / PRICES[:-1]))
    assert column(tiny["summary"], "criterion") == pytest.approx(column(usual["summary"], "criterion"), rel=1e-3)
    assert 1e8 * column(tiny["forecast"], "garch") == pytest.approx(column(usual["forecast"], "garch"), rel=1e-3)


def test_a_drift_far_above_the_noise_is_not_taken_for_volatility(usual):
    drifting, _ = study(grown(1e-3 + 1e-4 * np.diff(PRICES) / PRICES[:-1]))
    assert column(drifting["summary"], "criterion") == pytest.approx(column(usual["summary"], "criterion"), rel=0.01)


def test_a_flat_stretch_is_left_out_and_counted(usual):
    tables, codes = study(np.insert(PRICES, 150, np.full(200, PRICES[149])))
    assert "flat_stretch" in codes
    assert tables["summary"].rows == usual["summary"].rows


def test_a_fit_that_fails_has_no_figures():
    """Too few moves for GARCH, and never five still days in a row."""
    returns = np.zeros(150)
    returns[::4] = np.random.default_rng(0).normal(0, 0.01, 38)
    tables, codes = study(grown(returns))
    garch, ewma = tables["summary"].rows[:2]
    assert "not_converged" in codes
    assert garch == dict.fromkeys(garch) | {"method": "garch", "converged": False}
    assert set(column(tables["forecast"], "garch")) == {None}
    assert tables["garch"].rows[0]["alpha"] is None
    assert ewma["converged"]
    assert ewma["qlike"] is not None


def test_the_least_sample_runs_with_a_warning():
    assert {"short_series", "no_moving_garch"} <= study(PRICES[:131])[1]


@pytest.mark.parametrize(
    ("prices", "options", "words"),
    [
        (PRICES[:130], {}, "at least 130 returns"),
        (PRICES[:1], {}, "there are 0"),
        (np.full(300, 5.0), {}, "299 in flat stretches"),
        (1.01 ** np.arange(300), {}, "all of one size"),
        (PRICES, {"test": 250}, "lower `order` or `test`"),
        (PRICES, {"order": 20}, "at least 555 returns"),
        (PRICES, {"order": 20, "span": 0.01}, "span is too small"),
    ],
)
def test_a_sample_that_cannot_give_a_sound_answer_is_refused(prices, options, words):
    with pytest.raises(SolverError, match=words):
        VolatilityStudy.prepare(prices, VolatilityOptions(**options))


def test_the_route_runs_the_study_on_a_stretch(sqlite_api, series_name, usual):
    dates = real_dates(count=400)
    sqlite_api.put(f"/series/{series_name}", json={"prices": real_prices(count=400).tolist(), "dates": dates})
    job = sqlite_api.post("/studies/volatility?wait=100", json={"series": series_name, "start": dates[99]}).json()
    tables = {table["name"]: table["rows"] for table in job["result"]["tables"]}
    assert [row["qlike"] for row in tables["summary"]] == pytest.approx(column(usual["summary"], "qlike"), rel=1e-3)
    assert tables["fitted"][-1]["date"] == dates[-1]
    assert len(tables["forecast"]) == 10

    refused = sqlite_api.post("/studies/volatility", json={"series": series_name, "start": dates[350]})
    assert (refused.status_code, refused.json()["code"]) == (422, "too_few_prices")
