"""Refusals are small, valid problem documents, whatever was sent."""

import json

import pytest

from tests.support.jobs import QUICK, opened, submit
from tests.support.service import Service

JSON_ROUTES = [
    ("POST", "/train"),
    ("POST", "/forecast"),
    ("POST", "/forecast/batch"),
    ("PUT", "/series/x"),
    ("POST", "/studies/volatility"),
]
BODIES = {
    "NaN": b'{"series": "x", "prices": [1, NaN, Infinity]}',
    "half a surrogate pair": rb'{"series": "\ud800", "model_id": "\udfff", "\ud800": 1}',
    "NUL": rb'{"series": "a\u0000", "model": "\u0000", "\u0000": 1}',
    "many bad prices": json.dumps({"series": "x", "prices": ["dear"] * 200_000}).encode(),
    "many unknown fields": json.dumps({"series": "x", **dict.fromkeys(map(str, range(20_000)), 1)}).encode(),
    "a long field": json.dumps({"series": "x", "y" * 100_000: "z" * 100_000}).encode(),
    "a huge number": b'{"series": "x", "prices": [' + b"9" * 5000 + b"]}",
    "deep nesting": b'{"series": "x", "prices": ' + b"[" * 50_000 + b"]" * 50_000 + b"}",
    "cut short": b'{"series": "x", "prices": [1, 2',
    "not Unicode": b'{"series": "\xff\xfe"}',
    "empty": b"",
}


def assert_problem(reply, status, code=None):
    assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json"), reply.text[:500]
    assert len(reply.content) < 10_000
    problem = json.loads(reply.content.decode(), parse_constant=pytest.fail)
    assert problem["status"] == status
    assert all(problem[member] for member in ("type", "title", "code", "detail"))
    assert code in (None, problem["code"])
    return problem


@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize(("method", "path"), JSON_ROUTES)
def test_a_bad_body(sqlite_api, method, path, body):
    assert_problem(
        sqlite_api.request(method, path, content=BODIES[body], headers={"Content-Type": "application/json"}), 422
    )


@pytest.mark.parametrize(
    ("url", "status", "code"),
    [
        ("/nowhere", 404, "not_found"),
        ("/forecast", 405, "method_not_allowed"),
        ("/jobs/a%00b", 422, "invalid_request"),
        ("/jobs?kind=%00", 422, "invalid_request"),
        ("/jobs/%ED%A0%80", 404, "job_not_found"),
        ("/jobs/" + "x" * 30_000, 404, "job_not_found"),
        ("/jobs?limit=0", 422, "invalid_request"),
        ("/jobs/x?wait=nan", 422, "invalid_request"),
        ("/jobs?cursor=%C3%A9", 422, "invalid_cursor"),
        ("/jobs?cursor=" + "OTk5" * 10, 422, "invalid_cursor"),
        ("/series?cursor=AA", 422, "invalid_cursor"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_url(api, url, status, code):
    assert_problem(api.get(url), status, code)


@pytest.mark.parametrize("path", ["/train", "/studies/comparison"])
def test_a_misspelt_query_parameter_is_refused_with_the_known_ones(sqlite_api, path):
    detail = assert_problem(sqlite_api.post(f"{path}?wiat=5", json={"series": "x"}), 422)["detail"]
    assert "'wiat'" in detail
    assert "wait" in detail


@pytest.mark.parametrize("headers", [{}, {"Content-Type": "application/x-www-form-urlencoded"}], ids=["none", "curl"])
def test_json_needs_no_content_type(sqlite_api, headers):
    assert_problem(sqlite_api.post("/forecast", content='{"series": "absent"}', headers=headers), 404)


@pytest.fixture(scope="module")
def cramped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cramped")
    with Service(
        f"sqlite:///{folder}/rdpcast.db", folder, workers=0, max_body_bytes=20_000, max_queued_jobs=2
    ) as service:
        yield service


@pytest.mark.parametrize("chunked", [False, True])
@pytest.mark.parametrize(("method", "path"), JSON_ROUTES)
def test_a_body_past_the_limit(cramped, method, path, chunked):
    body = b" " * 20_001
    reply = cramped.client.request(method, path, content=iter([body[:9], body[9:]]) if chunked else body)
    assert "RDPCAST_MAX_BODY_BYTES" in assert_problem(reply, 413, "body_too_large")["detail"]


def test_a_full_queue_refuses_and_stores_nothing_until_there_is_room(cramped):
    api = cramped.client
    first, _ = submit(api, "first"), submit(api, "second")
    refusal = api.post("/train", json={"series": "third", **QUICK})
    assert_problem(refusal, 429, "queue_full")
    assert int(refusal.headers["Retry-After"]) > 0
    assert api.get("/series/third").status_code == 404
    api.post(f"/jobs/{first}/cancel")
    submit(api, "third")


def test_a_crash_gives_the_request_id_and_keeps_the_cause_for_the_log(cramped):
    with opened(cramped.database_url) as database, database.engine.connect() as connection:
        connection.exec_driver_sql("ALTER TABLE workers RENAME TO mislaid")
        reply = cramped.client.get("/ready")
        connection.exec_driver_sql("ALTER TABLE mislaid RENAME TO workers")
    assert reply.headers["X-Request-ID"] in assert_problem(reply, 500, "internal_error")["detail"]
    assert "no such table" not in reply.text
    assert "no such table" in cramped.log.partition(reply.headers["X-Request-ID"])[2]
