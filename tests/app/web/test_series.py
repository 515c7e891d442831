"""A series' page: its closes, its warnings, its track record and its retraining."""

import gzip

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.app.web.pages import button, card, choose_file, days, downloaded, drawn, fact, price_file, train, walk
from tests.release.record_release import RELEASES


def test_the_user_chooses_the_steps_and_a_price_to_reach(page, sqlite_api, series_name):
    prices = walk(300)
    train(sqlite_api, series_name, prices, model="no_change")
    barrier = round(0.97 * prices[-1], 2)
    page.goto(f"/#/series/{series_name}")
    page.get_by_label("Closes ahead").fill("12")
    page.get_by_label("Chance of reaching").fill(str(barrier))
    page.keyboard.press("Enter")
    forecast = sqlite_api.post("/forecast", json={"series": series_name, "steps": 12, "barriers": [barrier]}).json()
    closes = card(page, "The next 12 closes")
    expect(closes.locator(".touch")).to_contain_text(f"at or below {barrier:.2f}")
    expect(closes.locator(".touch strong")).to_have_text(f"{forecast['touches'][0]['probability']:.0%}")
    expect(closes.locator("tbody tr")).to_have_count(12)
    assert drawn(closes.locator("plot-canvas"))[3][-13:] == [prices[-1], *(c["price"] for c in forecast["closes"])]


def test_the_track_record_is_drawn_and_the_retraining_can_be_stopped(page, sqlite_api, series_name):
    prices = walk(308)
    prices[-2:] = [round(1.08 * price, 2) for price in prices[-2:]]
    train(sqlite_api, series_name, prices[:300], model="no_change", retrain_every=50, keep_models=2)
    for day, price in zip(days(308)[300:], prices[300:], strict=True):
        sqlite_api.post(f"/series/{series_name}/prices", json={"prices": [price], "dates": [day]})
    page.goto(f"/#/series/{series_name}")
    route, shown = f"/series/{series_name}/track-record", card(page, "Track record")
    record = sqlite_api.get(route).json()
    expect(fact(shown, "Closes checked")).to_have_text("8")
    expect(fact(shown, "Inside the 80% range")).to_have_text(f"{record['close_coverage']['80']:.1%}")
    _, came, misses, low, *_ = drawn(shown.locator("plot-canvas"))
    assert came == prices[300:]
    assert misses[-2] == prices[-2]
    assert 1 - sum(miss is not None for miss in misses) / 8 == record["close_coverage"]["95"]
    assert low == [row["next_close"]["intervals"][0]["price_low"] for row in record["rows"][:-1]]
    assert downloaded(page, button(shown, "Download CSV")) == sqlite_api.get(route, params={"format": "csv"}).text

    expect(card(page, "Retraining")).to_contain_text("after every 50 new prices. Only the newest 2 models")
    button(page, "Stop retraining").click()
    expect(card(page, "Retraining")).to_contain_text("Off")
    assert sqlite_api.get(f"/series/{series_name}/retraining").status_code == 404


@pytest.mark.parametrize("fault", ["bad price", "split"])
def test_a_warnings_remedy_is_carried_out_once_confirmed(page, sqlite_api, series_name, fault):
    prices = np.array(walk(300))
    if fault == "split":
        faulty, mended, steps = np.r_[2 * prices[:-4], prices[-4:]], prices, ("Rescale the earlier prices", "Rescale")
    else:
        faulty, mended = np.r_[prices[:-4], 10 * prices[-4], prices[-3:]], np.delete(prices, -4)
        steps = ("Take the rows out", "Delete")
    sqlite_api.put(f"/series/{series_name}", json={"prices": faulty.tolist(), "dates": days(300)})
    page.goto(f"/#/series/{series_name}")
    expect(button(page, "Add the missing prices").first).to_be_visible()
    button(page, steps[0]).click()
    assert sqlite_api.get(f"/series/{series_name}").json()["prices"] == faulty.tolist()
    button(page.get_by_role("dialog"), steps[1]).click()
    expect(button(page, steps[0])).to_have_count(0)
    assert sqlite_api.get(f"/series/{series_name}").json()["prices"] == pytest.approx(mended)


def test_adjusted_closes_are_restated_on_request_and_never_overwritten(page, watch, sqlite_api, series_name):
    watch.expect_refusal(409)
    prices = walk(35)
    sqlite_api.put(f"/series/{series_name}", json={"prices": [3 * price for price in prices[:30]], "dates": days(30)})
    header, *rows = price_file(Close=prices).splitlines(keepends=True)
    page.goto(f"/#/series/{series_name}")
    choose_file(page, "newer.csv", b"".join([header, *rows[20:]]), "Add prices")
    expect(page.get_by_role("alert")).to_contain_text("one factor")
    expect(button(page, "Overwrite the stored prices")).to_have_count(0)
    button(page, "Rescale the stored history").click()
    expect(card(page, "How the file was read")).to_contain_text("5 new")
    assert sqlite_api.get(f"/series/{series_name}").json()["prices"] == pytest.approx(prices)


def test_a_model_of_the_first_release_shows_its_smoothed_forecast(open_page, start_service, tmp_path):
    (tmp_path / "rdpcast.db").write_bytes(gzip.decompress((RELEASES / "1.0.0" / "rdpcast.db.gz").read_bytes()))
    service = start_service(f"sqlite:///{tmp_path}/rdpcast.db", workers=0)
    name = next(row["name"] for row in service.client.get("/overview").json()["series"] if row["verdict"])
    forecast = service.client.post("/forecast", json={"series": name}).json()
    page = open_page(service)
    page.goto("/")
    page.get_by_role("link", name=name, exact=True).click()
    expect(page.locator(".notice", has_text="release 1.0.0").get_by_role("link")).to_have_text("Train a new model")
    *_, path, low, high, _, _ = drawn(page.get_by_role("group", name="Prices and forecast"))
    assert path[-2:] == pytest.approx([forecast["price"] / (1 + forecast["rdp"] / 100), forecast["price"]])
    assert (low[-1], high[-1]) == (forecast["intervals"][0]["price_low"], forecast["intervals"][0]["price_high"])
    page.get_by_role("link", name="See the test").click()
    expect(card(page, "The closes against GARCH")).to_contain_text("release 1.0.0")
