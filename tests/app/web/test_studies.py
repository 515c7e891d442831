"""Each study, from its form to its charts and its CSV."""

import re

import pytest
from playwright.sync_api import expect

from app.sample import sample_csv
from tests.app.web.pages import button, card, downloaded

SERIES = "web-studies"


@pytest.fixture(scope="module", autouse=True)
def stored_series(sqlite_api):
    year_and_a_half = b"".join(sample_csv().splitlines(keepends=True)[:380])
    sqlite_api.put(f"/series/{SERIES}", content=year_and_a_half).raise_for_status()


@pytest.mark.parametrize(
    ("title", "ticks"),
    [
        ("Model comparison", []),
        ("Parameter sensitivity", []),
        ("Volatility", []),
        ("Spread and volume", []),
        ("Decomposition", ["svr"]),
    ],
)
def test_a_study_is_started_and_shown_whole(page, sqlite_api, title, ticks):
    page.goto(f"/#/series/{SERIES}")
    page.get_by_role("link", name="Run a study").click()
    page.get_by_role("link", name=re.compile(f"^{title}")).and_(page.locator(".tile")).click()
    for name in ticks:
        page.get_by_role("checkbox", name=name, exact=True).check()
    button(page, "Start the study").click()
    expect(page.get_by_role("link", name="Start another")).to_be_visible()

    job = sqlite_api.get(f"/jobs/{page.url.rpartition('/')[2]}").json()
    assert job["status"] == "succeeded", job["error"]
    tables, charts = job["result"]["tables"], job["result"]["charts"]
    assert job["result"]["findings"]
    expect(page.locator(".card").first.locator(".stack p")).to_have_text(job["result"]["findings"])
    expect(page.locator(".pairs > .card")).to_have_count(len(charts))
    for chart in page.locator(".pairs > .card").all():
        expect(chart.locator("canvas, .bars").first).to_be_visible()
    assert set(page.locator("table").evaluate_all("(all) => all.map((table) => table.ariaLabel)")) == {
        table["title"] for table in tables
    }
    looking_ahead = {table["name"] for table in tables if table["looks_ahead"]}
    marks = len(looking_ahead) + sum(chart["table"] in looking_ahead for chart in charts)
    expect(page.get_by_text("Uses later prices", exact=True)).to_have_count(marks)

    main = card(page, tables[0]["title"]).first
    expect(main.locator("tbody tr")).to_have_count(len(tables[0]["rows"]))
    expected = sqlite_api.get(f"/studies/{job['id']}", params={"format": "csv", "table": tables[0]["name"]}).text
    assert downloaded(page, button(main, "Download CSV")) == expected

    page.get_by_label("Breadcrumb").get_by_role("link").click()
    expect(page.locator("tbody tr").first).to_contain_text(re.compile(f"{title}.*Succeeded"))
