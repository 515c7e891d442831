import numpy as np
import pytest

from rdpcast.schemas.risk import Risk
from tests.prices import real_dates, real_prices
from tests.support.training import codes, forecast, ok, train

PRICES, DATES = real_prices(count=900), np.array(real_dates(count=900))
EVERY = np.arange(900)
ROWS = {
    "index": EVERY,
    "twin": EVERY,
    "abroad": np.delete(EVERY, EVERY[5:-5:20]),
    "late": EVERY[:-3],
    "old": EVERY[:250],
    "new": EVERY[-250:],
    "weekly": EVERY[::4],
}


@pytest.fixture(scope="module", autouse=True)
def stored(sqlite_api):
    for name, rows in ROWS.items():
        train(sqlite_api, f"risk-{name}", PRICES[rows], dates=DATES[rows].tolist())
    train(sqlite_api, "risk-undated", PRICES[:250])
    ok(sqlite_api.put("/series/risk-untrained", json={"prices": PRICES.tolist(), "dates": DATES.tolist()}))


def ask(api, positions, **request):
    return api.post("/risk", json={"positions": {f"risk-{name}": held for name, held in positions.items()}, **request})


def first(api, positions):
    return ok(ask(api, positions))["steps"][0]["levels"][0]


@pytest.mark.parametrize("held", [1e6, -1e6])
def test_one_position_agrees_with_its_closes(sqlite_api, held):
    reply = ok(ask(sqlite_api, {"index": held}, steps=10))
    assert Risk(**reply).model_dump() == reply
    said = forecast(sqlite_api, series="risk-index", steps=10, quantiles=[0.05, 0.01] if held > 0 else [0.95, 0.99])
    assert (reply["as_of"], reply["warnings"]) == (said["as_of"], [])
    for step, close in zip(reply["steps"], said["closes"], strict=True):
        losses = [held * (1 - quantile["price"] / said["last_price"]) for quantile in close["quantiles"]]
        assert (step["date"], [each["value_at_risk"] for each in step["levels"]]) == (
            close["date"],
            pytest.approx(losses, rel=0.003),
        )
        for each in step["levels"]:
            assert each["value_at_risk"] < each["expected_shortfall"] == each["contributions"]["risk-index"]


def test_a_twin_doubles_or_hedges_also_across_other_holidays(sqlite_api):
    alone = first(sqlite_api, {"index": 1e6})["value_at_risk"]
    assert first(sqlite_api, {"index": 1e6, "twin": 1e6})["value_at_risk"] == pytest.approx(2 * alone)
    assert first(sqlite_api, {"index": 1e6, "twin": -1e6})["value_at_risk"] == pytest.approx(0, abs=1e-3)
    hedged = first(sqlite_api, {"index": 1e6, "abroad": -1e6})
    assert hedged["value_at_risk"] < 0.2 * alone
    assert sum(hedged["contributions"].values()) == pytest.approx(hedged["expected_shortfall"])


def test_warnings_name_their_series(sqlite_api):
    slipped = PRICES * np.where(EVERY == 890, 10, 1)
    train(sqlite_api, "risk-slipped", slipped, dates=DATES.tolist())
    reply = ok(ask(sqlite_api, {"late": 1, "index": 1, "slipped": 1}))
    assert (reply["as_of"], codes(reply)) == (DATES[-1], ["behind", "suspected_bad_price"])
    assert ["risk-late" in warning["message"] for warning in reply["warnings"]] == [True, False]
    assert "risk-slipped" in reply["warnings"][1]["message"]
    assert codes(ok(ask(sqlite_api, {"new": 1}, steps=20))) == ["few_scenarios"]


@pytest.mark.parametrize(
    ("odd", "code"),
    [
        ("nowhere", "series_not_found"),
        ("undated", "no_dates"),
        ("untrained", "no_current_model"),
        ("weekly", "other_spacing"),
        ("old", "too_few_shared_dates"),
    ],
)
def test_a_series_that_cannot_join_is_named(sqlite_api, odd, code):
    refusal = ask(sqlite_api, {odd: 1, "new": 1, "abroad": 1, "index": 1}).json()
    assert (refusal["status"], refusal["code"]) == (422, code)
    assert f"risk-{odd}" in refusal["detail"]
    assert "risk-index" not in refusal["series"]


@pytest.mark.parametrize(("count", "steps", "named"), [(0, 1, "positions"), (1001, 1, "1,000"), (201, 250, "50,000")])
def test_a_book_past_a_limit_is_told_which(sqlite_api, count, steps, named):
    refusal = ask(sqlite_api, dict.fromkeys(range(count), 1), steps=steps)
    assert (refusal.status_code, named in refusal.json()["detail"]) == (422, True)


def test_a_model_that_cannot_answer_is_named(sqlite_api):
    train(sqlite_api, "risk-absurd", PRICES[:250], dates=DATES[:250].tolist())
    ok(sqlite_api.post("/series/risk-absurd/prices", json={"prices": [1e60], "dates": [DATES[250]]}))
    refusal = ask(sqlite_api, {"index": 1, "absurd": 1}).json()
    assert (refusal["code"], refusal["series"]) == ("implausible_prices", ["risk-absurd"])
