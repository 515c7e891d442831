"""Seeing one job through: claim it, watch the child compute it, and store the result or the reason."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from sqlalchemy import Connection

from app.db import Database, reporting_outages
from app.errors import LockedError, UnavailableError
from app.jobs.attempts import Attempt, claim
from app.jobs.child import Child, ChildDiedError
from app.jobs.failures import explain, out_of_time
from app.jobs.kinds import find_kind
from app.jobs.store import is_any_pending
from app.processes import StopSignal
from rdpcast.schemas.jobs import JobError
from solver.state import State

T = TypeVar("T")

# How often a running job's row is looked at: for a cancellation, and to write down its progress.
TICK = 0.2

logger = logging.getLogger(__name__)


class StoppingError(Exception):
    """The worker has been told to stop, and leaves the job to another."""


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Runner:
    database: Database
    worker_id: str
    child: Child
    stop: StopSignal
    time_limit: float

    def await_child(self) -> None:
        while not self.stop.requested:
            if self.child.is_warm(TICK):
                return
        raise StoppingError

    def run(self, job_id: str) -> None:
        """Return once the job has ended or belongs to another worker, or if a lock keeps it from going on."""
        self.await_child()
        while attempt := self._claim(job_id):
            logger.info("Began attempt %d at a %s job", attempt.number, attempt.kind)
            try:
                return self._carry_out(attempt)
            except ChildDiedError:
                logger.warning("The computing child died")
                self.child.replace()
                self._write(attempt.give_up)
                self.await_child()
            except StoppingError:
                self._write(attempt.hand_back)
                logger.info("Handed the job back")
                raise
        return None

    def _claim(self, job_id: str) -> Attempt | None:
        try:
            return self._write(lambda connection: claim(connection, job_id, self.worker_id), lambda: True)
        except LockedError:
            logger.warning("Left the job for later: another transaction holds its row")
            return None

    def _carry_out(self, attempt: Attempt) -> None:
        began = time.monotonic()
        self.child.send(attempt.job_id, attempt.kind, attempt.payload)
        reply = self._await_reply(attempt, self.child.clock() + self.time_limit)
        if reply is None:
            logger.info("Stopped computing: the job was cancelled or taken over")
        elif "error" in reply:
            self._fail(attempt, JobError(**reply["error"]))
        else:
            self._store(attempt, reply["result"], time.monotonic() - began)

    def _await_reply(self, attempt: Attempt, deadline: float) -> State | None:
        """The child's result or error; None if the job is no longer this attempt's."""
        while True:
            message = self._latest_message()
            if message and "progress" not in message:
                return message
            if self.stop.overdue:
                raise StoppingError
            if self.child.clock() > deadline:
                self.child.replace()
                return {"error": out_of_time(self.time_limit).model_dump()}
            if not self._check_in(attempt, message):
                self.child.replace()
                return None

    def _latest_message(self) -> State | None:
        """The child's reply as soon as it comes, or else its last report within one tick."""
        latest, tick_ends = None, time.monotonic() + TICK
        while (left := tick_ends - time.monotonic()) > 0 and (message := self.child.receive(left)):
            latest = message
            if "progress" not in message:
                break
        return latest

    def _check_in(self, attempt: Attempt, report: State | None) -> bool:
        try:
            with self.database.write() if report else self.database.read() as connection:
                return attempt.report(connection, **report) if report else attempt.is_current(connection)
        except UnavailableError:
            # Computing needs no database, so it goes on through an outage.
            return True

    def _store(self, attempt: Attempt, result: State, computing_time: float) -> None:
        # To give way is to compute again, so a lock is waited for at least as long as that would take.
        patience_ends = time.monotonic() + computing_time

        def gives_way() -> bool:
            return time.monotonic() > patience_ends and self._are_others_waiting()

        try:
            kind = find_kind(attempt.kind)
            stored = self._write(lambda connection: attempt.succeed(connection, kind, result), gives_way)
            logger.info("Succeeded" if stored else "Dropped the result: the job was cancelled or taken over")
        except LockedError:
            self._write(attempt.hand_back)
            logger.warning("Handed the job back for others to go first: another transaction holds its series")
        except StoppingError:
            raise
        except Exception as error:
            self._fail(attempt, explain(error))

    def _are_others_waiting(self) -> bool:
        return self.outlasting_outages(lambda: is_any_pending(self.database))

    def _fail(self, attempt: Attempt, error: JobError) -> None:
        logger.warning("Failed: %s", error.detail)
        self._write(lambda connection: attempt.fail(connection, error))

    def _write(self, change: Callable[[Connection], T], gives_way: Callable[[], bool] = _never) -> T:
        """Make a change in one transaction, waiting out any outage, and any lock until `gives_way`."""

        def transact() -> T:
            with self.database.write() as connection:
                return change(connection)

        return self.outlasting_outages(transact, gives_way)

    def outlasting_outages(self, action: Callable[[], T], gives_way: Callable[[], bool] = _never) -> T:
        while True:
            try:
                with reporting_outages():
                    return action()
            except UnavailableError as error:
                if self.stop.overdue:
                    raise StoppingError from error
                if isinstance(error, LockedError) and gives_way():
                    raise
                logger.warning("Waiting for the database: %s", error.reason)
                time.sleep(1)
