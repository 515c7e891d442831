"""The verdicts, the training form and a model's page."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.app.web.pages import button, card, days, downloaded, drawn, fact, train, walk

FIXED = {"model": "svr", "params": {"C": 1, "gamma": 0.1, "epsilon": 0.1}}


@pytest.mark.parametrize(
    ("prices", "options", "verdict", "sentence"),
    [
        (walk(700) + 30 * np.sin(np.arange(700) / 4), FIXED, "better", "This model beat assuming"),
        (walk(700), {"model": "svr", "params": {"C": 1, "epsilon": 1e6}}, "no_evidence", "There is no evidence"),
        (walk(700), {"model": "svr", "features": "cao2003", "params": {"C": 100, "gamma": 1}}, "worse", "did worse"),
    ],
)
def test_each_verdict_is_a_plain_sentence(page, sqlite_api, series_name, prices, options, verdict, sentence):
    train(sqlite_api, series_name, list(prices), evaluation={"folds": 1, "train": 200}, **options)
    assert sqlite_api.post("/forecast", json={"series": series_name}).json()["skill"]["verdict"] == verdict
    page.goto(f"/#/series/{series_name}")
    expect(card(page, "RDP+5").locator(".verdict strong")).to_contain_text(sentence)


def test_the_form_has_every_models_parameters_and_sends_what_was_entered(page, watch, sqlite_api, series_name):
    watch.expect_refusal(422)
    sqlite_api.put(f"/series/{series_name}", json={"prices": walk(400)})
    page.goto(f"/#/series/{series_name}/train")
    for forecaster in sqlite_api.get("/forecasters").json()["forecasters"]:
        page.locator(f"[name=model][value={forecaster['name']}]").check()
        shown = page.locator("[name^='params.']").evaluate_all("(controls) => controls.map(({ name }) => name)")
        assert {name.split(".")[1] for name in shown} == set(forecaster["params"]["properties"])

    page.locator("[name=model][value=c_asvm]").check()
    page.get_by_label("Kernel").select_option("linear")
    page.get_by_label("Reverse").select_option("yes")
    page.get_by_label("Epsilon").fill("0.2")
    page.get_by_label("Horizon").fill("3")
    page.get_by_text("More options").click()
    page.get_by_label("Folds").fill("2")
    cost = page.get_by_label("C", exact=True)
    cost.fill("0.1, much")
    button(page, "Train").click()
    expect(page.get_by_role("alert")).to_contain_text("params.C")
    expect(cost).to_have_attribute("aria-invalid", "true")

    cost.fill("0.1, 1")
    cost.press("Enter")
    expect(page.get_by_role("heading", name="Forecast 3 rows ahead")).to_be_visible()
    [model] = sqlite_api.get("/models", params={"series": series_name}).json()["models"]
    assert model["params"] == {"kernel": "linear", "C": [0.1, 1], "epsilon": 0.2, "reverse": True}
    assert (model["model"], model["evaluation"]["folds"]) == ("c_asvm", 2)


def test_a_models_page_shows_its_test_its_live_record_and_its_diagnostics(page, sqlite_api, series_name):
    prices = walk(760)
    sizes = {"folds": 3, "train": 200, "validation": 50, "test": 100, "step": 40}
    model_id = train(sqlite_api, series_name, prices[:700], evaluation=sizes, **FIXED)
    page.goto(f"/#/models/{model_id}")
    expect(card(page, "Live record")).to_contain_text("No forecast made since training has an outcome yet")
    sqlite_api.post(f"/series/{series_name}/prices", json={"prices": prices, "dates": days(760)})
    page.reload()

    [metrics] = sqlite_api.get("/metrics", params={"model_id": model_id}).json()["models"]
    rows = card(page, "The closes against GARCH").locator("tbody tr")
    expect(rows).to_contain_text(
        [f"{each['coverage']['95']:.1%}{each['loss_ratio']:.3f}" for each in metrics["closes"]]
    )
    test = card(page, "Test on past prices")
    expect(fact(test, "80% range held")).to_have_text(f"{metrics['coverage']['80']:.1%}")
    expect(fact(test, "Forecasts checked")).to_have_text("180")
    expect(fact(card(page, "Live record"), "Forecasts checked")).to_have_text(str(metrics["live"]["count"]))
    expect(card(page, "Folds").locator("tbody tr")).to_have_count(4)
    expect(card(page, "Folds").locator("tbody tr").first).to_contain_text(f"{metrics['folds'][0]['test']['nmse']:.3f}")

    # The chart must pool the overlapping folds as the verdict does.
    backtest = card(page, "Forecasts against outcomes")
    _, actual, no_change, predicted, *_ = map(np.array, drawn(backtest.locator("plot-canvas")))
    loss, baseline_loss = np.sum((actual - predicted) ** 2), np.sum((actual - no_change) ** 2)
    assert loss / baseline_loss == pytest.approx(metrics["skill"]["mse_ratio"])
    lead = drawn(card(page, "Lead over no change").locator("plot-canvas"))[-1]
    assert lead[-1] == pytest.approx(baseline_loss - loss)
    expected = sqlite_api.get(f"/models/{model_id}/backtest", params={"format": "csv"}).text
    assert downloaded(page, button(backtest, "Download CSV")) == expected

    for chart in sqlite_api.get(f"/models/{model_id}/diagnostics").json()["charts"]:
        expect(card(page, chart["title"]).locator("canvas, .bars").first).to_be_visible()


def test_promoting_and_deleting(page, watch, sqlite_api, series_name):
    older = train(sqlite_api, series_name, walk(300), model="no_change")
    newer = train(sqlite_api, series_name, **FIXED)

    def current():
        return sqlite_api.post("/forecast", json={"series": series_name}).json().get("model_id")

    page.goto(f"/#/series/{series_name}")
    page.get_by_role("link", name="no_change").click()
    button(page, "Promote").click()
    expect(page.locator(".page-header .badge")).to_have_text("Current")
    assert current() == older

    button(page, "Delete").click()
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert current() == older
    button(page, "Delete").click()
    button(page.get_by_role("dialog"), "Delete").click()
    expect(card(page, "Models").locator("tbody tr")).to_have_count(1)
    assert current() == newer

    button(page, "Delete").click()
    button(page.get_by_role("dialog"), "Delete").click()
    expect(button(page, "Choose files")).to_be_visible()
    assert sqlite_api.get(f"/series/{series_name}").status_code == 404

    watch.expect_refusal(404)
    for address in (f"models/{older}", f"series/{series_name}"):
        page.goto(f"/#/{address}")
        page.reload()
        expect(page.get_by_role("heading", name="Not found")).to_be_visible()
