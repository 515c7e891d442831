"""From a file to a forecast."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.app.web.pages import button, card, choose_file, days, drawn, drop, fact, price_file, walk


def test_a_dropped_file_becomes_the_forecast_that_the_api_gives(page, sqlite_api, series_name):
    prices = walk(400)
    page.goto("/")
    drop(page, {f"{series_name} (1).csv": price_file(Open=walk(400, seed=1), Close=prices)})
    expect(fact(page, "Price column")).to_have_text("Close")
    expect(fact(page, "Prices")).to_have_text("400")
    expect(card(page, "How the file was read")).to_contain_text("1 Jan 2020")

    button(page, "Train and forecast").click()
    expect(page.get_by_role("heading", name="Forecast for 8 Feb 2021")).to_be_visible()
    forecast = sqlite_api.post("/forecast", json={"series": f"{series_name}-1"}).json()
    expect(fact(page, "Smoothed price")).to_have_text(f"{forecast['price']:.2f}")
    expect(fact(page, "Chance of a rise")).to_have_text(f"{forecast['probability_up']:.0%}")
    closes = forecast["closes"]
    first, last = page.get_by_role("group", name="Next close"), page.get_by_role("group", name="In 5 closes")
    for shown, said in ((card(page, "RDP+5"), forecast), (first, closes[0]), (last, closes[-1])):
        for each in said["intervals"]:
            expected = "{price_low:.2f} – {price_high:.2f}".format(**each)
            expect(fact(shown, f"{each['level']}% range")).to_have_text(expected)
    expect(fact(last, "Median")).to_have_text(f"{closes[-1]['price']:.2f}")
    expect(fact(last, "Chance it is higher")).to_have_text(f"{closes[-1]['probability_up']:.0%}")
    expect(first).to_contain_text(
        f"{closes[0]['intervals'][0]['price_high'] / prices[-1] - 1:+.2%} from {prices[-1]:.2f}"
    )

    averages = pd.Series(prices + prices[-1:] * 5).ewm(span=3, adjust=False).mean().tolist()
    expect(page.get_by_text(f"with no change it would end at {averages[-1]:.2f}")).to_be_visible()
    positions, past, smoothed, median, *edges = drawn(page.locator("plot-canvas"))
    assert positions == list(range(370, 405))
    assert past[:-5] == prices[-30:]
    assert smoothed[:-5] == pytest.approx(averages[370:400], rel=1e-5)
    assert smoothed[-1] == forecast["price"]
    assert median[-6:] == [prices[-1], *(close["price"] for close in closes)]
    bounds = [[each["intervals"][i][side] for each in closes] for i in (0, 1) for side in ("price_low", "price_high")]
    assert [edge[-6:] for edge in edges] == [[prices[-1], *bound] for bound in bounds]

    button(page, "All").click()
    expect(button(page, "All")).to_have_attribute("aria-pressed", "true")
    assert drawn(page.locator("plot-canvas"))[1][:-5] == prices


def test_the_sample_is_one_click_away(page):
    page.goto("/")
    button(page, "Try the S&P 500 sample").click()
    expect(page.get_by_role("heading", name="Forecast for 8 Jan 2019")).to_be_visible()
    expect(page.get_by_text("2,506.85 on 31 Dec 2018")).to_be_visible()


def test_an_ambiguous_column_is_asked_for_and_its_title_stays_text(page, watch, sqlite_api, series_name):
    watch.expect_refusal(422)
    title, wanted = "<i>Oil</i> & `gas`", walk(30, seed=2)
    page.goto("/")
    choose_file(page, f"{series_name}.csv", price_file(Copper=walk(30), **{title: wanted}))
    expect(page.get_by_role("heading", name="Which column holds the price?")).to_be_visible()
    page.get_by_role("radio", name=title).check()
    assert page.locator("main i").count() == 0
    button(page, "Continue").click()
    expect(fact(page, "Price column")).to_have_text(title)
    assert sqlite_api.get(f"/series/{series_name}").json()["prices"] == wanted

    page.get_by_text("Not right?").click()
    page.get_by_label("Column", exact=True).fill("Copper")
    button(page, "Read it again").click()
    expect(fact(page, "Price column")).to_have_text("Copper")


@pytest.mark.parametrize(
    ("way", "counts"), [("Keep both", [30, 25]), ("Add the new prices", [35, None]), ("Replace", [25, None])]
)
def test_a_name_in_use_is_never_overwritten_unasked(page, sqlite_api, series_name, way, counts):
    prices = walk(35)
    sqlite_api.put(f"/series/{series_name}", json={"prices": prices[:30], "dates": days(30)})
    header, *rows = price_file(Close=prices).splitlines(keepends=True)
    page.goto("/")
    choose_file(page, f"{series_name}.csv", b"".join([header, *rows[10:]]))
    page.get_by_role("radio", name=way).check()
    button(page, "Continue").click()
    expect(card(page, "How the file was read")).to_be_visible()
    names = (series_name, f"{series_name}-2")
    assert [sqlite_api.get(f"/series/{name}").json().get("count") for name in names] == counts


def test_added_prices_that_differ_are_overwritten_only_on_request(page, watch, sqlite_api, series_name):
    watch.expect_refusal(409)
    stored, revised = walk(30), walk(35, seed=1)
    sqlite_api.put(f"/series/{series_name}", json={"prices": stored, "dates": days(30)})
    page.goto(f"/#/series/{series_name}")
    choose_file(page, "any name.csv", price_file(Close=revised), "Add prices")
    expect(page.get_by_role("alert")).to_be_visible()
    assert sqlite_api.get(f"/series/{series_name}").json()["prices"] == stored
    button(page, "Overwrite the stored prices").click()
    expect(card(page, "How the file was read")).to_contain_text("5 new")
    assert sqlite_api.get(f"/series/{series_name}").json()["prices"] == revised


def test_refusals_give_the_services_reason_and_a_way_on(page, watch, sqlite_api, series_name):
    watch.expect_refusal(422)
    letter = b"Dear reader,\nthere are no prices here.\n"
    page.goto("/")
    choose_file(page, f"{series_name}.txt", letter)
    reason = sqlite_api.put(f"/series/{series_name}", content=letter).json()["detail"]
    expect(page.get_by_role("alert")).to_have_text(reason.replace("`", ""))

    choose_file(page, f"{series_name}.csv", price_file(Close=walk(30)), "Choose another file")
    button(page, "Train and forecast").click()
    reason = sqlite_api.post("/train", json={"series": series_name}).json()["detail"]
    expect(page.get_by_role("alert")).to_have_text(reason.replace("`", ""))
