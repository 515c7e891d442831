"""Large bodies: their budget, senders who stall, and JSON that holds too much."""

import http.client
import json
import socket
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack, closing

import pytest

from app.http.budget import SMALL_BODY_BYTES
from tests.support.jobs import QUICK, await_one_model, opened, submit, walk
from tests.support.service import Service
from tests.support.waiting import eventually

LIMIT = 4 * SMALL_BODY_BYTES


def padded(request):
    """Two of these do not fit in the budget together."""
    return json.dumps(request).encode().ljust(LIMIT - 1000)


@pytest.fixture(scope="module")
def cramped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("budget")
    limits = {"max_body_bytes": LIMIT, "max_bytes_in_flight": LIMIT, "body_timeout": 3}
    with Service(f"sqlite:///{folder}/rdpcast.db", folder, workers=0, **limits) as service:
        yield service


def stalled_upload(service):
    sender = socket.create_connection(("127.0.0.1", service.settings["port"]), timeout=120)
    sender.sendall(b"PUT /series/stalled HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n" % LIMIT)
    sender.sendall(b" " * (LIMIT - 1))
    return sender


def code_of(sender):
    with closing(http.client.HTTPResponse(sender)) as reply:
        reply.begin()
        return reply.status, json.load(reply)["code"]


def put(service, name, chunked=False):
    body = padded({"prices": [1, 2]})
    return service.client.put(f"/series/{name}", content=iter([body[:9], body[9:]]) if chunked else body)


def test_bodies_past_the_budget_wait_their_turn(cramped):
    with ThreadPoolExecutor(6) as pool:
        replies = pool.map(lambda number: put(cramped, f"turn-{number}", number % 2), range(6))
        assert [reply.status_code for reply in replies] == [200] * 6


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_that_finds_no_room_in_time_gets_429_and_small_ones_pass(cramped, chunked):
    with opened(cramped.database_url) as database, ThreadPoolExecutor(2) as pool:
        # Whichever is let in keeps its share while it waits to write.
        with database.write():
            uploads = as_completed([pool.submit(put, cramped, name, chunked) for name in ("one", "other")])
            refusal = next(uploads).result()
            assert cramped.client.post("/forecast", json={"series": "absent"}).status_code == 404
        assert next(uploads).result().status_code == 200
    assert (refusal.status_code, refusal.json()["code"]) == (429, "too_many_bytes")
    assert int(refusal.headers["Retry-After"]) > 0


def test_stalled_senders_keep_nobody_waiting_and_are_cut_off(cramped):
    with stalled_upload(cramped) as first, stalled_upload(cramped) as second:
        assert put(cramped, "stalled").status_code == 200
        assert code_of(first) == code_of(second) == (408, "body_too_slow")


def test_bodies_on_disk_are_bounded_and_their_room_comes_back(cramped):
    with ExitStack() as senders:
        codes = [code_of(each) for each in [senders.enter_context(stalled_upload(cramped)) for _ in range(10)]]
    assert set(codes) == {(408, "body_too_slow"), (429, "too_many_bytes")}
    for _ in range(10):
        stalled_upload(cramped).close()
    eventually(lambda: put(cramped, "afterwards").is_success, "the room of those who hung up", 30)


def test_a_request_that_waits_for_its_job_holds_no_share(cramped):
    api = cramped.client
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(api.post, "/train?wait=120", content=padded({"series": "waits", **QUICK}))
        (job,) = eventually(lambda: api.get("/jobs?series=waits").json()["jobs"], "the job")
        meanwhile = put(cramped, "meanwhile")
        api.post(f"/jobs/{job['id']}/cancel")
    assert (meanwhile.status_code, waiting.result().json()["status"]) == (200, "cancelled")


def test_no_route_builds_a_list_that_no_request_needs(sqlite_api):
    paths = sqlite_api.get("/openapi.json").json()["paths"]
    json_only = [
        (method, path.format(name="x"))
        for path, operations in paths.items()
        for method, operation in operations.items()
        if list(operation.get("requestBody", {}).get("content", ())) == ["application/json"]
    ]
    assert ("post", "/studies/comparison") in json_only
    for method, path in [*json_only, ("post", "/train"), ("put", "/series/x")]:
        reply = sqlite_api.request(method, path, json={"series": "x", "levels": [50.5] * 50_000})
        assert (reply.status_code, reply.json()["code"]) == (422, "too_many_values"), path


def test_a_large_request_is_answered_as_a_small_one(sqlite_api, series_name):
    await_one_model(sqlite_api, submit(sqlite_api, series_name))
    good = {"series": series_name, "prices": walk(400)}
    for path, request in (
        ("/forecast", good),
        ("/forecast", good | {"levels": [0], "prices": [1, "dear"]}),
        ("/forecast/batch", {"requests": [good, {"seed": "x"}] * 9}),
    ):
        small, large = (sqlite_api.post(path, content=body) for body in (json.dumps(request), padded(request)))
        assert (large.status_code, large.json()) == (small.status_code, small.json())
