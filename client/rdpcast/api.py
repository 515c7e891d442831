"""One method for each thing that the service does."""

import math
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self, TypeVar, Unpack

from rdpcast.encoding import path_part, to_json
from rdpcast.errors import ClientError, JobFailedError, JobTimeoutError
from rdpcast.options import ForecastArguments, SeriesArguments, StudyName, TrainArguments, check_keywords
from rdpcast.prices import File, Payload, Values, json_fields, payload
from rdpcast.schemas.forecasts import BatchReply, BatchResult, Forecast
from rdpcast.schemas.jobs import Job, JobList, JobStatus, JobSummary
from rdpcast.schemas.metrics import MetricsList, ModelMetrics
from rdpcast.schemas.models import Backtest, BacktestRow, Model, ModelList
from rdpcast.schemas.monitoring import Readiness
from rdpcast.schemas.report import Report
from rdpcast.schemas.series import AppendedSeries, SeriesDetail, SeriesList, SeriesSummary, StoredSeries
from rdpcast.schemas.training import ForecasterEntry, ForecasterList
from rdpcast.transport import Request, Transport, error_of

Page = TypeVar("Page", SeriesList, JobList, ModelList, MetricsList)

_DEFAULT_URL = "http://127.0.0.1:8000"
_PROGRESS_INTERVAL = 0.2
_LONGEST_POLL = 20.0  # well below the idle limit of a usual proxy


