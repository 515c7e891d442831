"""The order of the queue, its room, and the retention of ended jobs."""

import pytest
import sqlalchemy as sa

from app.errors import BusyError, InvalidError
from app.jobs.queue import enqueue, require_room, room
from app.jobs.retention import count_jobs, delete_old_jobs
from app.jobs.store import end_job
from app.jobs.tables import jobs
from app.migrating import migrate
from app.settings import Settings
from tests.support.jobs import await_job, opened, queue_held, submit, workflows_table
from tests.support.waiting import eventually

DAY = 86_400


@pytest.fixture
def database(database_url):
    with opened(database_url) as database:
        migrate(database)
        yield database


def test_a_single_job_overtakes_bulk_ones_even_if_they_are_delivered_again(service, series_name):
    with opened(service.database_url) as database, queue_held(service):
        workflows = workflows_table(database)
        with database.write() as connection:
            bulk = [enqueue(connection, Settings(), "unknown", {}, bulk=True).id for _ in range(3)]
            lost = workflows.update().where(workflows.c.workflow_uuid == f"{bulk[0]}.0")
            connection.execute(lost.values(status="ERROR"))
        successor = sa.select(workflows).where(workflows.c.workflow_uuid == f"{bulk[0]}.1")
        eventually(lambda: database.read_row(successor, {}), "the job to be dispatched again")
        single = submit(service.client, series_name)
    started = await_job(service.client, single, status="succeeded")["started_at"]
    assert all(await_job(service.client, job_id, status="failed")["started_at"] > started for job_id in bulk)


def test_a_batch_is_admitted_whole_or_not_at_all(database):
    settings = Settings(max_queued_jobs=3)
    with database.write() as connection:
        enqueue(connection, settings, "test", {})
        with pytest.raises(BusyError, match="room for 2 of these 3"):
            require_room(connection, settings, 3)
        with pytest.raises(InvalidError, match="in parts"):
            require_room(connection, settings, 4)
        require_room(connection, settings, 2)
        enqueue(connection, settings, "another caller's", {})
        for _ in range(2):
            enqueue(connection, settings, "test", {}, bulk=True, has_room=True)
        assert room(connection, settings) == 0
        with pytest.raises(BusyError, match="full at 3"):
            enqueue(connection, settings, "test", {}, bulk=True)


def test_retention_deletes_only_jobs_that_ended_long_ago_and_counts_stay(database):
    with database.write() as connection:
        ids = [enqueue(connection, Settings(), "test", {}).id for _ in range(5)]
        for job_id, status, age in zip(ids, ["succeeded", "failed", "failed", "failed"], [9, 9, 3, 0], strict=False):
            end_job(connection, job_id, status)
            ageing = jobs.update().values(finished_at=jobs.c.finished_at - age * DAY)
            connection.execute(ageing.where(jobs.c.id == job_id))
        connection.execute(jobs.update().values(created_at=0))
    for days, kept in ((10, ids), (7, ids[2:]), (0.5, ids[3:])):
        delete_old_jobs(database, days)
        with database.read() as connection:
            assert set(connection.scalars(sa.select(jobs.c.id))) == set(kept)
            assert count_jobs(connection) == {("test", "succeeded"): 1, ("test", "failed"): 3, ("test", "pending"): 1}
