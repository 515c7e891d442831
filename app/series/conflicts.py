"""The refusal of prices that differ from the stored ones, with the remedy that would leave the series right."""

import numpy as np

from app.errors import ConflictError
from app.series import faults
from app.series.data import SeriesData
from app.series.fault_notices import deletion
from app.series.quality import counted, name_rows
from app.series.restating import Restatement
from solver.arrays import IntArray

_FEWEST_FOR_A_SHIFT = 5


def refusal(
    name: str, stored: SeriesData, places: IntArray, sent: SeriesData, restatement: Restatement | None, overlap: int
) -> ConflictError:
    """`sent` are the rows that differ from those at `places`, out of an `overlap` of so many."""
    evidence = (
        f"A different price is stored for {name_rows(stored, places)}: first {stored.prices[places[0]]}, where "
        f"this request has {sent.prices[0]}. Nothing was appended."
    )
    if restatement:
        remedy = _restate(restatement, stored, places)
        return ConflictError(
            "price_conflict", f"{evidence} {remedy}", override="restate", factor=restatement.factors[0]
        )
    if _would_plant_a_jump(stored, places, sent, overlap):
        rows = deletion(name, stored.label(places[0]), stored.label(places[-1]))
        remedy = (
            "The prices differ by no single factor, and putting them in would leave a false jump. Check that they are "
            f"of this series. If so, send the whole history with `PUT /series/{name}`, or first use {rows}."
        )
        return ConflictError("price_conflict", f"{evidence} {remedy}")
    remedy = "Add `overwrite=true` to replace stored prices."
    return ConflictError("price_conflict", f"{evidence} {remedy}", override="overwrite")


def is_mere_correction(restatement: Restatement) -> bool:
    """One row that differs by little is more often a late correction than a dividend."""
    return restatement.rows == 1 and abs(np.log(restatement.factors[0])) < faults.SMALLEST_SPLIT


def _restate(restatement: Restatement, stored: SeriesData, places: IntArray) -> str:
    factor = f"{restatement.factors[0]:.6g}"
    offer = "Add `restate=true` to rescale the stored history and its bars, and then append."
    if is_mere_correction(restatement):
        return (
            "One row cannot tell a correction from a dividend. For a correction, add `overwrite=true`. If all earlier "
            f"prices have changed by the factor {factor} too, add `restate=true`."
        )
    factors = f"one factor, {factor}" if len(restatement.factors) == 1 else f"a few factors, the first {factor}"
    text = (
        f"They differ by {factors}, over {counted(restatement.rows, 'row')}, as adjusted closes do after a dividend "
        f"or a split. {offer}"
    )
    if len(others := places[places >= restatement.stops[-1]]):
        text += f" The price at {name_rows(stored, others)} differs otherwise, and takes `overwrite=true` beside it."
    return text


def _would_plant_a_jump(stored: SeriesData, places: IntArray, sent: SeriesData, overlap: int) -> bool:
    prices = stored.prices.copy()
    prices[places] = sent.prices
    before, after = faults.Moves(stored.prices), faults.Moves(prices)
    jumps_before, jumps_after = (len(moves.bad) + len(moves.splits) for moves in (before, after))
    if jumps_after != jumps_before or places[0] == 0:
        return jumps_after > jumps_before
    # The whole overlap lies a like amount to one side, as after the roll of a back-adjusted future.
    shifts = sent.prices - stored.prices[places]
    return len(places) == overlap >= _FEWEST_FOR_A_SHIFT and bool(np.ptp(shifts) < np.abs(shifts).min() / 10)
