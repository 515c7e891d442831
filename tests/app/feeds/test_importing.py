"""Many series in one request, each stored whole or not at all."""

import io
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import sqlalchemy as sa

from tests.app.feeds.feed import codes, walk, weekdays

DATES = weekdays(60)


@pytest.fixture
def wide(series_name):
    columns = {f"{series_name}.{letter}": walk(60, seed).round(4) for seed, letter in enumerate("ABC")}
    return pd.DataFrame(columns, pd.Index(DATES, name="date"))


def long_table(wide):
    return wide.melt(ignore_index=False, var_name="symbol", value_name="close").to_csv()


def files(wide):
    return {f"{name}.csv": prices.rename("close").to_csv() for name, prices in wide.items()}


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


def form(members):
    return {"files": [("file", member) for member in members.items()]}


def entries(wide):
    return [{"name": name, "prices": prices.tolist(), "dates": list(wide.index)} for name, prices in wide.items()]


BODIES = {
    "long": lambda wide: {"content": long_table(wide)},
    "wide": lambda wide: {"content": wide.to_csv()},
    "files": lambda wide: form(files(wide)),
    "zip": lambda wide: {"content": zipped(files(wide))},
    "a file and a zip": lambda wide: form(files(wide.iloc[:, :1]) | {"rest.zip": zipped(files(wide.iloc[:, 1:]))}),
    "json": lambda wide: {"json": {"series": entries(wide)}},
    "json by name": lambda wide: {"json": {"series": {entry.pop("name"): entry for entry in entries(wide)}}},
}


def send(api, **request):
    return api.post("/series", **request).raise_for_status().json()["results"]


def outcomes(results):
    return [(result["status"], result["added"]) for result in results]


def stored(api, name):
    return api.get(f"/series/{name}").json()


def revisions(service, names):
    engine = sa.create_engine(service.database_url.replace("postgresql:", "postgresql+psycopg:"), poolclass=sa.NullPool)
    with engine.connect() as connection:
        found = dict(connection.execute(sa.text("SELECT name, revision FROM series")).all())
    return [found[name] for name in names]


@pytest.mark.parametrize("body", BODIES.values(), ids=BODIES)
def test_series_are_created_and_then_extended(sqlite_api, wide, body):
    created = send(sqlite_api, **body(wide[:50]))
    assert ([result["name"] for result in created], outcomes(created)) == (list(wide), [(201, 50)] * 3)
    assert outcomes(send(sqlite_api, **body(wide[40:]))) == [(200, 10)] * 3
    assert {name: stored(sqlite_api, name)["prices"] for name in wide} == wide.to_dict("list")


@pytest.mark.parametrize("dated", [True, False])
def test_the_same_table_twice_changes_nothing(service, wide, dated):
    tables = [rows.to_csv(index=dated) for rows in (wide[:40], wide[:50], wide[50:])]
    for text, expected in zip(tables, [(201, 40), (200, 10), (200, 10)], strict=True):
        assert outcomes(send(service.client, content=text)) == [expected] * 3
        before = revisions(service, wide)
        assert outcomes(send(service.client, content=text)) == [(200, 0)] * 3
        assert revisions(service, wide) == before


def test_a_bad_series_spoils_no_other_and_keeps_none_of_its_rows(api, wide):
    conflicting, restated, _ = wide
    send(api, content=wide[:50].to_csv(), params={"calendar": "xnys"})
    night = wide[45:].assign(**{restated: wide[restated] * 0.97})
    night.loc[DATES[47], conflicting] += 1
    assert outcomes(send(api, content=night.to_csv())) == [(409, 0), (409, 0), (200, 10)]
    results = send(api, content=night.to_csv(), params={"restate": True})
    assert (outcomes(results), results[0]["error"]["code"]) == ([(409, 0), (200, 10), (200, 0)], "price_conflict")
    assert (stored(api, conflicting)["count"], stored(api, restated)["calendar"]) == (50, "XNYS")
    np.testing.assert_allclose(stored(api, restated)["prices"], wide[restated] * 0.97, rtol=1e-6)


