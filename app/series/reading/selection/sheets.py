"""Chooses among the tables of a file: its sheets, its members, or the parts of a document."""

from collections import Counter
from collections.abc import Callable, Sequence

from app.errors import InvalidError
from app.series.reading.cells import titles
from app.series.reading.cells.grid import Kind
from app.series.reading.cells.text import fold, quote
from app.series.reading.cells.titles import Role
from app.series.reading.dates.columns import guess_date_columns
from app.series.reading.refusals import choose, no_table
from app.series.reading.tables.table import Table
from rdpcast.schemas.notices import Notice
from rdpcast.schemas.series import FileOptions


def choose_table(found: Sequence[Table], options: FileOptions) -> tuple[Table, list[Notice]]:
    tables = [table for table in found if table.of_kind(Kind.NUMBER)]
    if not tables:
        raise no_table()
    names = _names(tables)
    if options.sheet:
        tables = _as_told(tables, names, options.sheet)
    dated = tables if len(tables) == 1 else [table for table in tables if guess_date_columns(table)] or tables
    likely = _likeliest(dated, options.column)
    if len(likely) > 1:
        raise choose("ambiguous_sheet", "The file holds several tables.", "sheet", [names[each] for each in likely])
    others = [quote(names[table]) for table in dated if table is not likely[0] and _is_substantial(table, likely[0])]
    message = f"Read {quote(names[likely[0]])} rather than {', '.join(others[:5])}. Set `sheet` to read another."
    return likely[0], [Notice(code="sheet_guessed", message=message)] if others else []


def tables_of_series(found: Sequence[Table], options: FileOptions, is_expected: bool, in_archive: bool) -> list[Table]:
    """Those of one file that hold prices. Where a table `is_expected`, the best will do if none is convincing."""
    tables = [table for table in found if table.of_kind(Kind.NUMBER)]
    if options.sheet and tables:
        try:
            return _as_told(tables, _names(tables), options.sheet)
        except InvalidError:
            if in_archive:
                return []
            raise
    if not tables or (len(tables) == 1 and is_expected):
        return tables
    longest = max(tables, key=lambda table: len(table.filled))
    convincing = [table for table in tables if not table.grid.is_hidden and _holds_prices(table, longest)]
    return convincing or (_likeliest(tables, options.column) if is_expected else [])


def _holds_prices(table: Table, longest: Table) -> bool:
    part = table.grid.name.rpartition(".")[2]
    if titles.role(part) in (Role.OTHER, Role.VOLUME) and not part.isupper():
        return False
    best = max(column.role for column in table.of_kind(Kind.NUMBER))
    if best >= Role.PRICE and any(column.may_hold_dates for column in table.columns):
        return True
    return best >= Role.UNKNOWN and _is_substantial(table, longest) and bool(guess_date_columns(table))


def _is_substantial(table: Table, beside: Table) -> bool:
    """A cover sheet or a block of metadata has a date and a number too."""
    return len(table.filled) > min(len(beside.filled) / 10, 20) and len(table.filled) >= min(len(beside.filled), 2)


def _names(tables: Sequence[Table]) -> dict[Table, str]:
    given = Counter(table.name for table in tables)
    return {
        table: table.name if table.name and given[table.name] == 1 else f"{table.name} (table {number})".strip()
        for number, table in enumerate(tables, 1)
    }


def _as_told(tables: list[Table], names: dict[Table, str], wanted: str) -> list[Table]:
    sheets = list(dict.fromkeys(table.grid.name for table in tables))
    tests: list[Callable[[Table], bool]] = [
        lambda table: names[table] == wanted,
        lambda table: fold(wanted.strip()) in (fold(table.grid.name.strip()), *fold(table.grid.name).split(".")),
        lambda table: wanted == str(table.grid.number or sheets.index(table.grid.name) + 1),
    ]
    for test in tests:
        if matches := list(filter(test, tables)):
            return matches
    raise choose("unknown_sheet", f"There is no table of prices called {quote(wanted)}.", "sheet", list(names.values()))


def _likeliest(tables: list[Table], column: str | None) -> list[Table]:
    """Each test keeps the tables that pass it, unless none does."""
    longest = max(tables, key=lambda table: len(table.filled))
    tests: list[Callable[[Table], bool]] = [
        lambda table: column is not None and bool(table.named(column)),
        lambda table: not table.grid.is_hidden,
        lambda table: _is_substantial(table, longest),
        lambda table: titles.role(table.grid.name.rpartition(".")[2]) not in (Role.OTHER, Role.VOLUME),
        lambda table: any(each.role >= Role.UNKNOWN for each in table.of_kind(Kind.NUMBER)),
        lambda table: any(each.role >= Role.LAST for each in table.of_kind(Kind.NUMBER)),
    ]
    for test in tests:
        tables = list(filter(test, tables)) or tables
    return tables
