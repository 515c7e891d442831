import inspect
import re
import subprocess
import sys
import uuid
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
import pytest

from rdpcast import Client, ClientError, JobFailedError, JobTimeoutError, RefusedError, UnavailableError, options
from rdpcast.schemas.forecasts import ForecastRequest
from rdpcast.schemas.risk import RiskRequest
from rdpcast.schemas.series import FileOptions, SeriesRequest
from rdpcast.schemas.training import TrainBatchRequest, TrainRequest
from tests.client.network import FaultyProxy
from tests.prices import real_dates, real_prices

CLOSES = pd.Series(real_prices(count=600), pd.to_datetime(real_dates(count=600)))
QUICK = {"model": "svr", "params": {"C": 0.1, "gamma": 0.02}, "evaluation": {"folds": 2}}


@pytest.fixture(scope="module")
def trained(sqlite_service):
    with Client(sqlite_service.url, "") as client:
        return client.train(CLOSES, series=f"^{uuid.uuid4().hex}=F", **QUICK)


def test_importing_it_loads_neither_numba_nor_the_server():
    code = "import sys; from rdpcast import Client; print(*sys.modules)"
    loaded = set(
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    )
    assert "httpx" in loaded
    assert not loaded & {"numba", "numpy", "pandas", "fastapi", "starlette", "uvicorn", "sqlalchemy", "dbos", "app.db"}


@pytest.mark.parametrize(
    ("arguments", "fields"),
    [
        (options.SeriesArguments, {*SeriesRequest.model_fields, *FileOptions.model_fields} - {"prices"}),
        (options.TrainArguments, {*TrainRequest.model_fields, *FileOptions.model_fields} - {"prices"}),
        (options.ImportArguments, {*FileOptions.model_fields}),
        (options.TrainingArguments, {*TrainBatchRequest.model_fields} - {"series"}),
        (options.ForecastArguments, {*ForecastRequest.model_fields} - {"prices", "series"}),
    ],
)
def test_the_keywords_are_the_services_fields(arguments, fields):
    assert arguments.__optional_keys__ == fields


def test_every_study_has_a_name(sqlite_api):
    paths = sqlite_api.get("/openapi.json").json()["paths"]
    started = {path for path, methods in paths.items() if path.startswith("/studies/") and "post" in methods}
    assert started == {f"/studies/{name}" for name in get_args(options.StudyName)}


def test_every_route_has_a_method_that_takes_its_parameters(sqlite_service, sqlite_api):
    """Each method is called through a proxy that refuses it, and the request is looked up in the schema."""
    routes = {
        (verb.upper(), path): {each["name"] for each in route.get("parameters", ()) if each["in"] == "query"}
        for path, verbs in sqlite_api.get("/openapi.json").json()["paths"].items()
        for verb, route in verbs.items()
    }
    special = {
        "import_series": [[b"x"]],
        "put_series": [["x", [1]]],
        "append_prices": [["x", [1]]],
        "train_batch": [[["x"]]],
        "forecast_batch": [[["x"]]],
        "risk": [[{"x": 1}]],
        "study": [[name] for name in get_args(options.StudyName)],
        "close": [],
    }
    keywords = {}
    with FaultyProxy(sqlite_service.url) as proxy, Client(proxy.url, "") as client:
        for name, method in inspect.getmembers(Client, inspect.isfunction):
            taken = inspect.signature(method).parameters
            required = [
                "x"
                for each in list(taken.values())[1:]
                if each.default is each.empty and each.kind == each.POSITIONAL_OR_KEYWORD
            ]
            unpacked = get_args(taken["options"].annotation)[0].__optional_keys__ if "options" in taken else ()
            for arguments in () if name.startswith("_") else special.get(name, [required]):
                proxy.faults[:] = [(400, {})]
                with suppress(ClientError):
                    method(client, *arguments)
                verb, path = proxy.requests.pop()
                route = (verb, re.sub(r"/x\b", "/{}", path.partition("?")[0]))
                keywords.setdefault(route, set()).update(taken, unpacked)
    routes = {(verb, re.sub(r"\{\w+\}", "{}", path)): query for (verb, path), query in routes.items()}
    assert keywords.keys() == routes.keys()
    # The client pages and waits by itself, and makes its own tables.
    own = {"limit", "cursor", "format", "table", "wait"}
    assert {route: missing for route, query in routes.items() if (missing := query - own - keywords[route])} == {}
    assert keywords["POST", "/risk"] >= RiskRequest.model_fields.keys()


def test_the_old_name_has_the_same_client_errors_and_replies():
    import app.client
    import rdpcast

    assert {"Client", "ClientError", "RefusedError", "Forecast", "Job"} < set(app.client.__all__)
    assert all(getattr(app.client, name) is getattr(rdpcast, name) for name in rdpcast.__all__)


def test_the_manual_names_every_method():
    manual = (Path(__file__).parents[2] / "docs" / "python-client.md").read_text()
    methods = [name for name, _ in inspect.getmembers(Client, inspect.isfunction) if not name.startswith("_")]
    assert [name for name in methods if f"`{name}(" not in manual] == []


def test_replies_are_those_of_the_routes(client, sqlite_api, trained):
    name, model_id = trained.series, trained.model_id
    forecast = sqlite_api.post("/forecast", json={"series": name, "levels": [50], "scenarios": 3}).json()
    assert client.forecast(name, levels=[50], scenarios=3).model_dump(mode="json") == forecast
    metrics = sqlite_api.get("/metrics", params={"model_id": model_id}).json()["models"]
    assert [each.model_dump(mode="json") for each in client.metrics(name)] == metrics
    rows = sqlite_api.get(f"/models/{model_id}/backtest").json()["rows"]
    assert [row.model_dump() for row in client.backtest(model_id)] == rows
    assert client.diagnostics(model_id).model_dump() == sqlite_api.get(f"/models/{model_id}/diagnostics").json()
    assert client.get_job(trained.id) == trained