def test_a_bad_file_or_entry_spoils_no_other(sqlite_api, wide):
    first, second, third = entries(wide)
    faulty = [{**first, "prices": [1]}, {**second, "calendar": "XNYZ"}, 7, {"name": "x", "prices": []}, third]
    assert outcomes(send(sqlite_api, json={"series": faulty})) == [(422, 0)] * 4 + [(201, 60)]
    results = send(sqlite_api, **form({"notes.txt": "No prices today."} | files(wide)))
    assert (results[0]["name"], outcomes(results)) == ("notes", [(422, 0), (201, 60), (201, 60), (200, 0)])


def test_a_request_for_one_series_is_not_stored_under_a_made_up_name(sqlite_api):
    assert sqlite_api.post("/series", json={"prices": [1, 2]}).json()["code"] == "unnamed_series"


def test_symbols_become_names_or_are_refused(sqlite_api, series_name):
    symbols = ["BRK/B", "EUR USD", "Nestlé", "EUR/USD", "A B", "A-B", "茅台", "x" * 60]
    text = "symbol,date,close\n" + "".join(f"{series_name}{each},{day},5\n" for each in symbols for day in DATES[:2])
    results = send(sqlite_api, content=text.encode())
    named = [(result["name"].removeprefix(series_name), *codes(result)) for result in results if not result["error"]]
    assert named == [*((name, "series_renamed") for name in ("BRK-B", "EUR-USD", "Nestle")), ("A-B",)]
    assert [result["error"]["code"] for result in results if result["error"]] == ["invalid_name"] * 4


def test_a_nights_dates_are_read_as_continuing_the_stored_series(start_service, wide):
    api = start_service(workers=0).client
    night = wide[-1:].set_axis(pd.Index(["03/08/2024"], name="date")).to_csv()
    assert api.post("/series", content=night).json()["code"] == "ambiguous_dates"
    send(api, content=wide[:-1].to_csv())
    assert [result["last_date"] for result in send(api, content=night)] == [DATES[-1]] * 3


def test_racing_imports_of_several_groups_add_each_row_once(api, series_name):
    table = pd.DataFrame({f"{series_name}.{k}": walk(4, k) for k in range(210)}, pd.Index(DATES[:4], name="date"))
    tables = [table[:2], table[:3].iloc[:, ::-1], table[1:], table.iloc[:, ::-1]]
    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(lambda rows: send(api, content=long_table(rows)), tables))
    results = pd.DataFrame([result for reply in replies for result in reply])
    assert set(results.groupby("name").added.sum()) == {4}
    assert results.status.value_counts().to_dict() == {200: 630, 201: 210}
    for name in table:
        api.delete(f"/series/{name}")


def test_a_locked_series_fails_alone(postgres_service, wide):
    api, url = postgres_service.client, postgres_service.database_url.replace("postgresql:", "postgresql+psycopg:")
    send(api, content=wide[:50].to_csv())
    with sa.create_engine(url, poolclass=sa.NullPool).connect() as holder:
        holder.execute(sa.text("SELECT 1 FROM series WHERE name = :name FOR UPDATE"), {"name": wide.columns[0]})
        assert outcomes(send(api, content=wide.to_csv())) == [(503, 0), (200, 10), (200, 10)]
    assert outcomes(send(api, content=wide.to_csv())) == [(200, 10), (200, 0), (200, 0)]


def test_too_many_series_are_refused_whole(sqlite_api, series_name):
    text = "symbol,date,close\n" + "".join(f"{series_name}.{k},{DATES[0]},5\n" for k in range(10_001))
    assert sqlite_api.post("/series", content=text).json()["code"] == "too_many_series"
    assert stored(sqlite_api, f"{series_name}.0")["status"] == 404
