"""A new download of adjusted closes differs by rounding, or by a factor after a dividend or a split."""

import numpy as np
import pytest

from tests.app.feeds.feed import codes, walk, weekdays

PRICES, DATES = walk(1500), weekdays(1500)
WRITINGS = {
    "in full": lambda prices: prices,
    "single precision": lambda prices: prices.astype(np.float32).astype(float),
    "noisy": lambda prices: prices * (1 + np.random.default_rng(0).uniform(-2e-6, 2e-6, len(prices))),
    "two decimals": lambda prices: prices.round(2),
    "six digits": lambda prices: np.array([float(f"{price:.6g}") for price in prices]),
}


@pytest.mark.parametrize("written", WRITINGS.values(), ids=WRITINGS)
@pytest.mark.parametrize("overlap", [1, 300])
def test_rounding_on_either_side_is_no_conflict(sqlite_feed, written, overlap):
    for stored, sent in ((PRICES, written(PRICES)), (written(PRICES), PRICES)):
        sqlite_feed.put(stored[:-1], DATES[:-1])
        reply = sqlite_feed.append(sent[-overlap - 1 :], DATES[-overlap - 1 :])
        assert (reply["added"], reply["warnings"]) == (1, [])
        assert sqlite_feed.stored()["prices"][:-1] == stored[:-1].tolist()


@pytest.mark.parametrize("row", [-5, -3, -1])
def test_a_cent_is_a_correction_and_never_rescales_the_history(sqlite_feed, row):
    stored = PRICES.round(2)
    sent = stored.copy()
    sent[row] = round(sent[row] + 0.01, 2)
    sqlite_feed.put(stored, DATES)
    refusal = sqlite_feed.append(sent[-5:], DATES[-5:], restate=True)
    assert (refusal["status"], refusal["override"], "restate" in refusal["detail"]) == (409, "overwrite", False)
    sqlite_feed.append(sent[-5:], DATES[-5:], overwrite=True, restate=True)
    assert sqlite_feed.stored()["prices"] == sent.tolist()


@pytest.mark.parametrize(("factor", "decimals"), [(0.97, 12), (0.997, 2), (0.25, 2), (10, 2)])
def test_a_factor_is_offered_and_rescales_the_history_and_its_bars(feed, factor, decimals):
    stored, sent = PRICES.round(decimals), (PRICES * factor).round(decimals)
    columns = {"high": (stored[:-1] * 1.01).tolist(), "volume": [700.0] * 1499}
    feed.put(stored[:-1], DATES[:-1], columns=columns)
    refusal = feed.append(sent[-5:], DATES[-5:])
    assert (refusal["status"], refusal["override"], "overwrite" in refusal["detail"]) == (409, "restate", False)
    assert feed.stored()["prices"] == stored[:-1].tolist()
    reply = feed.append(sent[-5:], DATES[-5:], restate=True)
    assert (reply["added"], reply["factor"], codes(reply)) == (1, pytest.approx(factor, 2e-4), ["history_restated"])
    after = feed.stored()
    np.testing.assert_allclose(after["prices"], PRICES * factor, rtol=5e-4)
    np.testing.assert_allclose(after["columns"]["high"][:-1], PRICES[:-1] * factor * 1.01, rtol=5e-4)
    assert after["columns"]["volume"][:-1] == columns["volume"]
    again = feed.append(sent[-5:], DATES[-5:], restate=True)
    assert (again["factor"], again["warnings"], feed.stored()) == (None, [], after)


def test_dividends_within_the_overlap_each_rescale_only_the_rows_before_them(sqlite_feed):
    adjusted = PRICES * np.repeat([0.98, 0.99, 1], [1400, 60, 40])
    sqlite_feed.put(PRICES[:-1], DATES[:-1])
    assert sqlite_feed.append(adjusted[-150:], DATES[-150:], restate=True)["added"] == 1
    np.testing.assert_allclose(sqlite_feed.stored()["prices"], adjusted, rtol=1e-12)


def test_volume_follows_a_split_if_the_new_rows_show_it(sqlite_feed):
    sqlite_feed.put(PRICES, DATES, columns={"volume": [700] * 1500})
    reply = sqlite_feed.append(PRICES[-3:] / 2, DATES[-3:], restate=True, columns={"volume": [1400] * 3})
    assert codes(reply) == ["history_restated"]
    np.testing.assert_allclose(sqlite_feed.stored()["columns"]["volume"], 1400)


@pytest.mark.parametrize("rows", [1, 3])
def test_the_right_prices_for_bad_ones_are_no_restatement(sqlite_feed, rows):
    stored = PRICES.copy()
    stored[-rows:] *= 100
    sqlite_feed.put(stored, DATES)
    assert sqlite_feed.append(PRICES[-rows:], DATES[-rows:], restate=True)["override"] == "overwrite"


@pytest.mark.parametrize("sent", [3 * walk(6, seed=1), PRICES[-6:] + 4], ids=["another series", "shifted"])
def test_overwriting_is_not_advised_where_it_would_plant_a_jump(sqlite_feed, sent):
    sqlite_feed.put(PRICES, DATES)
    refusal = sqlite_feed.append(sent, DATES[-6:], restate=True)
    assert (refusal["status"], "overwrite" in str(refusal), "PUT" in refusal["detail"]) == (409, False, True)


@pytest.mark.parametrize("overlap", [60, 1500])
@pytest.mark.parametrize("factors", [(0.995, 0.995, 0.25, 0.995), (0.15, 0.999, 0.999, 0.999)])
def test_rounded_downloads_with_bars_can_be_restated_again_and_again(sqlite_feed, overlap, factors):
    adjusted = PRICES.copy()

    def download(start, stop):
        rows = adjusted[start:stop]
        return {"prices": rows.round(2), "dates": DATES[start:stop], "columns": {"low": list((0.99 * rows).round(2))}}

    sqlite_feed.put(**download(0, 1400))
    for stop, factor in zip(range(1410, 1500, 10), factors, strict=False):
        adjusted *= factor
        reply = sqlite_feed.append(**download(max(stop - overlap, 0), stop), restate=True)
        assert (codes(reply), reply["factor"]) == (["history_restated"], pytest.approx(factor, 2e-4))
    np.testing.assert_allclose(sqlite_feed.stored()["prices"], adjusted[:stop], atol=0.015)


def test_bars_that_the_vendor_does_not_adjust_stay(sqlite_feed):
    highs = (1.01 * PRICES).tolist()
    sqlite_feed.put(PRICES, DATES, columns={"high": highs})
    reply = sqlite_feed.append(0.99 * PRICES[-5:], DATES[-5:], restate=True, columns={"high": highs[-5:]})
    assert (codes(reply), sqlite_feed.stored()["columns"]["high"]) == (["history_restated"], highs)
