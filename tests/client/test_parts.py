"""Imports and batches, on a service with small limits."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

from rdpcast import Client, RefusedError
from tests.client.network import FaultyProxy
from tests.support.service import Service

LIMIT = 70_000
DAYS = pd.bdate_range("2020-01-01", periods=300, name="date")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small-limits")
    limits = {"max_body_bytes": LIMIT, "max_batch_size": 2, "max_queued_jobs": 2}
    with Service(f"sqlite:///{folder}/rdpcast.db", folder, **limits) as service, Client(service.url, "") as client:
        yield client


def wide(prefix, count):
    walks = 100 * np.exp(0.01 * np.random.default_rng(count).normal(size=(len(DAYS), count)).cumsum(0))
    return pd.DataFrame(walks.round(4), DAYS, [f"{prefix}{number}" for number in range(count)])


def long(table):
    return table.melt(var_name="symbol", value_name="close", ignore_index=False).sort_index(kind="stable")


FORMS = {
    "WIDE": lambda table: table,
    "LONG": long,
    "GZIP": lambda table: gzip.compress(long(table).to_csv().encode()),
    "DICT": lambda table: dict(table.items()),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_past_the_limit_goes_in_parts_and_a_conflict_spoils_no_other(client, form):
    table = wide(form, 30 if form == "WIDE" else 12)
    spoilt = table.columns[7]
    client.put_series(spoilt, table[spoilt][:5] + np.arange(5))
    results = client.import_series(FORMS[form](table))
    assert [(each.name, each.status, each.added) for each in results] == [
        (name, 409, 0) if name == spoilt else (name, 201, 300) for name in table
    ]
    assert client.get_series(spoilt).count == 5
    assert client.get_series(table.columns[-1]).prices == table.iloc[:, -1].tolist()


def test_a_body_past_the_limit_is_not_sent_and_a_proxys_limit_is_met_too(client):
    with FaultyProxy(client.url) as proxy, Client(proxy.url, "") as proxied:
        assert len(proxied.import_series(long(wide("ASKS", 12)))) == 12
        assert proxy.requests[0] == ("GET", "/ready")
        proxy.faults.append((413, {}))
        assert [each.added for each in proxied.import_series(wide("PROXY", 2))] == [300, 300]


def test_several_files_merge_and_a_bad_one_spoils_no_other(client, tmp_path):
    table = wide("FILES", 2)
    table[:200].to_csv(tmp_path / "early.csv")
    table["FILES0"].rename("Close").to_csv(tmp_path / "own name.csv")
    (tmp_path / "notes.txt").write_text("No prices today.")
    with (tmp_path / "own name.csv").open() as opened:
        results = client.import_series(
            [tmp_path / "early.csv", str(tmp_path / "notes.txt")], opened, io.StringIO(table.to_csv())
        )
    assert [(each.name, each.status, each.added, each.count) for each in results] == [
        ("FILES0", 201, 300, 300),
        ("FILES1", 201, 300, 300),
        ("notes.txt", 422, 0, None),
        ("own-name", 201, 300, 300),
    ]
    with pytest.raises(RefusedError):
        client.import_series(tmp_path / "notes.txt")


def test_what_cannot_go_in_parts_is_refused_with_the_remedy(client):
    with pytest.raises(RefusedError, match="Save this one as CSV"):
        client.import_series(long(wide("JSON", 12)).reset_index().to_json(orient="records").encode())
    huge = pd.DataFrame({"symbol": "HUGE", "close": 100.0}, pd.bdate_range("2000-01-03", periods=4000, name="date"))
    results = client.import_series(pd.concat([huge, long(wide("BESIDE", 1))]))
    assert [(each.name, each.status) for each in results] == [("HUGE", 413), ("BESIDE0", 201)]


def test_batches_past_the_limits_go_in_parts(client):
    names = [each.name for each in client.import_series(wide("BATCH", 3))]
    asked = [names[0], "absent", *names[1:]]
    options = {"model": "no_change", "evaluation": {"folds": 1}, "idempotency_key": "once"}
    results = client.train_batch(asked, **options)
    outcomes = [(each.name, each.job.status if each.job else each.error.code) for each in results]
    assert outcomes == [(name, "series_not_found" if name == "absent" else "succeeded") for name in asked]
    assert client.train_batch(asked, **options) == results
    too_many_paths = {"series": names[0], "steps": 250, "paths": 100_000}
    *answers, refused = client.forecast_batch([*asked, too_many_paths], steps=1)
    assert [getattr(each, "series", "absent") for each in answers] == asked
    assert answers[-1] == client.forecast(names[-1], steps=1)
    assert refused.status == 422
