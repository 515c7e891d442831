import time
from email.utils import formatdate

import httpx
import pytest

from rdpcast import Client, RefusedError, UnavailableError, retries
from tests.client.network import LOST_REPLY, FaultyProxy
from tests.prices import real_prices
from tests.support.service import free_port


@pytest.fixture
def proxy(sqlite_service):
    with FaultyProxy(sqlite_service.url) as proxy:
        yield proxy


@pytest.fixture
def remote(proxy):
    with Client(proxy.url, "") as client:
        yield client


@pytest.mark.parametrize("kind", ["train", "comparison"])
def test_a_lost_reply_starts_no_second_job(client, remote, proxy, series_name, kind):
    client.put_series(series_name, real_prices(count=300))
    proxy.faults = [LOST_REPLY, LOST_REPLY]
    if kind == "train":
        job = remote.train(series=series_name, model="no_change")
    else:
        job = remote.study(kind, series=[series_name], models=["svr"])
    assert [method for method, _ in proxy.requests].count("POST") == 3
    assert [each.id for each in client.list_jobs(series_name)] == [job.id]


def test_a_key_of_the_callers_own_spans_calls(client, series_name):
    client.put_series(series_name, real_prices(count=300))
    ids = [client.train(series=series_name, model="no_change", idempotency_key=key).id for key in [series_name] * 2]
    assert ids[0] == ids[1] != client.train(series=series_name, model="no_change").id


@pytest.mark.parametrize("prices", [[3.0], b"close\n3.0\n4.0\n"], ids=["list", "file"])
@pytest.mark.parametrize("fault", [LOST_REPLY, (502, {}), (503, {}), (504, {})], ids=str)
def test_an_append_without_dates_is_never_repeated_in_doubt(client, remote, proxy, series_name, prices, fault):
    client.put_series(series_name, [1.0, 2.0])
    proxy.faults = [fault]
    with pytest.raises(UnavailableError) as raised:
        remote.append_prices(series_name, prices)
    assert raised.value.code == "outcome_unknown"
    assert len(proxy.requests) == 1
    assert client.get_series(series_name).prices.count(3.0) == (fault == LOST_REPLY)


def test_an_append_without_dates_is_repeated_when_it_was_turned_away(client, remote, proxy, series_name):
    client.put_series(series_name, [1.0, 2.0])
    proxy.faults = [(429, {})]
    assert remote.append_prices(series_name, [3.0]).count == 3


def test_an_append_with_dates_is_repeated_and_counts_once(client, remote, proxy, series_name):
    client.put_series(series_name, [1.0], dates=["2024-01-02"])
    proxy.faults = [LOST_REPLY]
    assert remote.append_prices(series_name, [1.1], dates=["2024-01-03"]).count == 2
    assert len(proxy.requests) == 2


def test_a_deletion_whose_reply_was_lost_succeeds(client, remote, proxy, series_name):
    client.put_series(series_name, [1.0])
    proxy.faults = [LOST_REPLY]
    remote.delete_series(series_name)
    proxy.requests.clear()
    with pytest.raises(RefusedError, match="series_not_found"):
        remote.delete_series(series_name)
    assert len(proxy.requests) == 1


def test_retry_after_is_honoured(remote, proxy):
    proxy.faults = [(429, {"Retry-After": "1"})]
    began = time.monotonic()
    assert remote.list_jobs("nothing") == []
    assert time.monotonic() - began >= 1


@pytest.mark.parametrize(
    "asked", ["86400", "9" * 400, formatdate(time.time() + 86400, usegmt=True)], ids=["day", "huge", "date"]
)
def test_a_retry_after_beyond_the_budget_is_reported_at_once(remote, proxy, asked):
    proxy.faults = [(503, {"Retry-After": asked})]
    with pytest.raises(UnavailableError, match="503"):
        remote.list_series()
    assert len(proxy.requests) == 1


@pytest.mark.parametrize("asked", ["", "soon", "-5", "nan", "Thu, 01 Jan 1970 00:00:00 GMT"])
def test_a_useless_retry_after_leaves_the_backoff(asked):
    reply = httpx.Response(503, headers={"Retry-After": asked})
    assert 0 < retries.pause_after(reply, 1) <= 0.1 < retries.pause_after(reply, 10_000) <= 5


def test_retries_end(proxy):
    proxy.faults = [(502, {})] * 100
    with Client(proxy.url, "", retry_for=0.5) as client, pytest.raises(UnavailableError):
        client.list_series()
    assert 2 <= len(proxy.requests) <= 5


@pytest.mark.parametrize("status", [200, 301, 404, 500])
def test_another_kind_of_server_is_named_as_such(remote, proxy, status):
    proxy.faults = [(status, {})]
    with pytest.raises(UnavailableError) as raised:
        remote.forecast("any")
    assert raised.value.code == "unexpected_reply"


def test_without_a_service_the_error_says_how_to_start_one_and_hides_the_password():
    url = f"http://me:secret@127.0.0.1:{free_port()}"
    with Client(url, "", retry_for=10**6) as client, pytest.raises(UnavailableError, match="rdpcast serve") as raised:
        client.list_series()
    assert raised.value.code == "no_service"
    assert "secret" not in str(raised.value)
