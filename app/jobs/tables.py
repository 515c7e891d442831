"""The job's row is the truth about a job; DBOS's own tables only decide which worker looks at it next."""

import sqlalchemy as sa

from app.db import Serial, metadata

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", Serial, primary_key=True),
    sa.Column("id", sa.Text, nullable=False, unique=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("stage", sa.Text, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("worker_id", sa.Text),
    sa.Column("series", sa.Text),
    sa.Column("model_id", sa.Text),
    sa.Column("idempotency_key", sa.Text, unique=True),
    sa.Column("fingerprint", sa.Text),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("started_at", sa.Double),
    sa.Column("finished_at", sa.Double),
    sa.Column("error", sa.JSON),
    sa.Column("warnings", sa.JSON, nullable=False),
    sa.Column("result", sa.JSON),
    sa.Index(None, "status", "kind"),
    sa.Index(None, "series", "number"),
    sa.Index(None, "finished_at"),
)

# How many the retention has deleted, so that Prometheus's counters never fall.
deleted_jobs = sa.Table(
    "deleted_jobs",
    metadata,
    sa.Column("kind", sa.Text, primary_key=True),
    sa.Column("status", sa.Text, primary_key=True),
    sa.Column("count", sa.BigInteger, nullable=False),
)

# Apart from the job, whose row is rewritten with every report of progress. Deleted when the job ends.
job_payloads = sa.Table(
    "job_payloads",
    metadata,
    sa.Column("job_id", sa.Text, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("payload", sa.LargeBinary, nullable=False),
)

workers = sa.Table(
    "workers",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("expires_at", sa.Double, nullable=False),
)
