"""The key, the guards of a keyless service, and secrets."""

import json
import re

import httpx
import pytest
from fastapi.routing import iter_route_contexts

from app.errors import ForbiddenError
from app.http.security import authorize
from app.runtime.application import create_app
from app.runtime.supervisor import warn_if_exposed
from app.settings import Settings
from tests.support.jobs import await_one_model, submit
from tests.support.service import Service

KEY = "the-key-of-this-test"
PASSWORD = "the-password-of-this-test"
SAMPLES = {"/static/sample.csv", "/static/watchlist.csv"}
PUBLIC = {"/", "/docs", "/favicon.ico", "/health", "/openapi.json", "/ready", "/static/{path}", *SAMPLES}
ROUTES = sorted(
    (method, context.path_format)
    for context in iter_route_contexts(create_app().routes)
    for method in context.methods
    if context.path_format not in PUBLIC
)


def concrete(template):
    return re.sub(r"\{\w+\}", "x", template)


@pytest.fixture(scope="module")
def keyed(postgres, tmp_path_factory):
    url = postgres.new_database().replace("postgres:@", f"postgres:{PASSWORD}@")
    assert PASSWORD in url
    settings = {"api_key": KEY, "log_format": "json", "log_level": "debug"}
    with Service(url, tmp_path_factory.mktemp("keyed"), **settings) as service:
        yield service


@pytest.fixture(scope="module")
def stranger(keyed):
    with httpx.Client(base_url=keyed.url, trust_env=False, timeout=60) as client:
        yield client


@pytest.mark.parametrize(("method", "template"), ROUTES)
def test_every_route_needs_the_key(keyed, stranger, method, template):
    for offered in (
        None,
        "Bearer",
        "Bearer wrong",
        f"Bearer {KEY}x",
        f"Bearer {KEY[:-1]}",
        f"Basic {KEY}",
        KEY,
        b"Bearer \xe9",
    ):
        reply = stranger.request(method, concrete(template), headers={"Authorization": offered} if offered else {})
        assert (reply.status_code, reply.headers["WWW-Authenticate"]) == (401, "Bearer")
    assert keyed.client.request(method, concrete(template)).status_code in (200, 404, 422)


def test_probes_and_pages_need_no_key(stranger):
    assert {stranger.get(path).status_code for path in PUBLIC - {"/static/{path}"}} == {200}


def test_the_schema_declares_the_key_wherever_it_is_needed(stranger):
    paths = stranger.get("/openapi.json").json()["paths"]
    guarded = [(method.upper(), path) for path in paths for method in paths[path] if "security" in paths[path][method]]
    assert sorted(guarded) == ROUTES


def test_the_key_suffices_behind_any_proxy(keyed):
    headers = {"Host": "forecasts.example.com", "Origin": "https://other.example.com"}
    assert keyed.client.put("/series/proxied", json={"prices": [1, 2]}, headers=headers).is_success


def test_json_logs_carry_ids_and_no_secret(keyed, stranger, series_name):
    job_id = submit(keyed.client, series_name)
    await_one_model(keyed.client, job_id)
    replies = [
        stranger.get(f"/series/{KEY}?key={KEY}", headers={"X-Request-ID": "from-the-proxy"}),
        keyed.client.get("/nowhere"),
    ]
    keyed.client.get("/health")
    entries = [json.loads(line) for line in keyed.log.splitlines()]
    assert {entry["process"] for entry in entries if entry.get("job_id") == job_id} == {"api", "worker"}
    assert any(entry.get("job_id") == job_id and "request_id" in entry for entry in entries)
    assert {reply.headers["X-Request-ID"] for reply in replies} <= {entry.get("request_id") for entry in entries}
    assert replies[0].headers["X-Request-ID"] == "from-the-proxy"
    assert KEY not in keyed.log
    assert PASSWORD not in keyed.log


def test_a_lost_database_shows_no_secret_or_address(keyed, postgres):
    name = httpx.URL(keyed.database_url.replace("@/", "@host/")).path.lstrip("/")
    postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    postgres.execute(f"SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = '{name}'")
    refusal, scrape = keyed.client.get("/series"), keyed.client.get("/metrics?format=prometheus")
    postgres.execute(f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
    assert refusal.status_code == 503
    assert name not in refusal.text
    assert "rdpcast_database_up 0.0" in scrape.text
    assert name in keyed.log
    assert PASSWORD not in keyed.log + refusal.text


@pytest.mark.parametrize(("method", "template"), [route for route in ROUTES if route[0] != "GET"])
@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://elsewhere.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "http://127.0.0.1:1", "Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
    ids=lambda headers: " ".join(headers.values()),
)
def test_without_a_key_a_page_from_elsewhere_can_change_nothing(sqlite_api, method, template, headers):
    reply = sqlite_api.request(
        method, concrete(template), content="{}", headers={"Content-Type": "text/plain", **headers}
    )
    assert (reply.status_code, reply.json()["code"]) == (403, "cross_origin")


@pytest.mark.parametrize("host", ["rebound.example:8000", "localhost.example", "127.0.0.1.example", "EXAMPLE.COM."])
@pytest.mark.parametrize("method", ["GET", "DELETE"])
def test_without_a_key_a_foreign_name_is_refused(sqlite_api, method, host):
    headers = {"Host": host, "Origin": f"http://{host}", "Sec-Fetch-Site": "same-origin"}
    reply = sqlite_api.request(method, "/series/x", headers=headers)
    assert (reply.status_code, reply.json()["code"]) == (403, "unknown_host")
    assert "RDPCAST_ALLOWED_HOSTS" in reply.json()["detail"]


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Host": "localhost:8000", "Origin": "http://localhost:8000"},
        {"Host": "[::1]:8000"},
        {"Host": "192.0.2.7"},
        {"Host": "api:8000"},
        {"Host": "rdpcast.default.svc.cluster.local"},
        {"Origin": "https://proxy.example.com", "Sec-Fetch-Site": "same-origin"},
    ],
    ids=lambda headers: " ".join(headers.values()) or "curl",
)
def test_without_a_key_ordinary_callers_are_served(sqlite_api, series_name, headers):
    assert sqlite_api.put(f"/series/{series_name}", json={"prices": [1, 2]}, headers=headers).is_success


@pytest.mark.parametrize("host", ["forecasts.example.com", "127.0.0.1:8000"], ids=["passed on", "rewritten"])
def test_a_proxys_name_can_be_allowed(host):
    headers = {"host": host, "origin": "http://forecasts.example.com"}
    with pytest.raises(ForbiddenError):
        authorize(Settings(), "POST", headers)
    authorize(Settings(allowed_hosts="other.example.com, Forecasts.example.com"), "POST", headers)


def test_the_default_is_loopback(sqlite_service):
    listening = [link for link in sqlite_service.serve.family()[0].net_connections() if link.status == "LISTEN"]
    assert [link.laddr.ip for link in listening] == ["127.0.0.1"]
    assert "without a key" not in sqlite_service.log


@pytest.mark.parametrize(
    ("address", "key", "warns"),
    [("0.0.0.0", None, True), ("::", None, True), ("0.0.0.0", KEY, False), ("::1", None, False)],
)
def test_serving_beyond_loopback_without_a_key_warns(caplog, address, key, warns):
    warn_if_exposed(address, Settings(api_key=key))
    assert ("RDPCAST_API_KEY" in caplog.text) == warns
