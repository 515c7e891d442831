import re

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import linregress

from solver.problems import SolverError
from solver.studies.spread_volume import SpreadVolumeStudy
from solver.volatility.spread_volume import power_law
from tests.prices import real_dates, real_frame


def market(exponents=(0.5, 1.2), days=200):
    rng = np.random.default_rng(0)
    volume = np.exp(rng.normal(0, 1, days * len(exponents)))
    spread = 2 * volume ** np.repeat(exponents, days) * np.exp(rng.normal(0, 0.1, len(volume)))
    return {"high": 100 + spread, "low": np.full(len(volume), 100.0), "volume": volume}


def study(columns, periods=None, **options):
    report = SpreadVolumeStudy.prepare(columns, periods, **options).run(range(len(columns["volume"])))
    return {table.name: table.rows for table in report.tables}, {each.code: each.message for each in report.warnings}


def test_each_period_gets_its_own_law():
    columns = market()
    tables, warnings = study(columns, 2)
    overall, first, second = tables["power_law"]
    assert [first["exponent"], second["exponent"]] == pytest.approx([0.5, 1.2], abs=0.02)
    assert (second["first_date"], second["last_date"], second["days"]) == (200, 399, 200)
    line = linregress(np.log(columns["volume"]), np.log(columns["high"] - 100))
    found = [overall[name] for name in ("exponent", "exponent_se", "intercept", "intercept_se", "r_squared")]
    assert found == pytest.approx([line.slope, line.stderr, line.intercept, line.intercept_stderr, line.rvalue**2])
    assert not warnings


def test_the_findings_give_the_range_of_the_exponent():
    _, by_period = SpreadVolumeStudy.prepare(market((1.2, 0.5)), 2).run(range(400)).findings
    low, high = re.search(r"from (\S+) ± \S+ in period_2 to (\S+) ± \S+ in period_1", by_period).groups()
    assert (float(low), float(high)) == pytest.approx((0.5, 1.2), abs=0.02)


def test_lowess_follows_the_law_within_each_period():
    curve = [row for row in study(market(), 2)[0]["lowess"] if row["period_2"] is not None]
    assert len(curve) > 50
    assert [row["period_2"] for row in curve] == pytest.approx([2 * row["volume"] ** 1.2 for row in curve], rel=0.08)


def test_hac_errors_allow_for_days_that_resemble_each_other():
    noise = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(60, 2, 1000)))
    laws = [power_law(*pair) for pair in noise]
    true_error = np.std([law.exponent for law in laws])
    assert np.mean([law.exponent_se_hac for law in laws]) == pytest.approx(true_error, rel=0.25)
    assert np.mean([law.exponent_se for law in laws]) < 0.6 * true_error


def test_a_relative_spread_is_blind_to_a_split():
    columns = market()
    split = {name: values / np.repeat([1, 1 if name == "volume" else 2], 200) for name, values in columns.items()}
    assert study(split, relative=True)[0]["power_law"] == study(columns, relative=True)[0]["power_law"]
    assert study(split)[0]["power_law"] != study(columns)[0]["power_law"]


def test_days_without_spread_or_volume_are_left_out_and_counted():
    columns = market()
    columns["volume"][:50], columns["volume"][60], columns["high"][[70, 71, 72]] = np.nan, 0, [100, 99, np.nan]
    tables, warnings = study(columns, [range(55), range(55, 400)])
    assert [(row["days"], row["left_out"]) for row in tables["power_law"]] == [(346, 54), (5, 50), (341, 4)]
    assert "3 have no spread and 51 no volume" in warnings["days_left_out"]
    assert tables["power_law"][1]["exponent"] is None
    assert "period_1" in warnings["period_not_fitted"]


def test_volumes_that_mostly_tie_still_give_a_line():
    columns = market(days=50)
    columns["volume"][:90] = 1.0
    assert study(columns, 1)[0]["power_law"][0]["exponent"] == pytest.approx(1.2, abs=0.5)


@pytest.mark.parametrize(
    ("change", "periods", "words"),
    [
        ({"volume": np.full(400, np.nan)}, None, "has no volume"),
        ({"volume": np.zeros(400)}, None, "0 a volume"),
        ({"volume": np.ones(400)}, None, "both varying"),
        ({}, 41, "at most 40"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, periods, words):
    with pytest.raises(SolverError, match=words):
        SpreadVolumeStudy.prepare(market() | change, periods)


def test_the_route_takes_a_yahoo_file_and_periods_by_date(sqlite_api, series_name):
    frame, dates = real_frame()[-400:], real_dates(count=400)
    sqlite_api.put(f"/series/{series_name}", content=frame.to_csv())

    def ask(**options):
        return sqlite_api.post("/studies/spread-volume?wait=100", json={"series": series_name, **options}).json()

    assert [row["days"] for row in ask()["result"]["tables"][0]["rows"]] == [400, 100, 100, 100, 100]
    periods = [{"end": dates[149]}, {"start": dates[150]}]
    _, first, second = ask(start=dates[50], periods=periods)["result"]["tables"][0]["rows"]
    assert (first["first_date"], first["days"], second["days"]) == (dates[50], 100, 250)
    line = linregress(np.log(frame["Volume"][150:]), np.log((frame["High"] - frame["Low"])[150:]))
    assert second["exponent"] == pytest.approx(line.slope)
    assert ask(start=dates[50], periods=[{"start": dates[0]}])["code"] == "invalid_period"


def test_the_route_refuses_a_series_of_closes_alone(sqlite_api, series_name):
    sqlite_api.put(f"/series/{series_name}", json={"prices": list(range(100, 200))})
    refused = sqlite_api.post("/studies/spread-volume", json={"series": series_name})
    assert refused.status_code == 422
    assert "no high and no low and no volume" in refused.json()["detail"]
