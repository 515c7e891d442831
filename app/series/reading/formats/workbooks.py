"""Sheets of xls, xlsx, xlsb and ods files."""

import io
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from app.errors import ServiceError
from app.series.reading.cells.grid import Grid
from app.series.reading.cells.text import Cell, plain
from app.series.reading.limits import Limits
from app.series.reading.refusals import unreadable


def read_workbook(content: bytes, limits: Limits) -> list[Grid]:
    try:
        return list(_sheets(content, limits))
    except (ServiceError, MemoryError):
        raise
    except BaseException as error:  # A panic of the native parser is no Exception.
        if "Cell limit exceeded" in str(error):
            raise limits.exhausted() from error
        raise unreadable(f"The workbook is damaged or locked with a password ({str(error)[:200]}).") from error


def _sheets(content: bytes, limits: Limits) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for number, entry in enumerate(workbook.sheets_metadata, 1):
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(entry.name)
            limits.check_table(sheet.total_height + 1, sheet.total_width + 1)
            rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            yield Grid(entry.name, rows, number=number, is_hidden=entry.visible != SheetVisibleEnum.Visible)


def _cell(value: float | str | date | time | timedelta) -> Cell:
    if isinstance(value, str):
        return plain(value)
    if isinstance(value, bool | timedelta):
        return str(value)
    if isinstance(value, datetime):
        return _to_the_second(value).isoformat()
    return value.isoformat() if isinstance(value, date | time) else float(value)


def _to_the_second(moment: datetime) -> datetime:
    """A fraction of a day is inexact: 09:29:59.999 means half past nine."""
    rounded = (moment + timedelta(milliseconds=5)).replace(microsecond=0) if moment.year < 9999 else moment
    return rounded if abs(rounded - moment) <= timedelta(milliseconds=5) else moment
