"""One method for each thing that the service does."""

import math
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain
from typing import Any, Self, TypeVar, Unpack

from rdpcast import flat
from rdpcast.batches import Forecasts, in_parts
from rdpcast.encoding import path_part, to_json
from rdpcast.errors import ClientError, JobFailedError, JobTimeoutError, RefusedError
from rdpcast.frames import Rows
from rdpcast.importing import Importer, Source
from rdpcast.options import (
    ForecastArguments,
    ImportArguments,
    OverviewArguments,
    SeriesArguments,
    StudyName,
    TrainArguments,
    TrainingArguments,
    check_keywords,
)
from rdpcast.prices import File, Payload, Values, json_fields, payload
from rdpcast.schemas.forecasts import BatchReply, BatchResult, Forecast
from rdpcast.schemas.jobs import Job, JobList, JobStatus, JobSummary
from rdpcast.schemas.metrics import MetricsList, ModelMetrics
from rdpcast.schemas.models import Backtest, BacktestRow, Model, ModelList
from rdpcast.schemas.monitoring import Health, Readiness
from rdpcast.schemas.overview import Overview, OverviewRow
from rdpcast.schemas.report import Report
from rdpcast.schemas.risk import Risk
from rdpcast.schemas.series import (
    AppendedSeries,
    ImportResult,
    SeriesDetail,
    SeriesList,
    SeriesSummary,
    ShortenedSeries,
    StoredSeries,
)
from rdpcast.schemas.track_record import TrackRecord
from rdpcast.schemas.training import ForecasterEntry, ForecasterList, Retraining, TrainBatchReply, TrainResult
from rdpcast.transport import Request, Transport, error_of

Page = TypeVar("Page", SeriesList, JobList, ModelList, MetricsList, Overview)

