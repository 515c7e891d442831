"""A worker: one job at a time. DBOS delivers jobs on a thread of its own, and the main thread runs them."""

import logging
import queue
import secrets
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, cast

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSConfig, DBOSPortableJSONSerializer
from dbos import error as dbos_errors

from app import logs
from app.db import Database
from app.db.postgres import LIMIT_IDLING
from app.errors import UnavailableError
from app.jobs.child import Child
from app.jobs.heartbeat import Heartbeat
from app.jobs.queue import APPLICATION, APPLICATION_VERSION, QUEUE, WORKFLOW
from app.jobs.recovery import Recovery
from app.jobs.runner import TICK, Runner, StoppingError
from app.jobs.store import is_any_pending
from app.migrating import migrate_when_reachable
from app.processes import StopSignal, exit_now, exiting_on_failure, freeze_startup_objects
from app.settings import Settings

_QUEUE_CONNECTIONS = 4
_POLLING_INTERVAL = 1
_GLANCE_INTERVAL = 0.05
_EAGER_POLLS = 4
_EAGER_INTERVAL = 0.004

logger = logging.getLogger(__name__)


class _Inbox:
    """While a delivery is open DBOS counts this worker as busy, and will redeliver the job if the worker dies."""

    def __init__(self) -> None:
        self._job_ids: queue.Queue[str] = queue.Queue()

    def deliver(self, job_id: str) -> None:
        self._job_ids.put(job_id)
        self._job_ids.join()

    def take(self) -> str | None:
        with suppress(queue.Empty):
            return self._job_ids.get(timeout=TICK)
        return None

    def close_delivery(self) -> None:
        self._job_ids.task_done()
        # DBOS frees the slot a moment later and would then sleep out its polling interval, even with jobs waiting.
        for _ in range(_EAGER_POLLS):
            time.sleep(_EAGER_INTERVAL)
            if not self.is_empty():
                return
            DBOS.wake_queue(QUEUE)

    def is_empty(self) -> bool:
        return not self._job_ids.unfinished_tasks


def run_worker(settings: Settings, prepare: Callable[[], object]) -> NoReturn:
    """Work until told to stop. The job in hand then has the drain time to finish, or is handed back.

    `prepare` registers the kinds of job. It runs while the child starts.
    """
    child = Child()
    database = Database(settings)
    prepare()
    freeze_startup_objects()
    migrate_when_reachable(database)
    # New at every start: DBOS takes the workflows of an executor with its own id for its own, and runs them again.
    worker_id = f"{socket.gethostname()}-{secrets.token_hex(6)}"
    runner = Runner(database, worker_id, child, StopSignal(settings.drain_time), settings.job_time_limit)
    heartbeat = Heartbeat(database, settings, worker_id)
    with suppress(StoppingError):
        runner.await_child()
        connection_options = _queue_connection(database)
        runner.outlasting_outages(lambda: _register_queue(connection_options))
        heartbeat.start()
        inbox = _join_queue(connection_options, worker_id)
        recovery = Recovery(database, heartbeat, inbox.is_empty, settings)
        threading.Thread(target=recovery.make_rounds, args=[settings.heartbeat_interval], daemon=True).start()
        threading.Thread(target=_watch_for_jobs, args=[database, inbox], daemon=True).start()
        logger.info("Worker %s is ready", worker_id)
        _work(runner, inbox)
    logs.job_id.set(None)
    child.kill()
    heartbeat.stop()
    logger.info("Worker %s has stopped", worker_id)
    exit_now(0)


def _work(runner: Runner, inbox: _Inbox) -> NoReturn:
    while True:
        runner.await_child()
        if job_id := inbox.take():
            logs.job_id.set(job_id)
            runner.run(job_id)
            logs.job_id.set(None)
            # If the child had to be killed, the next job is better off with a worker that is warm.
            runner.await_child()
            inbox.close_delivery()


def _watch_for_jobs(database: Database, inbox: _Inbox) -> None:
    """A glance at the jobs costs a fraction of a poll by DBOS, which is therefore woken only when one is waiting."""
    with exiting_on_failure():
        while True:
            time.sleep(_GLANCE_INTERVAL)
            with suppress(UnavailableError):
                if inbox.is_empty() and is_any_pending(database):
                    DBOS.wake_queue(QUEUE)


def _queue_connection(database: Database) -> dict[str, Any]:
    """How DBOS is to reach the database. On Postgres its own connections would hang on a frozen server."""
    if database.postgres is None:
        return {"system_database_url": database.url}
    engine = database.postgres.engine(pool_size=_QUEUE_CONNECTIONS, max_overflow=0)
    sa.event.listen(engine, "begin", lambda connection: connection.exec_driver_sql(LIMIT_IDLING))
    return {"system_database_engine": engine}


def _join_queue(connection_options: dict[str, Any], worker_id: str) -> _Inbox:
    inbox = _Inbox()
    config = DBOSConfig(
        name=APPLICATION,
        application_version=APPLICATION_VERSION,
        executor_id=worker_id,
        sys_db_pool_size=_QUEUE_CONNECTIONS,
        use_listen_notify=False,
        serializer=DBOSPortableJSONSerializer(),
        run_migrations=False,
        enable_otlp=False,
        log_level="WARNING",
    )
    DBOS(config=cast(DBOSConfig, config | connection_options))

    @DBOS.workflow(name=WORKFLOW)
    def deliver(job_id: str) -> None:
        inbox.deliver(job_id)

    DBOS.logger.addFilter(_is_news)
    DBOS.launch()
    return inbox


def _register_queue(connection_options: dict[str, Any]) -> None:
    """Before the launch, after which DBOS takes up to a second to notice a new queue."""
    client = DBOSClient(**connection_options, serializer=DBOSPortableJSONSerializer(), application_name=APPLICATION)
    try:
        client.register_queue(QUEUE, worker_concurrency=1, polling_interval_sec=_POLLING_INTERVAL)
    finally:
        client.destroy()


def _is_news(record: logging.LogRecord) -> bool:
    """A worker that wakes from a freeze finds its workflow finished and deleted, which DBOS logs as an error."""
    return not (record.exc_info and isinstance(record.exc_info[1], dbos_errors.DBOSNonExistentWorkflowError))
