"""Later versions open what earlier ones stored, and honour what they promised. Earlier ones refuse later data."""

import copy
import gzip
import json
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext

from app.db import metadata
from app.migrating import migrate
from app.models.tables import model_contents
from app.runtime.application import create_app
from solver.state import pack, unpack
from tests.release.compatibility import broken_promises
from tests.release.record_release import RELEASES
from tests.support.jobs import await_one_model, opened, submit
from tests.support.service import Service

SCHEMA = create_app().openapi()
each_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda folder: folder.name)


def test_the_migrations_match_the_tables(database_url):
    def is_ours(name, kind, _):
        # On SQLite the queue's tables stand beside ours. Its own migrations look after them.
        return kind != "table" or name in metadata.tables or not database.is_sqlite

    with opened(database_url) as database:
        migrate(database)
        migrate(database)
        with database.read() as connection:
            context = MigrationContext.configure(
                connection, opts={"include_name": is_ours, "compare_server_default": True}
            )
            assert compare_metadata(context, metadata) == []
    assert {"jobs", "series", "models"} <= metadata.tables.keys()


def assert_holds(recorded, reply):
    """Fields may be added, and wording and the last digits may change."""
    if isinstance(recorded, dict):
        for name in recorded.keys() - {"message"}:
            assert_holds(recorded[name], reply[name])
    elif isinstance(recorded, list):
        # This warning speaks of a field that the release did not have.
        reply = [
            entry for entry in reply if not (isinstance(entry, dict) and entry.get("code") == "closes_unavailable")
        ]
        for old, new in zip(recorded, reply, strict=True):
            assert_holds(old, new)
    else:
        assert reply == (pytest.approx(recorded, rel=1e-6, abs=1e-6) if isinstance(recorded, float) else recorded)


@each_release
def test_a_released_database_gives_the_same_answers_and_finishes_its_queue(release, tmp_path, start_service):
    (tmp_path / "rdpcast.db").write_bytes(gzip.decompress((release / "rdpcast.db.gz").read_bytes()))
    recorded = json.loads((release / "replies.json").read_text())
    api = start_service(f"sqlite:///{tmp_path}/rdpcast.db").client
    for exchange in recorded["exchanges"]:
        assert_holds(exchange["reply"], api.request(exchange["method"], exchange["url"], json=exchange["body"]).json())
    await_one_model(api, recorded["queued_job"])


@each_release
def test_a_released_schema_is_honoured(release):
    assert broken_promises(json.loads((release / "openapi.json").read_text()), SCHEMA) == []


def named(schema, name):
    return schema["components"]["schemas"][name]


def job_filter(schema, name):
    return next(parameter for parameter in schema["paths"]["/jobs"]["get"]["parameters"] if parameter["name"] == name)


BREAKS = {
    "a route goes": lambda schema: schema["paths"].pop("/ready"),
    "a reply's field goes": lambda schema: named(schema, "Job")["properties"].pop("stage"),
    "a reply's field changes type": lambda schema: named(schema, "Job")["properties"]["id"].update(type="integer"),
    "a reply's field becomes optional": lambda schema: named(schema, "Job")["required"].remove("id"),
    "a field becomes required": lambda schema: named(schema, "ForecastRequest").update(required=["series"]),
    "a limit tightens": lambda schema: job_filter(schema, "limit")["schema"].update(maximum=10),
    "a choice goes": lambda schema: job_filter(schema, "status")["schema"]["anyOf"][0]["enum"].pop(),
}


@pytest.mark.parametrize("change", BREAKS)
def test_a_broken_promise_is_noticed(change):
    changed = copy.deepcopy(SCHEMA)
    BREAKS[change](changed)
    assert broken_promises(SCHEMA, changed)


def test_a_database_from_a_newer_version_is_refused(database_url, tmp_path):
    with opened(database_url) as database:
        migrate(database)
        with database.write() as connection:
            connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with closing(Service(database_url, tmp_path)) as service:
        for command in [service.run("serve", "--workers", "0"), service.run("worker")]:
            assert command.process.wait(120) == 78
            assert "revision 9999, which a newer rdpcast wrote" in command.log
            assert "Traceback" not in command.log


def test_a_model_from_a_newer_version_is_refused(service, series_name):
    model_id = await_one_model(service.client, submit(service.client, series_name))["model_id"]
    served = (model_contents.c.model_id == model_id) & (model_contents.c.part == "served")
    with opened(service.database_url) as database, database.write() as connection:
        state = unpack(connection.execute(model_contents.select().where(served)).one().content)
        state["model"]["format"] += 1
        connection.execute(model_contents.update().where(served).values(content=pack(state)))
    refusal = service.client.post("/forecast", json={"series": series_name}).json()
    service.client.delete(f"/series/{series_name}")
    assert refusal["code"] == "model_too_new"
    assert "Upgrade rdpcast" in refusal["detail"]
