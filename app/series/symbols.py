"""The ticker that a file names: whether it is the series' own, and what a new series is called after it."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from app.errors import InvalidError
from app.series.data import OtherSymbol, SeriesData, Upload
from app.series.fault_notices import Wording
from app.series.faults import Fault, Moves
from app.series.merging import Merge
from app.series.store import SeriesInfo
from rdpcast.schemas.common import check_series_name, storable
from rdpcast.schemas.notices import Notice

_LONGEST = 100
_NOT_IN_NAMES = re.compile(r"[^A-Za-z0-9._^=-]+")
_SEPARATORS = re.compile(r"[\W_]+")


def kept(symbol: str | None) -> str | None:
    return storable(symbol, _LONGEST) if symbol else None


def is_foreign(symbol: str | None, stored: SeriesInfo) -> bool:
    """Held against the symbol of earlier files. If there was none, the series' name must have it as a part."""
    symbol = kept(symbol)
    if symbol in (None, stored.symbol) or _plain(symbol) in (_plain(stored.name), _plain(stored.symbol)):
        return False
    parts, name_parts = (set(_SEPARATORS.split(str(each).upper())) - {""} for each in (symbol, stored.name))
    return stored.symbol is not None or not (parts <= name_parts or name_parts <= parts)


def after_append(before: SeriesInfo, sent: Upload, merged: Merge) -> tuple[SeriesData, str | None, list[Notice]]:
    """The rows, marked if they came under another ticker; the series' own ticker; and any warning that is not kept."""
    data, symbol = merged.data, kept(sent.symbol)
    if not len(merged.fresh) or not is_foreign(symbol, before):
        marked = data.other_symbol_rows()
        is_mended = merged.overwritten and np.isin(marked, merged.fresh).all()
        return replace(data, other_symbol=None) if is_mended else data, before.symbol or symbol, []
    assert symbol is not None
    rows = Fault(int(merged.fresh[0]), int(merged.fresh[-1]))
    if before.symbol and data.dates is not None:
        return replace(data, other_symbol=_mark(data, rows, symbol, before.symbol)), before.symbol, []
    if not before.symbol and len(merged.fresh) < len(sent.data):
        # Some of the rows were stored already, so this is what the series is called elsewhere.
        return data, symbol, []
    wording = Wording(before.name, data, before.count + len(merged.fresh) - merged.overwritten - len(data))
    notice = Notice(code="other_symbol", message=wording.under_symbol(rows, symbol, before.symbol or before.name))
    jumps = any(rows.first <= split.first <= rows.last for split in Moves(data.prices).splits)
    return data, before.symbol or (None if jumps else symbol), [notice]


def _mark(data: SeriesData, rows: Fault, symbol: str, expected: str) -> OtherSymbol:
    """It takes in the rows marked before, if these follow them."""
    earlier = data.other_symbol_rows()
    first, last = data.instants[[earlier.start if earlier and earlier.stop == rows.first else rows.first, rows.last]]
    return OtherSymbol(symbol=symbol, expected=expected, first=str(first), last=str(last))


def series_name(symbol: str) -> str:
    """Accents are dropped, and a hyphen stands for each run of spaces and signs that a name cannot hold."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", symbol) if not unicodedata.combining(each))
    name = "-".join(part for part in _NOT_IN_NAMES.split(plain) if part)
    try:
        return check_series_name(symbol if any(each.isalnum() and not each.isascii() for each in plain) else name)
    except ValueError as error:
        raise InvalidError(
            "invalid_name",
            f"{symbol[:_LONGEST]!r} gives no series name: {error}. Rename it in the table, or store it alone with "
            "`PUT /series/{name}` and `id` or `column`.",
        ) from None


def _plain(symbol: str | None) -> str:
    return _SEPARATORS.sub("", symbol or "").upper()
