"""The Prometheus text format. Request figures are this process's; job figures are read from the database."""

from collections.abc import Iterator
from typing import get_args

import sqlalchemy as sa
from fastapi import Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, REGISTRY, Counter, Histogram, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from app.db import Database, Now
from app.errors import UnavailableError
from app.jobs.heartbeat import live_workers
from app.jobs.kinds import kind_names
from app.jobs.retention import count_jobs
from app.jobs.tables import jobs
from rdpcast.schemas.jobs import UNFINISHED, JobStatus

_SCRAPER_TYPES = (
    "application/openmetrics-text",
    "version=0.0.4",
    "text/plain;version=",
    "application/vnd.google.protobuf",
)

_requests = Counter("rdpcast_http_requests", "Requests answered by this process", ["method", "route", "status"])
_latency = Histogram(
    "rdpcast_http_request_duration_seconds",
    "Time to answer a request, any `wait` included",
    ["method", "route"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60),
)


def record_request(method: str, route: str, status: int, seconds: float) -> None:
    _requests.labels(method, route, status).inc()
    _latency.labels(method, route).observe(seconds)


def is_scraper(accept: str) -> bool:
    """Whether an Accept header is a Prometheus scraper's."""
    accept = accept.replace(" ", "").lower()
    return "application/json" not in accept and any(mark in accept for mark in _SCRAPER_TYPES)


def exposition(database: Database) -> Response:
    """The reply to a scrape. It blocks, and it still answers while the database is down."""
    text = generate_latest(REGISTRY) + generate_latest(_JobFigures(database))
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _JobFigures(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> list[Metric]:
        try:
            with self._database.read() as connection:
                figures = [*_job_counts(connection), *_queue_state(connection)]
        except UnavailableError:
            figures = []
        return [*figures, GaugeMetricFamily("rdpcast_database_up", "Whether the database answered", bool(figures))]


def _job_counts(connection: sa.Connection) -> Iterator[Metric]:
    counts = dict.fromkeys(((kind, status) for kind in kind_names() for status in get_args(JobStatus)), 0)
    counts.update(count_jobs(connection))
    queued = GaugeMetricFamily("rdpcast_queue_jobs", "Jobs that have not ended", labels=["kind", "status"])
    ended = CounterMetricFamily("rdpcast_jobs_ended", "Jobs that have ended, by outcome", labels=["kind", "status"])
    for (kind, status), count in counts.items():
        (queued if status in UNFINISHED else ended).add_metric([kind, status], count)
    yield from (queued, ended)


def _queue_state(connection: sa.Connection) -> Iterator[Metric]:
    age = connection.scalar(sa.select(Now() - sa.func.min(jobs.c.created_at)).where(jobs.c.status == "pending"))
    yield GaugeMetricFamily("rdpcast_queue_oldest_age_seconds", "Age of the oldest pending job", age or 0)
    yield GaugeMetricFamily("rdpcast_workers_live", "Workers whose heartbeat is current", len(live_workers(connection)))