def test_a_file_trains_as_its_values_do(client, series_name):
    asked = {**QUICK, "series": series_name, "start": date(2017, 1, 3), "end": CLOSES.index[-5], "promote": False}
    jobs = [client.train(prices, **asked) for prices in (CLOSES, CLOSES.to_csv(header=["close"]).encode())]
    first, second = (client.metrics(model_id=job.model_id)[0] for job in jobs)
    assert (first.folds, first.trained_on) == (second.folds, second.trained_on)
    assert (second.trained_on.first_date, second.current, len(second.folds)) == ("2017-01-03", False, 2)


def test_a_forecast_from_prices_that_are_not_stored(client, trained):
    earlier = client.forecast(trained.series, prices=CLOSES[:-1])
    assert (earlier.as_of, earlier.last_price) == ("2018-12-28", CLOSES.iloc[-2])
    with pytest.raises(TypeError, match="pandas Series"):
        client.forecast(trained.series, prices="prices.csv")


def test_a_batch_answers_each_request_on_its_own(client, trained):
    requests = [trained.series, "absent", {"model_id": trained.model_id, "prices": CLOSES[:-1]}]
    stored, missing, earlier = client.forecast_batch(requests)
    assert stored == client.forecast(trained.series)
    assert (type(missing), missing.code, missing.status) == (RefusedError, "series_not_found", 404)
    assert earlier.as_of == "2018-12-28"


def test_models_are_promoted_and_deleted(client, series_name):
    old = client.train(CLOSES, series=series_name, model="no_change").model_id
    new = client.train(series=series_name, model="no_change", retrain_every=1).model_id
    assert [(each.model_id, each.current) for each in client.list_models(series_name)] == [(new, True), (old, False)]
    assert client.promote_model(old).current
    client.delete_model(new)
    assert client.list_models(series_name) == [client.get_model(old)]
    client.stop_retraining(series_name)
    client.append_prices(series_name, [2510.0], dates=["2019-01-02"])
    assert len(client.list_jobs(series_name)) == 2


def test_a_conflicting_append_needs_overwrite(client, series_name):
    client.put_series(series_name, CLOSES)
    with pytest.raises(RefusedError) as raised:
        client.append_prices(series_name, CLOSES[-1:] + 1)
    assert (raised.value.status, raised.value.code) == (409, "price_conflict")
    assert client.append_prices(series_name, CLOSES[-1:] + 1, overwrite=True).overwritten == 1
    assert client.get_series(series_name, last=1).prices == [CLOSES.iloc[-1] + 1]


def test_a_study_gives_its_report(client, trained):
    job = client.study("comparison", series=[trained.series], models=["svr"], evaluation={"folds": np.int64(2)})
    assert {row["model"] for row in client.report(job.id).tables[0].rows} == {"svr", "no_change"}


def test_nan_in_an_option_is_refused_rather_than_left_out(client, trained):
    with pytest.raises(RefusedError, match="C"):
        client.train(series=trained.series, params={"C": float("nan")})


@pytest.mark.parametrize("suffix", ["/retraining", "/../x", "?x", "#x", "%2Fretraining", "\n"])
def test_a_name_cannot_lead_to_another_route(client, trained, suffix):
    with pytest.raises(RefusedError) as raised:
        client.delete_series(trained.series + suffix)
    assert raised.value.status == 422


@pytest.mark.parametrize(
    ("url", "understood"),
    [("localhost:1", "http://localhost:1"), ("https://a:b@127.0.0.1:1/rdpcast/", "https://127.0.0.1:1/rdpcast")],
)
def test_the_address_comes_from_the_environment(monkeypatch, url, understood):
    monkeypatch.setenv("RDPCAST_URL", url)
    with Client() as client:
        assert client.url == understood


@pytest.mark.parametrize("url", ["ftp://127.0.0.1", "http://", "127.0.0.1:port", "127.0.0.1:99999"])
def test_a_bad_address_is_refused(url):
    with pytest.raises(ValueError, match="HOST:PORT"):
        Client(url)


def test_a_service_with_a_key_a_short_queue_and_no_worker(start_service, monkeypatch):
    service = start_service(workers=0, api_key="open-sesame", max_queued_jobs=1)
    with Client(service.url, "wrong") as stranger, pytest.raises(RefusedError, match="unauthorized"):
        stranger.list_series()
    monkeypatch.setenv("RDPCAST_API_KEY", service.settings["api_key"])
    with Client(service.url, retry_for=1) as client:
        assert client.ready().workers == 0
        job, seen = client.train(CLOSES, wait=False), []
        with pytest.raises(UnavailableError, match="queue_full"):
            client.train(CLOSES, wait=False)
        with pytest.raises(JobTimeoutError) as late:
            client.wait(job.id, timeout=0.3, on_progress=seen.append)
        assert late.value.job.status == seen[0].status == "pending"
        client.cancel_job(job.id)
        with pytest.raises(JobFailedError, match="job_cancelled"):
            client.wait(job.id)


def test_lists_run_past_one_page(client, series_name):
    names = {client.put_series(f"{series_name}-{number}", [1.0]).name for number in range(101)}
    assert names <= {each.name for each in client.list_series()}
    for name in names:
        client.delete_series(name)
