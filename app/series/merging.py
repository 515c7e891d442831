"""Joins appended rows to the stored ones."""

from dataclasses import dataclass, field, replace

import numpy as np

from app.errors import InvalidError
from app.series import conflicts, restating
from app.series.data import SeriesData, column_or_blanks, concatenate, dating
from app.series.quality import counted, name_rows
from app.series.restating import Restatement
from app.series.rounding import same_prices
from rdpcast.schemas.notices import Notice
from solver.arrays import IntArray

_NO_ROWS = np.empty(0, np.int64)


@dataclass(frozen=True)
class Permissions:
    """What an append may do to stored rows."""

    overwrite: bool = False
    restate: bool = False


@dataclass(frozen=True)
class Merge:
    data: SeriesData
    # The rows of `data` that were added or overwritten, in order.
    fresh: IntArray = field(default_factory=lambda: _NO_ROWS)
    overwritten: int = 0
    warnings: list[Notice] = field(default_factory=list)
    restatement: Restatement | None = None


def merge(name: str, stored: SeriesData, sent: SeriesData, may: Permissions) -> Merge:
    """`stored` is the end of the series, and must hold every row that `sent` can overlap."""
    if not len(sent):
        return Merge(stored)
    sent = _dated_like(stored, sent)
    if stored.dates is None:
        return _at_the_end(stored, sent, _repeat_notice(stored, sent))
    old, new = stored.instants, sent.instants
    if new[0] > old[-1]:
        return _at_the_end(stored, sent, [])
    places = np.minimum(old.searchsorted(new), len(stored) - 1)
    known = old[places] == new
    revised = _revise(name, stored, places[known], sent[known], may)
    if known.all():
        return revised
    joined = concatenate([revised.data, sent[~known]])
    fresh = np.concatenate([revised.fresh, np.arange(len(stored), len(joined))])
    if not len(inserted := np.flatnonzero(~known & (new < old[-1]))):
        return replace(revised, data=joined, fresh=fresh)
    order = np.argsort(joined.instants, kind="stable")
    message = f"Inserted {counted(len(inserted), 'row')} before the last stored date: {name_rows(sent, inserted)}."
    warnings = [*revised.warnings, Notice(code="rows_inserted", message=message)]
    return replace(revised, data=joined[order], fresh=np.flatnonzero(np.isin(order, fresh)), warnings=warnings)


def _at_the_end(stored: SeriesData, sent: SeriesData, warnings: list[Notice]) -> Merge:
    return Merge(concatenate([stored, sent]), np.arange(len(stored), len(stored) + len(sent)), warnings=warnings)


def _dated_like(stored: SeriesData, sent: SeriesData) -> SeriesData:
    if dating(stored) != dating(sent):
        raise InvalidError(
            "dates_mismatch",
            f"The stored series has {dating(stored)}, but these rows have {dating(sent)}. "
            "Send rows of the same kind, or replace the whole series with PUT.",
        )
    offsets = None if stored.offsets is None else sent.offsets
    if offsets is None and stored.offsets is not None and stored.dates is not None and sent.dates is not None:
        offsets = stored.offsets[np.searchsorted(stored.dates, sent.dates).clip(max=len(stored) - 1)]
    return SeriesData(sent.prices, sent.dates, sent.columns, stored.calendar, offsets)


def _repeat_notice(stored: SeriesData, sent: SeriesData) -> list[Notice]:
    if not np.array_equal(stored.prices[-len(sent) :], sent.prices):
        return []
    message = (
        "These prices equal the last ones stored. Without dates a repeat cannot be told from new rows, so they "
        "were appended. Send dates to make appends safe to repeat."
    )
    return [Notice(code="possible_repeat", message=message)]


def _revise(name: str, stored: SeriesData, places: IntArray, sent: SeriesData, may: Permissions) -> Merge:
    """The stored rows once `sent` is laid over `places`."""
    differs = ~same_prices(stored.prices[places], sent.prices, is_correction=may.overwrite)
    found = restating.find(stored.prices, places, sent.prices) if differs.any() else None
    if found and may.overwrite and conflicts.is_mere_correction(found):
        found = None
    restatement, notices = found if may.restate else None, []
    if restatement:
        differs[: restatement.rows] = False
    if differs.any() and not may.overwrite:
        raise conflicts.refusal(name, stored, places[differs], sent[differs], found, len(places))
    if restatement:
        stored = restating.apply(restatement, stored, places, sent)
        notices.append(_restated_notice(restatement, stored))
    laid = _lay_over(stored, places, sent, places[differs], may.overwrite, _jump_advice(name, found, restatement))
    return replace(laid, warnings=notices + laid.warnings, restatement=restatement)


def _lay_over(
    stored: SeriesData, places: IntArray, sent: SeriesData, other_prices: IntArray, overwrite: bool, advice: str
) -> Merge:
    other_values = {
        name: ~np.isnan(values) & ~same_prices(column_or_blanks(stored, name)[places], values, is_correction=overwrite)
        for name, values in sent.columns.items()
    }
    if "open" in other_values and not overwrite:
        # Series that were stored before opens were kept have none, which is no difference to warn of each night.
        other_values["open"] &= ~np.isnan(column_or_blanks(stored, "open")[places])
    if not len(other_prices) and not any(differs.any() for differs in other_values.values()):
        return Merge(stored)
    changed = np.unique(np.concatenate([other_prices, *(places[differs] for differs in other_values.values())]))
    if not overwrite:
        message = (
            f"The further columns differ from the stored ones at {name_rows(stored, changed)}. "
            "The stored values are kept; add `overwrite=true` to replace them."
        )
        return Merge(stored, warnings=[Notice(code="columns_kept", message=message)])
    prices, columns = stored.prices.copy(), dict(stored.columns)
    prices[other_prices] = sent.prices[places.searchsorted(other_prices)]
    for name, differs in other_values.items():
        columns[name] = column_or_blanks(stored, name).copy()
        columns[name][places[differs]] = sent.columns[name][differs]
    message = f"Overwrote {counted(len(changed), 'stored row')}: {name_rows(stored, changed)}.{advice}"
    notice = Notice(code="rows_overwritten", message=message)
    return Merge(replace(stored, prices=prices, columns=columns), changed, len(changed), [notice])


def _restated_notice(restatement: Restatement, stored: SeriesData) -> Notice:
    steps = [
        f"up to {stored.label(stop - 1)} by {factor:.8g}"
        for stop, factor in zip(restatement.stops, restatement.factors, strict=True)
    ]
    listed = ", then ".join(steps if len(steps) <= 3 else [steps[0], f"{len(steps) - 2} more stretches", steps[-1]])
    return Notice(code="history_restated", message=f"Multiplied the stored prices and bars {listed}.")


def _jump_advice(name: str, found: Restatement | None, applied: Restatement | None) -> str:
    if found is None or applied:
        return ""
    return (
        f" They differed by the factor {found.factors[0]:.6g}. If earlier prices have changed too, there is now a "
        f"false jump before them: send the whole history with `PUT /series/{name}`, and use `restate=true` next time."
    )
