"""Sheets of xls, xlsx, xlsb and ods files."""

import io
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from app.errors import ServiceError
from app.series.reading.cells.grid import Grid
from app.series.reading.cells.text import Cell, plain
from app.series.reading.limits import Limits
from app.series.reading.refusals import unreadable

# A compound file, or bare records in the form of Excel 2, 3, 4, 5 or 97.
XLS = tuple(map(bytes.fromhex, ("d0cf11e0", "09000400", "09020600", "09040600", "09080800", "09081000")))


def read_workbook(content: bytes, limits: Limits) -> list[Grid]:
    """Calamine reads every kind, and xlrd forgives more in the xls files that other programs than Excel write."""
    faults = []
    for sheets in (_sheets, _xls_sheets) if content.startswith(XLS) else (_sheets,):
        try:
            return list(sheets(content, limits))
        except (ServiceError, MemoryError):
            raise
        except BaseException as error:  # A panic of the native parser is no Exception.
            if "Cell limit exceeded" in str(error):
                raise limits.exhausted() from error
            faults.append(error)
    raise unreadable(f"The workbook is damaged or locked with a password ({str(faults[0])[:200]}).") from faults[0]


def _sheets(content: bytes, limits: Limits) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for number, entry in enumerate(workbook.sheets_metadata, 1):
        if entry.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(entry.name)
            limits.check_table(sheet.total_height + 1, sheet.total_width + 1)
            rows = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
            yield Grid(entry.name, rows, number=number, is_hidden=entry.visible != SheetVisibleEnum.Visible)


def _xls_sheets(content: bytes, limits: Limits) -> Iterator[Grid]:
    import xlrd

    def value(cell: xlrd.sheet.Cell) -> Cell:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, workbook.datemode)
            return _cell(moment.time() if cell.value < 1 else moment)
        return "" if cell.ctype in (xlrd.XL_CELL_ERROR, xlrd.XL_CELL_BOOLEAN) else _cell(cell.value)

    # Its remarks would go to standard output, which carries the reading process' reply.
    workbook = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True
    )
    for number, sheet in enumerate(workbook.sheets(), 1):
        limits.check_table(sheet.nrows, sheet.ncols)
        rows = [list(map(value, row)) for row in sheet.get_rows()]
        yield Grid(sheet.name, rows, number=number, is_hidden=bool(sheet.visibility))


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
