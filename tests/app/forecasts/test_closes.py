import csv

import numpy as np
import pytest

from rdpcast.schemas.forecasts import BatchReply, Forecast
from tests.prices import real_dates, real_frame, real_prices
from tests.support.training import codes, forecast, ok, train

COUNT = 700
PRICES, DATES = real_prices(count=COUNT).tolist(), real_dates(count=COUNT)
BARS = {name: real_frame()[name.title()].tolist()[-COUNT:] for name in ("open", "high", "low")}
NAME = "closes-sp500"


def rows(stop):
    return {"prices": PRICES[:stop], "dates": DATES[:stop], "columns": {k: v[:stop] for k, v in BARS.items()}}


@pytest.fixture(scope="module")
def model_id(sqlite_api):
    return train(sqlite_api, NAME, **rows(COUNT), calendar="XNYS", end=DATES[600], model="svr")["model_id"]


def test_ranges_quantiles_paths_and_touches_tell_one_story(sqlite_api, model_id):
    last = PRICES[-1]
    request = {
        "steps": 10,
        "levels": [80],
        "quantiles": [0.1, 0.5],
        "barriers": [0.97 * last, 1.03 * last],
        "paths": 4000,
    }
    reply = forecast(sqlite_api, series=NAME, **request)
    assert Forecast(**reply).model_dump() == reply
    closes, paths = reply["closes"], np.array(reply["paths"])
    assert [close["date"] for close in closes[:5]] == [
        "2019-01-02",
        "2019-01-03",
        "2019-01-04",
        "2019-01-07",
        "2019-01-08",
    ]
    assert (paths.shape, closes[4]["date"]) == ((4000, 10), reply["target_date"])
    for close, drawn in zip(closes, paths.T, strict=True):
        (interval,) = close["intervals"]
        assert [q["price"] for q in close["quantiles"]] == pytest.approx([interval["price_low"], close["price"]])
        assert np.mean((interval["price_low"] < drawn) & (drawn < interval["price_high"])) == pytest.approx(
            0.8, abs=0.03
        )
        assert np.mean(drawn > last) == pytest.approx(close["probability_up"], abs=0.03)
        assert 100 * np.log(drawn).std() == pytest.approx(close["volatility"], rel=0.1)
    counted = [np.mean(paths.min(axis=1) <= 0.97 * last), np.mean(paths.max(axis=1) >= 1.03 * last)]
    assert [touch["probability"] for touch in reply["touches"]] == pytest.approx(counted, abs=0.04)


def test_the_closes_leave_the_smoothed_fields_alone(sqlite_api, model_id):
    usual, without = forecast(sqlite_api, series=NAME), forecast(sqlite_api, series=NAME, steps=0)
    assert (len(usual.pop("closes")), without.pop("closes")) == (5, [])
    assert usual == without


