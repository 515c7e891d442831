"""Creates or extends many series, in groups that each take one short transaction."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import orjson
from sqlalchemy import Connection

from app.db import Database
from app.errors import InvalidError, ServiceError, UnavailableError
from app.feeds.changes import Done, change
from app.http.problems import problem_response
from app.series import bodies, editing, store, symbols
from app.series.data import Upload, concatenate, dating
from app.series.merging import Permissions
from app.series.store import Edit, SeriesInfo
from app.settings import Settings
from rdpcast.schemas.common import storable
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.series import ImportResult
from solver.arrays import FloatArray

_GROUP_SERIES = 200
_GROUP_ROWS = 250_000

# What a table, a file or a request calls a series, and its rows as they were sent or the reason why it has none.
Sent = tuple[str, Upload | ServiceError]
Outcomes = dict[str, Done | ServiceError]


@dataclass(frozen=True)
class Import:
    database: Database
    settings: Settings
    may: Permissions

    def run(self, sent: Sequence[Sent]) -> list[ImportResult]:
        named, labels = _by_name(sent)
        uploads = {name: each for name, each in named.items() if isinstance(each, Upload)}
        outcomes: Outcomes = {name: each for name, each in named.items() if isinstance(each, ServiceError)}
        outcomes |= self._store(uploads)
        return [_result(name, labels[name], uploads.get(name), outcomes[name]) for name in named]

    def _store(self, uploads: Mapping[str, Upload]) -> Outcomes:
        """Series that another writer holds come last, each by itself, so that none of the others waits for them."""
        outcomes: Outcomes = {}
        try:
            for group in _groups(uploads):
                outcomes |= self._change(group, wait=False)
            for name in [name for name in uploads if name not in outcomes]:
                outcomes |= self._change({name: uploads[name]}, wait=True)
        except UnavailableError as outage:
            if not outcomes:
                raise
            if not self.database.is_sqlite:
                outcomes |= self._without_waiting({name: uploads[name] for name in uploads.keys() - outcomes.keys()})
            return dict.fromkeys(uploads, outage) | outcomes
        return outcomes

    def _without_waiting(self, uploads: Mapping[str, Upload]) -> Outcomes:
        """One series was held for too long. Those behind it may be free by now."""
        outcomes: Outcomes = {}
        with suppress(UnavailableError):
            for group in _groups(uploads):
                outcomes |= self._change(group, wait=False)
        return outcomes

    def _change(self, uploads: Mapping[str, Upload], *, wait: bool) -> Outcomes:
        return change(self.database, self.settings, uploads, partial(self._plan, uploads), wait=wait)

    def _plan(
        self, uploads: Mapping[str, Upload], connection: Connection, found: Mapping[str, SeriesInfo | None]
    ) -> dict[str, Edit | ServiceError]:
        old = [info for info in found.values() if info]
        undated = [info for info in old if info.last_date is None and uploads[info.name].data.dates is None]
        stored = store.load_many(connection, undated)
        new_rows = {name: _beyond(data.prices, uploads[name]) for name, data in stored.items()}
        planned = editing.appending(connection, old, {**uploads, **new_rows}, self.may, self.settings.max_prices)
        return planned | {name: self._create(connection, name, uploads[name]) for name in found if not found[name]}

    def _create(self, connection: Connection, name: str, upload: Upload) -> Edit | ServiceError:
        try:
            return editing.replacing(connection, name, None, bodies.ready_to_store(upload, self.settings))
        except ServiceError as refusal:
            return refusal


def _by_name(sent: Sequence[Sent]) -> tuple[dict[str, Upload | ServiceError], dict[str, str]]:
    """Each series' rows, joined if they came in parts, and what it was called."""
    parts: dict[str, list[Upload | ServiceError]] = defaultdict(list)
    for label, part in sent:
        parts[label].append(part)
    named: dict[str, Upload | ServiceError] = {}
    labels: dict[str, str] = {}
    for label, each in parts.items():
        name = label
        try:
            name = _free_name(label, parts, labels)
            named[name] = _joined(each)
        except ServiceError as refusal:
            named[name] = refusal
        labels[name] = label
    return named, labels


def _free_name(label: str, sent: Mapping[str, object], taken: Mapping[str, str]) -> str:
    name = symbols.series_name(label)
    if name != label and (name in sent or name in taken):
        raise InvalidError(
            "invalid_name", f"{label!r} would be stored as {name}, and so is {taken.get(name, name)!r}. Rename one."
        )
    return name


def _joined(parts: Sequence[Upload | ServiceError]) -> Upload:
    uploads = []
    for part in parts:
        if isinstance(part, ServiceError):
            raise part
        uploads.append(part)
    upload = uploads[0]
    if len(uploads) > 1:
        if len({(dating(each.data), each.data.offsets is None) for each in uploads}) > 1 or upload.data.dates is None:
            raise InvalidError(
                "dates_mismatch",
                "The series comes in several parts, which must all have dates of one kind. Send them one by one.",
            )
        warnings = list(dict.fromkeys(notice for each in uploads for notice in each.warnings))
        upload = replace(upload, data=concatenate([each.data for each in uploads]), warnings=warnings)
    return bodies.with_known_calendar(upload)


def _groups(uploads: Mapping[str, Upload]) -> Iterator[dict[str, Upload]]:
    group: dict[str, Upload] = {}
    rows = 0
    for name, upload in uploads.items():
        group[name] = upload
        rows += len(upload.data)
        if len(group) == _GROUP_SERIES or rows >= _GROUP_ROWS:
            yield group
            group, rows = {}, 0
    if group:
        yield group


def _beyond(stored: FloatArray, upload: Upload) -> Upload:
    """Without dates, rows are known by their place: a table that repeats the series, or its end, adds only the rest."""
    sent = upload.data.prices
    known = next((rows for rows in (len(stored), len(sent)) if np.array_equal(stored[-rows:], sent[:rows])), 0)
    return replace(upload, data=upload.data[known:])


def _result(name: str, label: str, upload: Upload | None, outcome: Done | ServiceError) -> ImportResult:
    if isinstance(outcome, ServiceError):
        problem = orjson.loads(problem_response(outcome).body)
        return ImportResult(name=storable(name, 200), status=outcome.status, error=problem)
    is_new, warnings = outcome.edit.before is None, outcome.warnings
    if is_new and name != label:
        message = (
            f"{storable(label, 200)!r} is stored as {name}: a series name holds only letters, digits and . _ - ^ =."
        )
        warnings = [Notice(code="series_renamed", message=message), *warnings]
    return ImportResult(
        name=name,
        status=201 if is_new else 200,
        added=outcome.edit.added,
        overwritten=outcome.edit.overwritten,
        count=outcome.info.count,
        last_date=outcome.info.last_date,
        column=upload.column if upload else None,
        warnings=warnings,
    )
