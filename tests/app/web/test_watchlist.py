"""Many series: in at once, trained at once, overseen, and measured as a book."""

import re

import pytest
from playwright.sync_api import expect

from tests.app.web.pages import button, card, choose_file, days, downloaded, drop, fact, price_file, train, walk


def names_shown(page):
    return page.locator("tbody td:first-child a")


def test_the_overview_pages_searches_filters_sorts_and_exports(page, sqlite_api):
    names = [f"^list={number:03}" for number in range(101)]
    *untrained, trained = names
    rows = [{"name": name, "prices": [1 + number / 1000, 1.23456]} for number, name in enumerate(untrained)]
    sqlite_api.post("/series", json={"series": rows}).raise_for_status()
    sqlite_api.put(f"/series/{trained}", json={"prices": walk(300)})
    train(sqlite_api, trained, model="no_change")
    page.goto("/")
    page.get_by_label("Search").fill("^LIST=")
    expect(page.get_by_text("101 series, 100 flagged")).to_be_visible()
    expect(names_shown(page)).to_have_text(untrained)
    button(page, "Show more").click()
    expect(names_shown(page)).to_have_text(names)

    first, last = page.get_by_role("row", name=names[0]), page.get_by_role("row", name=trained)
    expect(first).to_contain_text(re.compile(r"1\.2346\+23\.46%.*Train a model"))
    button(first, "No model").click()
    expect(page.locator(".messages")).to_contain_text("The series has no current model")
    closes = sqlite_api.post("/forecast", json={"series": trained}).json()["closes"]
    for close in (closes[0], closes[-1]):
        expect(last).to_contain_text("{price_low:.2f} – {price_high:.2f}".format(**close["intervals"][0]))
    widths = last.locator(".range-picture span").evaluate_all("(all) => all.map((bar) => parseFloat(bar.style.width))")
    spans = [each["price_high"] - each["price_low"] for close in closes[::4] for each in close["intervals"][::-1]]
    assert [width / widths[0] for width in widths] == pytest.approx([span / spans[0] for span in spans], rel=1e-3)

    page.get_by_label("Show", exact=True).select_option("Without a model")
    page.get_by_label("Sort by").select_option("Largest fall")
    expect(names_shown(page)).to_have_text(untrained[::-1])
    query = {"search": "^list=", "flag": "no_model", "sort": "change", "format": "csv"}
    assert downloaded(page, button(page, "Download CSV")) == sqlite_api.get("/overview", params=query).text

    page.get_by_label("Show", exact=True).select_option("Not flagged")
    expect(names_shown(page)).to_have_text([trained])
    last.get_by_role("link").click()
    page.reload()
    expect(page).to_have_title(f"{trained} · rdpcast")
    expect(page.get_by_text("This model is the baseline")).to_be_visible()
    page.go_back()
    expect(names_shown(page)).to_have_text([trained])
    for name in names:
        sqlite_api.delete(f"/series/{name}")


def test_several_files_are_all_stored_and_a_bad_one_spoils_no_other(page, sqlite_api, series_name):
    prices = {f"{series_name}-{seed}": walk(30, seed) for seed in range(2)}
    files = {f"{name}.csv": price_file(Close=each) for name, each in prices.items()}
    page.goto("/")
    drop(page, {**files, "letter.txt": b"Dear reader,\nthere are no prices here.\n"})
    expect(fact(page, "New series")).to_have_text("2")
    expect(page.locator("tbody tr").first).to_contain_text(re.compile("letter.*Refused.*No table of prices"))
    assert {name: sqlite_api.get(f"/series/{name}").json()["prices"] for name in prices} == prices


@pytest.mark.parametrize("shape", ["wide", "long"])
def test_a_table_offers_all_its_series_and_a_split_is_restated_on_request(page, watch, sqlite_api, series_name, shape):
    watch.expect_refusal(422)
    split, new = f"{series_name}-a", f"{series_name}-b"
    table = {split: walk(35), new: walk(35, seed=1)}
    sqlite_api.put(f"/series/{split}", json={"prices": [2 * price for price in table[split][:30]], "dates": days(30)})
    rows = [f"{name},{day},{price}" for name in table for day, price in zip(days(35), table[name], strict=True)]
    page.goto("/")
    content = price_file(**table) if shape == "wide" else "\n".join(["symbol,date,close", *rows]).encode()
    choose_file(page, f"{series_name}.csv", content)
    button(page, "Store all its series").click()
    expect(page.get_by_role("alert")).to_contain_text("They differ by one factor, 0.5")
    expect(page.get_by_role("button", name="Overwrite")).to_have_count(0)
    assert sqlite_api.get(f"/series/{split}").json()["count"] == 30

    button(page, "Rescale the history of 1 series").click()
    expect(page.get_by_role("row", name=split)).to_contain_text("Updated5")
    expect(page.get_by_role("row", name=new)).to_contain_text("New35")
    for name, prices in table.items():
        assert sqlite_api.get(f"/series/{name}").json()["prices"] == pytest.approx(prices)


def test_a_pasted_book_gets_the_risk_that_the_api_gives(page, watch, sqlite_api, series_name):
    watch.expect_refusal(422)
    long, short = f"{series_name}-long", f"{series_name}-short"
    train(sqlite_api, long, walk(300), model="no_change")
    train(sqlite_api, short, walk(300), model="no_change")
    page.goto("/#/risk")
    expect(page.get_by_text("in one currency")).to_be_visible()

    def measure(text):
        page.get_by_label("Positions").fill(text)
        button(page, "Measure the risk").click()

    for doubtful in (f"{long} 1,5", f"{long},100,250", f"{long} 100 250", f"{long} much", long):
        measure(f"{doubtful}\n{short} 1")
        expect(page.get_by_role("alert")).to_contain_text(f"Line 1, “{doubtful}”")
    measure("no-such-series 1")
    expect(page.get_by_role("alert")).to_contain_text("There is no series no-such-series")

    page.get_by_label("Closes ahead").fill("3")
    measure(f'Symbol,Amount\n{long}\t$600,000\n\n{short} (250,000.50)\n{long},"400,000"')
    request = {"positions": {long: 1_000_000, short: -250_000.5}, "steps": 3}
    for level in sqlite_api.post("/risk", json=request).json()["steps"][-1]["levels"]:
        expect(fact(page, f"{level['level']}% value at risk")).to_have_text(f"{level['value_at_risk']:,.0f}")
        expect(fact(page, f"{level['level']}% expected shortfall")).to_have_text(f"{level['expected_shortfall']:,.0f}")
        button(page, f"{level['level']}%").click()
        parts = [f"Contribution{level['contributions'][name]:,.0f}".replace("-", "−") for name in (long, short)]
        expect(card(page, "Where the risk comes from").locator(".bars dd")).to_have_text(parts)
