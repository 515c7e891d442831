"""An empty service with a key and no worker."""

import pytest
from playwright.sync_api import expect

from tests.app.web.pages import button, card, choose_file, price_file, walk
from tests.support.service import Service

KEY = "a-key-for-the-dashboard"


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locked-service")
    with Service(f"sqlite:///{folder}/rdpcast.db", folder, workers=0, api_key=KEY) as service:
        yield service


@pytest.fixture
def page(open_page, locked, watch):
    watch.expect_refusal(401)
    return open_page(locked)


def enter_key(page, key=KEY):
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")


def test_the_key_is_asked_for_kept_and_forgotten(page):
    page.goto("/")
    button(page, "Cancel").click()
    button(page, "Enter the key").click()
    enter_key(page, "nöt the key €")
    expect(page.get_by_role("alert")).to_contain_text("not accepted")
    enter_key(page)
    welcome = page.get_by_role("heading", name="From a price file to a forecast")
    expect(welcome).to_be_visible()
    page.reload()
    expect(welcome).to_be_visible()

    page.goto("/#/studies/new/volatility")
    expect(page.get_by_text("A study needs a stored series")).to_be_visible()
    button(page, "Forget key").click()
    expect(page.get_by_role("dialog")).to_have_count(1)


def test_a_waiting_training_says_why_outlives_a_reload_and_can_be_cancelled(page, locked):
    page.goto("/")
    enter_key(page)
    choose_file(page, "waiting.csv", price_file(Close=walk(250)))
    button(page, "Train and forecast").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.reload()
    expect(page.get_by_text("No worker is running")).to_be_visible()
    button(page, "Cancel").click()
    expect(page.get_by_text("The last training was cancelled")).to_be_visible()
    expect(button(page, "Train and forecast")).to_be_visible()
    assert [job["status"] for job in locked.client.get("/jobs").json()["jobs"]] == ["cancelled"]
    locked.client.delete("/series/waiting")


def test_a_batch_shows_its_refusals_and_its_progress_and_can_be_cancelled(page, locked):
    lengths = {"one": 250, "two": 250, "three": 250, "short": 20}
    locked.client.post("/series", json={"series": [{"name": name, "prices": walk(n)} for name, n in lengths.items()]})
    page.goto("/")
    enter_key(page)
    button(page, "Train…").click()
    page.get_by_label("Retrain every").fill("20")
    with page.expect_request("**/train/batch") as sent:
        button(page, "Train").click()
    assert sent.value.post_data_json == {"series": sorted(lengths), "retrain_every": 20}
    expect(card(page, "1 series could not be trained")).to_contain_text("shortTraining needs at least")
    expect(page.get_by_text("0 of 3 done")).to_be_visible()
    page.reload()
    expect(page.get_by_text("0 of 3 done")).to_be_visible()
    first = locked.client.get("/jobs", params={"status": "pending"}).json()["jobs"][0]
    locked.client.post(f"/jobs/{first['id']}/cancel")
    expect(page.get_by_text("1 of 3 done")).to_be_visible()
    button(page, "Cancel the rest").click()
    expect(page.get_by_role("progressbar")).to_have_count(0)
    assert locked.client.get("/jobs", params={"status": "pending"}).json()["jobs"] == []
    for name in lengths:
        locked.client.delete(f"/series/{name}")


def test_the_api_reference_works_offline_with_the_key(page):
    page.goto("/docs")
    button(page, "Authorize").click()
    page.locator(".modal-ux input").fill(KEY)
    page.get_by_role("button", name="Apply credentials").click()
    page.locator(".modal-ux").get_by_text("Close").click()
    operation = page.locator("#operations-Series-list_series")
    operation.locator(".opblock-summary-control").click()
    button(operation, "Try it out").click()
    button(operation, "Execute").click()
    expect(operation.locator(".live-responses-table .response")).to_contain_text('"next_cursor": null')


def test_a_slow_service_shows_loading_and_a_lost_one_says_how_to_go_on(page, locked, watch):
    watch.expect_refusal("net::ERR_")
    page.goto("/#/upload")
    expect(button(page, "Choose files")).to_be_visible()
    [api] = locked.processes("api")
    api.suspend()
    try:
        page.get_by_role("link", name="rdpcast").click()
        expect(page.get_by_role("status")).to_have_text("Loading")
    finally:
        api.resume()
    enter_key(page)
    expect(button(page, "Choose files")).to_be_visible()

    page.context.set_offline(True)
    page.get_by_role("link", name="Studies").click()
    expect(page.get_by_text("Check that rdpcast serve is running")).to_be_visible()
    page.context.set_offline(False)
    button(page, "Try again").click()
    expect(page.get_by_text("None yet")).to_be_visible()
