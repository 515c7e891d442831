"""The fence around a job's row, write by write, on real databases."""

import pytest
import sqlalchemy as sa

from app.db import Now
from app.errors import ConflictError
from app.jobs.attempts import claim
from app.jobs.heartbeat import Heartbeat
from app.jobs.kinds import JobKind, Outcome
from app.jobs.queue import enqueue
from app.jobs.store import cancel_job, get_job
from app.jobs.tables import job_payloads, workers
from app.migrating import migrate
from app.settings import Settings
from rdpcast.schemas.jobs import JobError
from rdpcast.schemas.notices import Notice
from tests.support.jobs import opened

FIRST, SECOND = Notice(code="first", message="at the start"), Notice(code="second", message="at the end")


def store_marker(connection, job_id, result):
    connection.execute(workers.insert().values(id=job_id, expires_at=0))
    if result.get("refuse"):
        raise ConflictError("refused", "after a write")
    return Outcome(model_id="model", result={"undefined": float("nan")}, warnings=[FIRST, SECOND])


KIND = JobKind(compute=None, store=store_marker)
WRITES = {
    "report": lambda attempt, connection: attempt.report(connection, 0.5, "stale"),
    "succeed": lambda attempt, connection: attempt.succeed(connection, KIND, {}),
    "fail": lambda attempt, connection: attempt.fail(connection, JobError(code="stale", detail="stale")),
    "give_up": lambda attempt, connection: attempt.give_up(connection),
    "hand_back": lambda attempt, connection: attempt.hand_back(connection),
}
SUPERSEDINGS = {
    "taken over": lambda connection, job_id: claim(connection, job_id, "successor"),
    "claimed again by the same worker": lambda connection, job_id: claim(connection, job_id, "first"),
    "cancelled": cancel_job,
}


@pytest.fixture(scope="module")
def database(module_database_url):
    with opened(module_database_url) as database:
        migrate(database)
        yield database


@pytest.fixture
def attempt(database):
    with database.write() as connection:
        job = enqueue(connection, Settings(), "test", {"a": 1}, warnings=[FIRST])
        return claim(connection, job.id, "first")


def count(connection, column, value):
    return connection.scalar(sa.select(sa.func.count()).where(column == value))


@pytest.mark.parametrize("superseding", SUPERSEDINGS)
@pytest.mark.parametrize("write", WRITES)
def test_a_superseded_attempt_changes_nothing(database, attempt, write, superseding):
    with database.write() as connection:
        SUPERSEDINGS[superseding](connection, attempt.job_id)
        before = get_job(connection, attempt.job_id)
        WRITES[write](attempt, connection)
        assert not attempt.is_current(connection)
        assert get_job(connection, attempt.job_id) == before
        assert count(connection, workers.c.id, attempt.job_id) == 0


def test_success_shows_the_outcome_and_drops_the_payload(database, attempt):
    with database.write() as connection:
        assert count(connection, job_payloads.c.job_id, attempt.job_id) == 1
        assert attempt.succeed(connection, KIND, {})
        assert count(connection, job_payloads.c.job_id, attempt.job_id) == 0
        job = get_job(connection, attempt.job_id)
    assert (job.status, job.progress, job.model_id) == ("succeeded", 1, "model")
    assert (job.result, job.warnings) == ({"undefined": None}, [FIRST, SECOND])


def test_a_store_that_fails_halfway_leaves_nothing(database, attempt):
    with pytest.raises(ConflictError), database.write() as connection:
        attempt.succeed(connection, KIND, {"refuse": True})
    with database.read() as connection:
        assert count(connection, workers.c.id, attempt.job_id) == 0
        assert attempt.is_current(connection)


def test_a_job_is_not_taken_from_a_live_worker(database):
    with database.write() as connection:
        connection.execute(workers.insert().values(id="alive", expires_at=Now() + 600))
        job = enqueue(connection, Settings(), "test", {})
        assert claim(connection, job.id, "alive")
        assert claim(connection, job.id, "other") is None


def test_a_worker_that_has_just_started_gives_nobody_up_for_dead(database):
    heartbeat = Heartbeat(database, Settings(heartbeat_interval=600, heartbeat_expiry=1200), "newcomer")
    heartbeat.start()
    assert not heartbeat.is_steady
    heartbeat.stop()


def test_the_third_crash_of_a_child_fails_the_job(database, attempt):
    with database.write() as connection:
        for _ in range(2):
            attempt.give_up(connection)
            attempt = claim(connection, attempt.job_id, "first")
        attempt.give_up(connection)
        job = get_job(connection, attempt.job_id)
    assert (job.status, job.attempts, job.error.code) == ("failed", 3, "worker_crashed")
