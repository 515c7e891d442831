import json
import re

import numpy as np
import pytest

from tests.prices import real_dates
from tests.support.training import codes, forecast, ok, train

NOISE = np.random.default_rng(0).normal(size=900)


@pytest.mark.parametrize("dates", [real_dates(count=900), None], ids=["dates", "positions"])
def test_a_regime_change_names_its_start_and_the_request_that_mends_it(sqlite_api, series_name, dates):
    prices = np.r_[1 + 0.0003 * NOISE[:650], 0.9 * np.exp(0.005 * NOISE[650:].cumsum())].tolist()
    train(sqlite_api, series_name, prices[:650], dates=dates and dates[:650], model="asvm")
    assert "regime_change" not in codes(forecast(sqlite_api, series=series_name))

    ok(sqlite_api.post(f"/series/{series_name}/prices", json={"prices": prices[650:], "dates": dates and dates[650:]}))
    reply = forecast(sqlite_api, series=series_name)
    assert reply["rdp"] == reply["no_change_rdp"]
    message = reply["warnings"][codes(reply).index("regime_change")]["message"]
    remedy = json.loads(re.search(r"`(\{.*\})`", message)[1])
    assert remedy == {"series": series_name, "start": dates[650] if dates else 650}

    train(sqlite_api, **remedy)
    assert "regime_change" not in codes(forecast(sqlite_api, series=series_name))


def test_standing_still_is_in_a_range_and_no_rise(sqlite_api, series_name):
    prices = (20 * np.exp(np.cumsum(0.03 * NOISE * (np.random.default_rng(1).random(900) < 0.1)))).tolist()
    train(sqlite_api, series_name, prices, smoothing=1)
    reply = forecast(sqlite_api, series=series_name, price_range={"low": prices[-1]})
    assert reply["probability_up"] == pytest.approx((1 - 0.9**5) / 2, abs=0.1)
    assert reply["probability_in_range"] - reply["probability_up"] == pytest.approx(0.9**5, abs=0.1)
