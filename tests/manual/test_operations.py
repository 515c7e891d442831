"""docs/operations.md says what the code does."""

import re
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from app.jobs.tables import workers
from app.settings import Settings, variable_name
from tests.support.jobs import SHORT_HEARTBEAT, await_job, await_one_model, frozen, opened, submit

PAGE = (Path(__file__).parents[2] / "docs/operations.md").read_text()


def test_every_setting_is_listed_with_its_default():
    listed = dict(re.findall(r"^\| `(RDPCAST_\w+)` \| (.*?) \|", PAGE, re.MULTILINE))
    assert list(listed) == [variable_name(name) for name in Settings.model_fields]
    for name, field in Settings.model_fields.items():
        if field.default and not field.default_factory:
            assert listed[variable_name(name)] == f"`{field.default}`"


def test_every_metric_is_listed(sqlite_api):
    exposed = set(re.findall(r"^# TYPE (rdpcast_\w+)", sqlite_api.get("/metrics?format=prometheus").text, re.MULTILINE))
    listed = set(re.findall(r"^\| `(rdpcast_\w+)`", PAGE, re.MULTILINE))
    assert listed == {name for name in exposed if not name.endswith("_created")}


def copy_database(service, request, folder):
    """With the page's commands. Returns the URL of the copy."""
    if service.database_url.startswith("sqlite"):
        with closing(sqlite3.connect(service.database_url.removeprefix("sqlite:///"))) as connection:
            connection.execute(re.search(r'sqlite3 rdpcast.db "(.*)"', PAGE)[1].replace("backup", f"{folder}/backup"))
        return f"sqlite:///{folder}/backup.db"
    postgres = request.getfixturevalue("postgres")
    copy = postgres.new_database()
    for program, url in (("pg_dump", service.database_url), ("pg_restore", copy)):
        command = re.search(rf"^{program} .*", PAGE, re.MULTILINE)[0]
        environment = {"PATH": str(postgres.programs), "RDPCAST_DATABASE_URL": url}
        subprocess.run(command, shell=True, check=True, cwd=folder, env=environment)
    return copy


def test_a_backup_taken_in_mid_job_is_restored(service, request, tmp_path, start_service, series_name):
    await_one_model(service.client, submit(service.client, series_name))
    forecast = service.client.post("/forecast", json={"series": series_name}).json()
    with frozen(*service.processes("child")):
        job_id = submit(service.client, f"{series_name}-running")
        await_job(service.client, job_id, status="running")
        copy = copy_database(service, request, tmp_path)

    # To spare the wait for the heartbeat of the worker that the copy remembers to expire.
    with opened(copy) as database, database.write() as connection:
        assert connection.execute(workers.update().values(expires_at=0)).rowcount == 1
    restored = start_service(copy, **SHORT_HEARTBEAT).client
    assert restored.post("/forecast", json={"series": series_name}).json() == forecast
    await_one_model(restored, job_id)
