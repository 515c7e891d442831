"""Creates or extends many series, in groups that each take one short transaction."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import orjson
from sqlalchemy import Connection

from app.db import Database
from app.errors import InvalidError, LockedError, ServiceError, UnavailableError
from app.feeds.changes import Done, change
from app.feeds.import_bodies import Sent
from app.http.problems import problem_response
from app.http.turns import turn_in_thread
from app.series import bodies, editing, store, symbols
from app.series.data import Upload
from app.series.merging import Permissions
from app.series.store import Edit, SeriesInfo
from app.settings import Settings
from rdpcast.schemas.common import storable
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.series import ImportResult
from solver.arrays import FloatArray

_GROUP_SERIES = 200
_GROUP_ROWS = 250_000

Outcomes = dict[str, Done | ServiceError]


@dataclass(frozen=True)
class Import:
    database: Database
    settings: Settings
    may: Permissions

    def run(self, sent: Sent) -> list[ImportResult]:
        names = _names(sent)
        uploads = {
            name: each
            for label, name in names.items()
            if isinstance(name, str) and isinstance(each := sent[label], Upload)
        }
        outcomes = self._store(uploads)
        results = []
        for label, name in names.items():
            upload = sent[label]
            if isinstance(upload, ServiceError):
                results.append(_failure(name if isinstance(name, str) else label, upload))
            elif isinstance(name, ServiceError):
                results.append(_failure(label, name))
            else:
                results.append(_result(name, label, upload, outcomes[name]))
        return results

    def _store(self, uploads: Mapping[str, Upload]) -> Outcomes:
        """Series that another writer holds come last, so that none of the others waits for them."""
        outcomes: Outcomes = {}
        locked: LockedError | None = None
        try:
            while True:
                for group in _groups({name: each for name, each in uploads.items() if name not in outcomes}):
                    outcomes |= self._change(group, wait=False)
                held = next((name for name in uploads if name not in outcomes), None)
                if held is None or locked:
                    break
                try:
                    with turn_in_thread(held):
                        outcomes |= self._change({held: uploads[held]}, wait=True)
                except LockedError as error:
                    # One wait in vain is enough: the others get a last try, without any.
                    locked = error
        except UnavailableError as outage:
            if not outcomes:
                raise
            return dict.fromkeys(uploads, outage) | outcomes
        return dict.fromkeys(uploads, locked) | outcomes if locked else outcomes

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


def _names(sent: Sent) -> dict[str, str | ServiceError]:
    """By label. One that is a valid name keeps it, and of others that come to the same name the first gets it."""
    names: dict[str, str | ServiceError] = {}
    owners = {label: label for label in sent}
    for label in sent:
        try:
            names[label] = name = symbols.series_name(label)
        except InvalidError as refusal:
            names[label] = refusal
            continue
        if owners.setdefault(name, label) != label:
            detail = f"{label!r} would be stored as {name}, and so is {owners[name]!r}. Rename one of them."
            names[label] = InvalidError("invalid_name", detail)
    return names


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


def _failure(name: str, error: ServiceError) -> ImportResult:
    return ImportResult(name=storable(name, 200), status=error.status, error=orjson.loads(problem_response(error).body))


def _result(name: str, label: str, upload: Upload, outcome: Done | ServiceError) -> ImportResult:
    if isinstance(outcome, ServiceError):
        return _failure(name, outcome)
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
        column=upload.column,
        warnings=warnings,
    )