@pytest.mark.parametrize("stop", [500, 650])
def test_as_of_is_the_forecast_from_the_prices_up_to_it(sqlite_api, model_id, stop):
    stored = forecast(sqlite_api, series=NAME, as_of=DATES[stop - 1])
    assert stored == forecast(sqlite_api, series=NAME, **rows(stop), calendar="XNYS")
    assert stored == forecast(sqlite_api, series=NAME, **rows(COUNT), calendar="XNYS", as_of=DATES[stop - 1])
    assert (stored["as_of"], stored["closes"][0]["date"]) == (DATES[stop - 1], DATES[stop])
    assert ("trained_on_later_prices" in codes(stored)) == (stop <= 600)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"steps": 251}, "250"),
        ({"paths": 100_001}, "100000"),
        ({"paths": 20_000, "steps": 250}, "2,500,000"),
        ({"barriers": [1.0] * 101}, "100"),
        ({"barriers": [0]}, "barriers"),
        ({"barriers": [1], "steps": 0}, "steps"),
        ({"as_of": "1990-01-01"}, DATES[0]),
        ({"as_of": "yesterday"}, "as_of"),
        ({"as_of": DATES[20]}, "at least"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_request_past_a_limit_is_told_which(sqlite_api, model_id, change, named):
    refusal = sqlite_api.post("/forecast", json={"series": NAME, **change})
    assert (refusal.status_code, named in refusal.json()["detail"]) == (422, True)


def test_a_batch_is_a_flat_table_with_a_row_for_each_close(sqlite_api, model_id):
    batch = {"requests": [{"series": "nowhere"}, {"series": NAME, "steps": 2, "quantiles": [0.01]}]}
    reply = ok(sqlite_api.post("/forecast/batch", json=batch))
    assert BatchReply(**reply).model_dump() == reply
    table = list(csv.DictReader(sqlite_api.post("/forecast/batch?format=csv", json=batch).text.splitlines()))
    assert [(row["series"], row["step"], row["error"]) for row in table] == [
        ("nowhere", "", "series_not_found"),
        (NAME, "1", ""),
        (NAME, "2", ""),
    ]
    said = reply["results"][1]["forecast"]
    assert float(table[2]["price_low_95"]) == said["closes"][1]["intervals"][1]["price_low"]
    assert float(table[2]["price_q0.01"]) == said["closes"][1]["quantiles"][0]["price"]
    assert float(table[2]["smoothed_rdp"]) == said["rdp"]
    too_large = {"requests": [{"series": NAME, "steps": 250, "paths": 6000}] * 2}
    assert sqlite_api.post("/forecast/batch", json=too_large).json()["code"] == "batch_too_large"


def test_a_bad_price_is_as_if_it_were_not_there(sqlite_api, series_name):
    slipped, kept = np.array(PRICES), np.delete(np.arange(COUNT), COUNT - 20)
    slipped[-20] *= 100
    replies, backtests = [], []
    for prices in (slipped, slipped[kept]):
        job = train(sqlite_api, series_name, prices, model="svr")
        replies.append(forecast(sqlite_api, series=series_name))
        backtests.append(ok(sqlite_api.get(f"/models/{job['model_id']}/backtest"))["rows"])
    assert ["suspected_bad_price" in codes(reply) for reply in replies] == [True, False]
    assert (replies[0]["closes"], replies[0]["intervals"]) == (replies[1]["closes"], replies[1]["intervals"])
    assert backtests[0] == [row | {"origin": kept[row["origin"]]} for row in backtests[1]]


def test_the_backtest_has_prices_and_marks_the_pooled_rows(sqlite_api, model_id):
    table = list(csv.DictReader(sqlite_api.get(f"/models/{model_id}/backtest?format=csv").text.splitlines()))
    assert list(table[0])[:8] == [
        "fold",
        "origin",
        "date",
        "actual",
        "predicted",
        "no_change",
        "rdp_low_80",
        "rdp_high_80",
    ]
    smoothed = [PRICES[0]]
    for price in PRICES[1:]:
        smoothed.append((smoothed[-1] + price) / 2)
    for row in table:
        origin = int(row["origin"])
        assert (float(row["last_price"]), float(row["actual_price"])) == pytest.approx(
            (PRICES[origin], smoothed[origin + 5])
        )
    pooled = [row for row in table if row["pooled"] == "True"]
    assert sorted(row["origin"] for row in pooled) == sorted({row["origin"] for row in table})
    held = np.mean([float(r["price_low_80"]) <= float(r["actual_price"]) <= float(r["price_high_80"]) for r in pooled])
    (entry,) = csv.DictReader(sqlite_api.get(f"/metrics?model_id={model_id}&format=csv").text.splitlines())
    assert float(entry["coverage_80"]) == pytest.approx(held)


def test_metrics_of_a_mistyped_name_say_so(sqlite_api):
    assert codes(ok(sqlite_api.get("/metrics?series=nowhere"))) == ["series_not_found"]
    assert codes(ok(sqlite_api.get("/metrics?model_id=nowhere"))) == ["model_not_found"]
