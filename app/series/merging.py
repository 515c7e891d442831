"""Joins appended rows to the stored ones."""

from dataclasses import dataclass, replace

import numpy as np

from app.errors import ConflictError, InvalidError
from app.series import quality
from app.series.data import SeriesData, column_or_blanks, concatenate, same_values
from app.series.quality import counted, name_rows
from rdpcast.schemas.notices import Notice
from solver.arrays import IntArray


@dataclass(frozen=True)
class Merge:
    data: SeriesData
    added: int
    overwritten: int
    warnings: list[Notice]


def merge(stored: SeriesData, sent: SeriesData, overwrite: bool, first_position: int = 0) -> Merge:
    """`stored` is the series from `first_position` on, which must hold every row that `sent` can overlap."""
    if not len(sent):
        return Merge(stored, 0, 0, [])
    sent = _dated_like(stored, sent)
    if stored.dates is None:
        return _merge_undated(stored, sent, first_position)
    places = np.searchsorted(stored.instants, sent.instants).clip(max=len(stored) - 1)
    known = stored.instants[places] == sent.instants
    revised, changed, notices = _revise(stored, places[known], sent[known], overwrite)
    joined = concatenate([revised, sent[~known]]) if not known.all() else revised
    order = np.argsort(joined.instants, kind="stable")
    fresh = np.flatnonzero((order >= len(stored)) | np.isin(order, changed))
    notices += _backfill_notice(sent, np.flatnonzero(~known & (sent.instants < stored.instants[-1])))
    data = joined[order]
    return Merge(data, len(joined) - len(stored), len(changed), notices + quality.about(data, fresh))


def _dated_like(stored: SeriesData, sent: SeriesData) -> SeriesData:
    if _kind(stored) != _kind(sent):
        raise InvalidError(
            "dates_mismatch",
            f"The stored series has {_kind(stored)}, but these rows have {_kind(sent)}. "
            "Send rows of the same kind, or replace the whole series with PUT.",
        )
    sent = replace(sent, calendar=stored.calendar)
    if stored.offsets is None:
        return replace(sent, offsets=None)
    if sent.offsets is None and stored.dates is not None and sent.dates is not None:
        nearest = np.searchsorted(stored.dates, sent.dates).clip(max=len(stored) - 1)
        return replace(sent, offsets=stored.offsets[nearest])
    return sent


def _kind(data: SeriesData) -> str:
    return "no dates" if data.dates is None else "times of day" if data.intraday else "one date a row"


def _merge_undated(stored: SeriesData, sent: SeriesData, first_position: int) -> Merge:
    data = concatenate([stored, sent])
    notices = quality.about(data, np.arange(len(stored), len(data)), first_position)
    if len(sent) <= len(stored) and same_values(stored.prices[-len(sent) :], sent.prices).all():
        message = (
            "These prices equal the last ones stored. Without dates a repeat cannot be told from new rows, so they "
            "were appended. Send dates to make appends safe to repeat."
        )
        notices.append(Notice(code="possible_repeat", message=message))
    return Merge(data, len(sent), 0, notices)


def _revise(
    stored: SeriesData, places: IntArray, sent: SeriesData, overwrite: bool
) -> tuple[SeriesData, IntArray, list[Notice]]:
    """The stored rows once `sent` is laid over `places`, and the positions that changed."""
    other_price = ~same_values(stored.prices[places], sent.prices)
    other_values = {
        name: ~np.isnan(values) & ~same_values(column_or_blanks(stored, name)[places], values)
        for name, values in sent.columns.items()
    }
    changed = places[np.logical_or.reduce([other_price, *other_values.values()])]
    if not len(changed):
        return stored, changed, []
    if not overwrite:
        _refuse_conflicts(stored, places[other_price], sent[other_price])
        message = (
            f"The further columns differ from the stored ones at {name_rows(stored, changed)}. "
            "The stored values are kept; add `overwrite=true` to replace them."
        )
        return stored, changed[:0], [Notice(code="columns_kept", message=message)]
    prices, columns = stored.prices.copy(), dict(stored.columns)
    prices[places[other_price]] = sent.prices[other_price]
    for name, differs in other_values.items():
        columns[name] = column_or_blanks(stored, name).copy()
        columns[name][places[differs]] = sent.columns[name][differs]
    message = f"Overwrote {counted(len(changed), 'stored row')}: {name_rows(stored, changed)}."
    return replace(stored, prices=prices, columns=columns), changed, [Notice(code="rows_overwritten", message=message)]


def _refuse_conflicts(stored: SeriesData, places: IntArray, sent: SeriesData) -> None:
    if len(places):
        raise ConflictError(
            "price_conflict",
            f"A different price is stored for {name_rows(stored, places)}: first {stored.prices[places[0]]}, where "
            f"this request has {sent.prices[0]}. Nothing was appended. Add `overwrite=true` to replace stored prices.",
        )


def _backfill_notice(sent: SeriesData, rows: IntArray) -> list[Notice]:
    if not len(rows):
        return []
    message = f"Inserted {counted(len(rows), 'row')} before the last stored date: {name_rows(sent, rows)}."
    return [Notice(code="rows_inserted", message=message)]