_DEFAULT_URL = "http://127.0.0.1:8000"
_PROGRESS_INTERVAL = 0.2
_LONGEST_PAGE = 1000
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

    def health(self) -> Health:
        """The service's version. Raises UnavailableError at once if its process does not answer."""
        return self._transport.fetch(Health, Request("GET", "/health", patient=False))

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
        self,
        name: str,
        prices: File | Values,
        *,
        overwrite: bool = False,
        restate: bool = False,
        **options: Unpack[SeriesArguments],
    ) -> AppendedSeries:
        """Append rows. Those already stored change nothing, provided that they have dates."""
        check_keywords(options, SeriesArguments)
        sent = payload(prices, options)
        path, query = f"/series/{path_part(name)}/prices", {**sent.query, "overwrite": overwrite, "restate": restate}
        request = Request("POST", path, query, sent.body, repeatable=sent.surely_dated)
        return self._transport.fetch(AppendedSeries, request)

    def import_series(
        self,
        *sources: Source | Iterable[Source],
        overwrite: bool = False,
        restate: bool = False,
        **options: Unpack[ImportArguments],
    ) -> Rows[ImportResult]:
        """Create or extend every series of long or wide tables: files, data frames, or prices by name in a dict.

        A series that is refused has an `error` in its result. A table past the body limit is sent in parts.
        """
        check_keywords(options, ImportArguments)
        results = Importer(self._transport, {"overwrite": overwrite, "restate": restate}, options).run(sources)
        return Rows(results, ImportResult.model_fields, flat.result_row)

    def delete_prices(
        self, name: str, *, start: date | str | int | None = None, end: date | str | int | None = None
    ) -> ShortenedSeries:
        """Take out the rows from `start` to `end`: dates, or positions in a series without dates."""
        # Once rows are gone, the same positions mean other rows.
        by_date = not any(str(bound).isdecimal() for bound in (start, end))
        request = Request(
            "DELETE", f"/series/{path_part(name)}/prices", {"start": start, "end": end}, repeatable=by_date
        )
        return self._transport.fetch(ShortenedSeries, request)

    def get_series(self, name: str, *, last: int | None = None, max_points: int | None = None) -> SeriesDetail:
        """A series with all its rows, with the `last` so many, or thinned to `max_points` for a chart."""
        request = Request("GET", f"/series/{path_part(name)}", {"last": last, "max_points": max_points})
        return self._transport.fetch(SeriesDetail, request)

    def list_series(self) -> Rows[SeriesSummary]:
        pages = self._pages(SeriesList, "/series")
        return Rows((entry for page in pages for entry in page.series), SeriesSummary.model_fields)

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

    def train_batch(
        self,
        series: Iterable[str] | None = None,
        *,
        wait: bool = True,
        idempotency_key: str | None = None,
        on_progress: Callable[[Sequence[TrainResult]], object] | None = None,
        **options: Unpack[TrainingArguments],
    ) -> Rows[TrainResult]:
        """Train stored series alike, by default all. Each result has a `job`, which may have failed, or an `error`.

        A batch that is larger than the queue goes in parts, each once the one before has ended, even without `wait`.
        While it waits, `on_progress` sees the results so far several times a second.
        """
        check_keywords(options, TrainingArguments)
        if isinstance(series, str):
            raise TypeError("Give a list of names, or use `train` for one.")
        names = [each.name for each in self.list_series()] if series is None else list(dict.fromkeys(series))
        fields, key = json_fields(None, options), idempotency_key or uuid.uuid4().hex

        def send(part: Sequence[str]) -> list[TrainResult]:
            request = Request("POST", "/train/batch", {}, to_json({"series": part, **fields}), key)
            return self._transport.fetch(TrainBatchReply, request).results

        results: Rows[TrainResult] = Rows((), ["name"], flat.result_row)
        for queued in in_parts(names, send, _refused_training):
            results += queued
            if wait or len(results) < len(names):
                self._await_all(results, on_progress)
        return results

    def list_forecasters(self) -> Rows[ForecasterEntry]:
        """The values of `model`, each with the JSON schema of its `params`."""
        entries = self._transport.fetch(ForecasterList, Request("GET", "/forecasters")).forecasters
        return Rows(entries, flatten=flat.forecaster_row)

    def get_retraining(self, series: str) -> Retraining:
        """The training that `retrain_every` repeats."""
        return self._transport.fetch(Retraining, Request("GET", f"/series/{path_part(series)}/retraining"))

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
    ) -> Rows[JobSummary]:
        """Newest first."""
        pages = self._pages(JobList, "/jobs", series=series, status=status, kind=kind)
        return Rows((job for page in pages for job in page.jobs), JobSummary.model_fields, flat.result_row)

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

    def forecast_batch(
        self, requests: Iterable[str | Mapping[str, Any]], **options: Unpack[ForecastArguments]
    ) -> Rows[Forecast | ClientError]:
        """Each request is a series' name, or the keywords of `forecast`. One that fails gives its error instead.

        `options` apply to every request that does not set them. A batch past the service's limits goes in parts.
        """
        check_keywords(options, ForecastArguments)
        if isinstance(requests, str | Mapping):
            raise TypeError("Give a list of requests, or use `forecast` for one.")
        given: Iterable[Mapping[str, Any]] = ({"series": each} if isinstance(each, str) else each for each in requests)
        entries = [json_fields(each.get("prices"), {**options, **each}) for each in given]

        def send(part: Sequence[Mapping[str, Any]]) -> list[Forecast | ClientError]:
            request = Request("POST", "/forecast/batch", body=to_json({"requests": part}))
            return [_forecast_or_error(result) for result in self._transport.fetch(BatchReply, request).results]

        return Forecasts(chain.from_iterable(in_parts(entries, send, lambda _, error: error)), entries)

    def overview(self, **options: Unpack[OverviewArguments]) -> Rows[OverviewRow]:
        """Each series with the ranges of its next closes and its flags; by default those with most flags first."""
        check_keywords(options, OverviewArguments)
        pages = self._pages(Overview, "/overview", limit=_LONGEST_PAGE, **options)
        return Rows((row for page in pages for row in page.series), OverviewRow.model_fields)

    def track_record(self, series: str, *, last: int | None = None) -> TrackRecord:
        """What was forecast while each price was the newest, by whichever model was current, and what came."""
        request = Request("GET", f"/series/{path_part(series)}/track-record", {"last": last})
        return self._transport.fetch(TrackRecord, request)

    def risk(
        self, positions: Mapping[str, float], *, steps: int | None = None, levels: Sequence[float] | None = None
    ) -> Risk:
        """Value at risk and expected shortfall of the money held in each series. A pandas Series will do too."""
        amounts = dict(positions.items())
        if len(amounts) < len(positions):
            raise ValueError("A series comes twice among the positions. Add up its amounts.")
        fields = json_fields(None, {"positions": amounts, "steps": steps, "levels": levels})
        return self._transport.fetch(Risk, Request("POST", "/risk", body=to_json(fields)))

    # Models

    def metrics(self, series: str | None = None, *, model_id: str | None = None) -> Rows[ModelMetrics]:
        """Each model's walk-forward test and live record, newest first."""
        pages = self._pages(MetricsList, "/metrics", series=series, model_id=model_id)
        return Rows((entry for page in pages for entry in page.models), ["model_id", "series"], flat.metrics_row)

    def backtest(self, model_id: str) -> Rows[BacktestRow]:
        """Every forecast of the model's walk-forward test."""
        rows = self._transport.fetch(Backtest, Request("GET", f"/models/{path_part(model_id)}/backtest")).rows
        return Rows(rows, flatten=flat.backtest_row)

    def diagnostics(self, model_id: str) -> Report:
        return self._transport.fetch(Report, Request("GET", f"/models/{path_part(model_id)}/diagnostics"))

    def get_model(self, model_id: str) -> Model:
        return self._transport.fetch(Model, Request("GET", f"/models/{path_part(model_id)}"))

    def list_models(self, series: str | None = None) -> Rows[Model]:
        """Newest first."""
        pages = self._pages(ModelList, "/models", series=series)
        return Rows((model for page in pages for model in page.models), Model.model_fields)

    def promote_model(self, model_id: str) -> Model:
        """Make it its series' current model."""
        return self._transport.fetch(Model, Request("POST", f"/models/{path_part(model_id)}/promote"))

    def delete_model(self, model_id: str) -> None:
        self._transport.send(Request("DELETE", f"/models/{path_part(model_id)}"))

    def _start(self, path: str, sent: Payload, wait: bool, idempotency_key: str | None) -> Job:
        request = Request("POST", path, sent.query, sent.body, idempotency_key or uuid.uuid4().hex)
        job = self._transport.fetch(Job, request)
        return self.wait(job.id) if wait else job

    def _await_all(
        self, results: Sequence[TrainResult], on_progress: Callable[[Sequence[TrainResult]], object] | None
    ) -> None:
        """One job after another, which is also the order in which they run."""
        for result in results:

            def update(job: Job, result: TrainResult = result) -> None:
                result.job, result.status = job, 200 if job.has_ended else 202
                if on_progress:
                    on_progress(results)

            if result.job and result.status == 202:
                update(result.job)
                try:
                    update(self.wait(result.job.id, on_progress=update if on_progress else None))
                except JobFailedError as failure:
                    update(failure.job)

    def _pages(self, schema: type[Page], path: str, **filters: object) -> Iterator[Page]:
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


def _refused_training(name: str, error: RefusedError) -> TrainResult:
    return TrainResult(name=name, status=error.status, error=error.problem)
