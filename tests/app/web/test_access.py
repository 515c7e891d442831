"""By keyboard, on a phone, in the dark, and under the content security policy."""

import numpy as np
import pytest
from playwright.sync_api import Error, expect

from tests.app.web.pages import button, card, fact, train, walk

PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
LONGEST_NAME = "web-access-" + "W" * 53
NEXT_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


@pytest.fixture(scope="module")
def model_id(sqlite_api):
    return train(sqlite_api, LONGEST_NAME, walk(300), model="svr", params={"C": 1, "gamma": 0.1})


def tab_to(page, target):
    expect(target).to_be_visible()
    for _ in range(20):
        page.keyboard.press("Tab")
        if target.evaluate("(element) => element === document.activeElement"):
            return
    pytest.fail(f"Tab does not reach {target}")


def test_the_keyboard_trains_and_reads_the_chart(page, sqlite_api, series_name):
    prices = walk(250)
    sqlite_api.put(f"/series/{series_name}", json={"prices": prices})
    page.goto(f"/#/series/{series_name}")
    expect(page.get_by_role("heading", level=1)).to_be_focused()
    tab_to(page, button(page, "Train and forecast"))
    page.keyboard.press("Enter")
    tab_to(page, page.get_by_role("group", name="Prices and forecast"))
    page.keyboard.press("End")
    expect(page.locator(".tooltip")).to_contain_text(fact(page, "Smoothed price").inner_text())
    for _ in range(5):
        page.keyboard.press("ArrowLeft")
    expect(page.locator(".tooltip")).to_contain_text(f"Row 249Close{prices[-1]:.2f}")


def test_no_view_is_wider_than_a_phone(open_page, sqlite_service, model_id):
    page = open_page(sqlite_service, **PHONE)
    series = f"series/{LONGEST_NAME}"
    views = [
        "",
        "upload",
        "risk",
        series,
        f"{series}/train",
        f"models/{model_id}",
        "studies",
        "studies/new/comparison",
        "x",
    ]
    for view in views:
        before = page.title()
        page.goto(f"/#/{view}")
        expect(page).not_to_have_title(before or "rdpcast")
        page.locator("details").evaluate_all("(all) => all.forEach((details) => (details.open = true))")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, view


def test_charts_follow_the_colour_scheme(page, model_id):
    def picture():
        expect(page.locator("canvas")).to_be_visible()
        page.evaluate(NEXT_FRAMES)
        return hash(page.locator("canvas").evaluate("(canvas) => canvas.toDataURL()"))

    page.goto(f"/#/series/{LONGEST_NAME}")
    light = picture()
    page.emulate_media(color_scheme="dark")
    expect(card(page, "Models")).not_to_have_css("background-color", "rgb(255, 255, 255)")
    switched = picture()
    page.reload()
    assert light != switched == picture()


@pytest.mark.parametrize("scale", [1e-10, 1e7])
def test_prices_of_any_size_stay_readable(page, sqlite_api, series_name, scale):
    train(sqlite_api, series_name, list(scale * np.array(walk(250))), model="no_change")
    page.goto(f"/#/series/{series_name}")
    expect(page.locator("canvas")).to_be_visible()
    shown = fact(page, "Smoothed price").inner_text()
    expected = sqlite_api.post("/forecast", json={"series": series_name}).json()["price"]
    assert float(shown.replace(",", "").replace("−", "-")) == pytest.approx(expected, rel=1e-3, abs=0)


def test_the_browser_refuses_to_turn_text_into_markup(page, watch):
    page.goto("/")
    expect(button(page, "Choose files")).to_be_visible()
    with page.expect_console_message(lambda message: "CSP" in message.text), pytest.raises(Error, match="TrustedHTML"):
        page.evaluate("document.body.innerHTML = '<b>bold</b>'")
    assert watch.faults, "a violation must fail a test"
    watch.faults.clear()


@pytest.mark.parametrize("path", ["/", "/docs", "/static/js/main.js", "/static/index.html"])
def test_pages_carry_a_strict_policy(sqlite_api, path):
    reply = sqlite_api.get(path)
    policy = reply.headers["content-security-policy"]
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy.split("; "))
    assert "unsafe" not in policy
    assert sqlite_api.get(path, headers={"If-None-Match": reply.headers["etag"]}).status_code == 304


@pytest.mark.parametrize("path", ["/static/missing.js", "/static/js", "/static/", "/static/%2e%2e/routes.py"])
def test_only_static_files_are_served(sqlite_api, path):
    assert sqlite_api.get(path).json()["code"] == "not_found"
