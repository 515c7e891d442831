"""Deleting jobs that ended long ago, and counting jobs as if none had been deleted."""

from collections import Counter

import sqlalchemy as sa

from app.db import Database, Now, lock_name
from app.jobs.tables import deleted_jobs, jobs

_SECONDS_A_DAY = 86_400
_MOST_AT_ONCE = 1000


def delete_old_jobs(database: Database, days: float) -> None:
    """Delete some of the jobs that ended over `days` ago. Their models stay."""
    # As a subquery the clock is read once, which lets Postgres use the index.
    cutoff = sa.select(Now() - days * _SECONDS_A_DAY).scalar_subquery()
    old = sa.select(jobs.c.number).where(jobs.c.finished_at < cutoff).limit(_MOST_AT_ONCE)
    if database.read_row(old, {}) is None:
        return
    with database.write() as connection:
        lock_name(connection, "deleted jobs")
        deletion = jobs.delete().where(jobs.c.number.in_(old.with_for_update(skip_locked=True)))
        deleted = Counter(connection.execute(deletion.returning(jobs.c.kind, jobs.c.status)))
        for (kind, status), count in deleted.items():
            _add_to_deleted(connection, kind, status, count)


def count_jobs(connection: sa.Connection) -> Counter[tuple[str, str]]:
    """All jobs there have ever been, by kind and status. Call it within one snapshot."""
    stored = sa.select(jobs.c.kind, jobs.c.status, sa.func.count()).group_by(jobs.c.status, jobs.c.kind)
    counts: Counter[tuple[str, str]] = Counter()
    for kind, status, count in (*connection.execute(stored), *connection.execute(sa.select(deleted_jobs))):
        counts[kind, status] += count
    return counts


def _add_to_deleted(connection: sa.Connection, kind: str, status: str, count: int) -> None:
    row = deleted_jobs.update().where(deleted_jobs.c.kind == kind, deleted_jobs.c.status == status)
    if not connection.execute(row.values(count=deleted_jobs.c.count + count)).rowcount:
        connection.execute(deleted_jobs.insert().values(kind=kind, status=status, count=count))