class Client:
    """A client of one service. Threads may share it.

    `url` and `api_key` default to RDPCAST_URL and RDPCAST_API_KEY. `timeout` is the seconds that one reply may take,
    and `retry_for` the seconds for which a request is repeated while the service is away or busy.
    """

    def __init__(
        self, url: str | None = None, api_key: str | None = None, *, timeout: float = 120, retry_for: float = 60
    ) -> None:
        url = url or os.environ.get("RDPCAST_URL") or _DEFAULT_URL
        api_key = os.environ.get("RDPCAST_API_KEY") if api_key is None else api_key
        self._transport = Transport(url, api_key, timeout, retry_for)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    @property
    def url(self) -> str:
        return self._transport.url

    def ready(self) -> Readiness:
        """The number of live workers. Raises UnavailableError at once if the service is not ready."""
        return self._transport.fetch(Readiness, Request("GET", "/ready", patient=False))

    # Series

    def put_series(self, name: str, prices: File | Values, **options: Unpack[SeriesArguments]) -> StoredSeries:
        """Store or replace a series. A string is the path of a file."""
        check_keywords(options, SeriesArguments)
        sent = payload(prices, options)
        return self._transport.fetch(StoredSeries, Request("PUT", f"/series/{path_part(name)}", sent.query, sent.body))

    def append_prices(
        self, name: str, prices: File | Values, *, overwrite: bool = False, **options: Unpack[SeriesArguments]
    ) -> AppendedSeries:
        """Append rows. Those already stored change nothing, provided that they have dates."""
        check_keywords(options, SeriesArguments)
        sent = payload(prices, options)
        path, query = f"/series/{path_part(name)}/prices", {**sent.query, "overwrite": overwrite}
        request = Request("POST", path, query, sent.body, repeatable=sent.surely_dated)
        return self._transport.fetch(AppendedSeries, request)

    def get_series(self, name: str, *, last: int | None = None) -> SeriesDetail:
        """A series with all its rows, or with the `last` so many."""
        return self._transport.fetch(SeriesDetail, Request("GET", f"/series/{path_part(name)}", {"last": last}))

    def list_series(self) -> list[SeriesSummary]:
        return [entry for page in self._pages(SeriesList, "/series") for entry in page.series]

    def delete_series(self, name: str) -> None:
        """Delete a series and its models."""
        self._transport.send(Request("DELETE", f"/series/{path_part(name)}"))

    # Training and studies

    def train(
        self,
        prices: File | Values | None = None,
        *,
        wait: bool = True,
        idempotency_key: str | None = None,
        **options: Unpack[TrainArguments],
    ) -> Job:
        """Train on `prices`, which are stored under the name `series`, or else on the stored `series`."""
        check_keywords(options, TrainArguments)
        return self._start("/train", payload(prices, options), wait, idempotency_key)

    def list_forecasters(self) -> list[ForecasterEntry]:
        """The values of `model`, each with the JSON schema of its `params`."""
        return self._transport.fetch(ForecasterList, Request("GET", "/forecasters")).forecasters

    def stop_retraining(self, series: str) -> None:
        """Undo `retrain_every`."""
        self._transport.send(Request("DELETE", f"/series/{path_part(series)}/retraining"))

    def study(self, name: StudyName, *, wait: bool = True, idempotency_key: str | None = None, **request: Any) -> Job:
        """Run a study, with the fields of its request as keywords. `report` fetches what it found."""
        return self._start(f"/studies/{path_part(name)}", Payload(to_json(request)), wait, idempotency_key)

    def report(self, job_id: str) -> Report:
        """The tables and charts of a study that has succeeded."""
        return self._transport.fetch(Report, Request("GET", f"/studies/{path_part(job_id)}"))

    # Jobs

    def wait(
        self, job_id: str, *, timeout: float | None = None, on_progress: Callable[[Job], object] | None = None
    ) -> Job:
        """The job once it has succeeded. `on_progress` sees it several times a second until then."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            seconds = min(_PROGRESS_INTERVAL if on_progress else _LONGEST_POLL, max(deadline - time.monotonic(), 0))
            job = self._transport.fetch(Job, Request("GET", f"/jobs/{path_part(job_id)}", {"wait": seconds}))
            if on_progress:
                on_progress(job)
            if job.status == "succeeded":
                return job
            if job.has_ended:
                raise JobFailedError(job)
            if time.monotonic() >= deadline:
                raise JobTimeoutError(job)

    def get_job(self, job_id: str) -> Job:
        return self._transport.fetch(Job, Request("GET", f"/jobs/{path_part(job_id)}"))

    def list_jobs(
        self, series: str | None = None, *, status: JobStatus | None = None, kind: str | None = None
    ) -> list[JobSummary]:
        """Newest first."""
        pages = self._pages(JobList, "/jobs", series=series, status=status, kind=kind)
        return [job for page in pages for job in page.jobs]

    def cancel_job(self, job_id: str) -> Job:
        return self._transport.fetch(Job, Request("POST", f"/jobs/{path_part(job_id)}/cancel"))

    # Forecasts

    def forecast(
        self, series: str | None = None, *, prices: Values | None = None, **options: Unpack[ForecastArguments]
    ) -> Forecast:
        """From the series' current model and stored prices, unless `model_id` or `prices` name others."""
        check_keywords(options, ForecastArguments)
        body = to_json(json_fields(prices, {"series": series, **options}))
        return self._transport.fetch(Forecast, Request("POST", "/forecast", body=body))

    def forecast_batch(self, requests: Iterable[str | Mapping[str, Any]]) -> list[Forecast | ClientError]:
        """Each request is a series' name, or the keywords of `forecast`. One that fails gives its error instead."""
        if isinstance(requests, str | Mapping):
            raise TypeError("Give a list of requests, or use `forecast` for one.")
        entries = [
            {"series": each} if isinstance(each, str) else json_fields(each.get("prices"), each) for each in requests
        ]
        request = Request("POST", "/forecast/batch", body=to_json({"requests": entries}))
        return [_forecast_or_error(result) for result in self._transport.fetch(BatchReply, request).results]

    # Models

    def metrics(self, series: str | None = None, *, model_id: str | None = None) -> list[ModelMetrics]:
        """Each model's walk-forward test and live record, newest first."""
        pages = self._pages(MetricsList, "/metrics", series=series, model_id=model_id)
        return [entry for page in pages for entry in page.models]

    def backtest(self, model_id: str) -> list[BacktestRow]:
        """Every forecast of the model's walk-forward test."""
        return self._transport.fetch(Backtest, Request("GET", f"/models/{path_part(model_id)}/backtest")).rows

    def diagnostics(self, model_id: str) -> Report:
        return self._transport.fetch(Report, Request("GET", f"/models/{path_part(model_id)}/diagnostics"))

    def get_model(self, model_id: str) -> Model:
        return self._transport.fetch(Model, Request("GET", f"/models/{path_part(model_id)}"))

    def list_models(self, series: str | None = None) -> list[Model]:
        """Newest first."""
        return [model for page in self._pages(ModelList, "/models", series=series) for model in page.models]

    def promote_model(self, model_id: str) -> Model:
        """Make it its series' current model."""
        return self._transport.fetch(Model, Request("POST", f"/models/{path_part(model_id)}/promote"))

    def delete_model(self, model_id: str) -> None:
        self._transport.send(Request("DELETE", f"/models/{path_part(model_id)}"))

    def _start(self, path: str, sent: Payload, wait: bool, idempotency_key: str | None) -> Job:
        request = Request("POST", path, sent.query, sent.body, idempotency_key or uuid.uuid4().hex)
        job = self._transport.fetch(Job, request)
        return self.wait(job.id) if wait else job

    def _pages(self, schema: type[Page], path: str, **filters: str | None) -> Iterator[Page]:
        cursor = None
        while True:
            page = self._transport.fetch(schema, Request("GET", path, {**filters, "cursor": cursor}))
            yield page
            if (cursor := page.next_cursor) is None:
                return


def _forecast_or_error(result: BatchResult) -> Forecast | ClientError:
    if result.error:
        return error_of(result.error)
    assert result.forecast is not None
    return result.forecast
