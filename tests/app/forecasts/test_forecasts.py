import numpy as np
import pytest

from tests.prices import random_walk, real_dates
from tests.support.training import codes, forecast, metrics, ok, train

PRICES = random_walk(4, 2400).tolist()
DATES = real_dates(count=2400)
TRAINED = 2000


@pytest.fixture(scope="module")
def model_id(sqlite_api):
    return train(sqlite_api, None, PRICES[:TRAINED], dates=DATES[:TRAINED], model="svr")["model_id"]


def test_intervals_nest_and_agree_with_the_other_answers(sqlite_api, model_id):
    levels = [10, 50, 80, 97.5, 99.9999]
    reply = forecast(sqlite_api, model_id=model_id, levels=levels, quantiles=[0.1, 0.9], scenarios=5000, seed=1)
    intervals = reply["intervals"]
    assert [interval["level"] for interval in intervals] == levels
    edges = [0, *(i["price_low"] for i in reversed(intervals)), *(i["price_high"] for i in intervals)]
    assert (np.diff(edges) > 0).all()

    low, high = intervals[2]["price_low"], intervals[2]["price_high"]
    assert [quantile["price"] for quantile in reply["quantiles"]] == pytest.approx([low, high])
    inside = forecast(sqlite_api, model_id=model_id, price_range={"low": low, "high": high})
    assert inside["probability_in_range"] == pytest.approx(0.8)
    above = forecast(sqlite_api, model_id=model_id, price_range={"low": reply["last_price"]})
    assert above["probability_in_range"] == pytest.approx(reply["probability_up"])

    drawn = np.array([scenario["price"] for scenario in reply["scenarios"]])
    assert np.mean((low < drawn) & (drawn < high)) == pytest.approx(0.8, abs=0.02)
    assert np.mean(drawn > reply["last_price"]) == pytest.approx(reply["probability_up"], abs=0.02)
    assert forecast(sqlite_api, model_id=model_id, scenarios=5000, seed=1)["scenarios"] == reply["scenarios"]
    assert forecast(sqlite_api, model_id=model_id, scenarios=5000, seed=2)["scenarios"] != reply["scenarios"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"levels": [100]}, "levels"),
        ({"quantiles": [0]}, "quantiles"),
        ({"price_range": {"low": 2, "high": 1}}, "low"),
        ({"prices": PRICES[:99]}, "at least 100 prices"),
        ({"prices": [*PRICES[:300], 0, 5, 6]}, "position 300"),
        ({"dates": DATES}, "prices"),
        ({"model_id": None}, "series"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_names_its_fault(sqlite_api, model_id, change, named):
    refusal = sqlite_api.post("/forecast", json={"model_id": model_id, **change})
    assert refusal.status_code == 422
    assert named in refusal.json()["detail"]


@pytest.mark.parametrize(
    ("rows", "dated", "expected"),
    [
        (slice(1900, 2000), True, []),
        (slice(0, 2100), False, []),
        (slice(0, 2400), False, ["stale_model"]),
        (slice(2250, 2400), True, ["stale_model"]),
        (slice(0, 1500), True, ["trained_on_later_prices"]),
        (slice(0, 1500), False, ["trained_on_later_prices"]),
    ],
)
def test_a_history_is_placed_against_the_training(sqlite_api, model_id, rows, dated, expected):
    reply = forecast(sqlite_api, model_id=model_id, prices=PRICES[rows], dates=DATES[rows] if dated else None)
    assert codes(reply) == expected


def test_a_model_can_be_lent_to_another_series_with_a_warning(sqlite_api, model_id, series_name):
    ok(sqlite_api.put(f"/series/{series_name}", json={"prices": PRICES[::-1]}))
    reply = forecast(sqlite_api, model_id=model_id, series=series_name)
    assert (reply["last_price"], codes(reply)) == (PRICES[0], ["other_series"])


def test_a_batch_answers_each_request_on_its_own(sqlite_api, model_id):
    requests = [
        {"model_id": model_id},
        {"series": "nowhere"},
        {"levels": "all"},
        7,
        {"model_id": model_id, "prices": [1]},
    ]
    results = ok(sqlite_api.post("/forecast/batch", json={"requests": requests}))["results"]
    assert [result["status"] for result in results] == [200, 404, 422, 422, 422]
    assert results[0]["forecast"] == forecast(sqlite_api, model_id=model_id)
    assert results[1]["error"]["code"] == "series_not_found"
    too_many = sqlite_api.post("/forecast/batch", json={"requests": requests[:1] * 1001})
    assert "MAX_BATCH_SIZE" in too_many.json()["detail"]


@pytest.mark.parametrize("dated", [True, False])
def test_the_live_record_scores_the_forecasts_that_were_served(api, series_name, dated):
    def rows(start, stop):
        return {"prices": PRICES[start:stop], "dates": DATES[start:stop] if dated else None}

    model_id = train(api, series_name, **rows(0, TRAINED), model="svr", features="tay2002", smoothing=1)["model_id"]
    served = []
    for day in range(TRAINED, TRAINED + 15):
        served.append(forecast(api, series=series_name))
        ok(api.post(f"/series/{series_name}/prices", json=rows(day, day + 1)))
    outcomes = [100 * (PRICES[TRAINED + 4 + i] / reply["last_price"] - 1) for i, reply in enumerate(served[:11])]
    pairs = list(zip(served, outcomes, strict=False))
    live = metrics(api, model_id)["live"]
    assert live["count"] == 11
    assert live["test"]["mae"] == pytest.approx(np.mean([abs(reply["rdp"] - outcome) for reply, outcome in pairs]))
    inside = [r["intervals"][0]["rdp_low"] <= outcome <= r["intervals"][0]["rdp_high"] for r, outcome in pairs]
    assert live["coverage"]["80"] == pytest.approx(np.mean(inside))


def test_a_model_whose_signal_reverses_gets_a_warning(sqlite_api, series_name):
    before, after = random_walk(1, 2000, signal=-0.9), random_walk(2, 190, signal=0.9)
    train(sqlite_api, series_name, before, model="asvm")
    ok(sqlite_api.post(f"/series/{series_name}/prices", json={"prices": (after * before[-1] / 100).tolist()}))
    assert "live_error_high" in codes(forecast(sqlite_api, series=series_name))


def test_a_suspected_split_is_named_by_training_and_by_forecasts_until_it_is_cut_off(sqlite_api, series_name):
    ok(sqlite_api.put(f"/series/{series_name}", json={"prices": [*PRICES[:2100], *np.divide(PRICES[2100:], 4)]}))
    job = train(sqlite_api, series_name)
    stored = ok(sqlite_api.get(f"/series/{series_name}"))["prices"]
    for reply in (
        job,
        forecast(sqlite_api, series=series_name),
        forecast(sqlite_api, series=series_name, prices=stored),
    ):
        assert codes(reply).count("suspected_split") == 1
    assert codes(metrics(sqlite_api, job["model_id"])).count("suspected_split") == 1
    assert "suspected_split" not in codes(train(sqlite_api, series_name, start=2100))
    assert "suspected_split" not in codes(forecast(sqlite_api, series=series_name))


def test_rows_of_another_spacing_get_a_warning(sqlite_api, model_id):
    weekly = slice(1005, 2005, 5)
    assert codes(forecast(sqlite_api, model_id=model_id, prices=PRICES[weekly], dates=DATES[weekly])) == [
        "other_spacing"
    ]


def test_start_binds_the_series_that_was_trained_on_and_no_other(sqlite_api, series_name):
    model_id = train(sqlite_api, None, PRICES, dates=DATES, start=DATES[500])["model_id"]
    early = {"prices": PRICES[:520], "dates": DATES[:520]}
    assert "`start`" in sqlite_api.post("/forecast", json={"model_id": model_id, **early}).json()["detail"]
    ok(sqlite_api.put(f"/series/{series_name}", json=early))
    assert forecast(sqlite_api, model_id=model_id, series=series_name)["as_of"] == DATES[519]


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(
    ("features", "revise", "is_changed"),
    [
        ("robust", lambda prices: prices.round(2), False),
        ("robust", lambda prices: prices / 4, False),
        ("tay2002", lambda prices: prices * 0.995, False),
        ("tay2002", lambda prices: prices / 4, True),
        ("robust", lambda prices: prices * np.where(np.arange(len(prices)) == TRAINED - 1, 1.01, 1), True),
    ],
    ids=["rounded", "split", "dividend", "split of a price input", "corrected"],
)
def test_the_live_record_outlasts_a_revised_history(sqlite_api, series_name, dated, features, revise, is_changed):
    dates = DATES[: TRAINED + 30] if dated else None
    job = train(sqlite_api, series_name, PRICES[:TRAINED], dates=dates and dates[:TRAINED], features=features)
    revised = revise(np.array(PRICES[: TRAINED + 30]))
    ok(sqlite_api.put(f"/series/{series_name}", json={"prices": revised.tolist(), "dates": dates}))
    entry = metrics(sqlite_api, job["model_id"])
    assert (entry["live"]["count"], codes(entry)) == (26, ["history_changed"] * is_changed)
