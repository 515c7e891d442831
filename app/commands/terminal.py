"""All that the commands write. Results go to standard output, the rest to standard error, and none of it is markup."""

import json
import sys
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from pydantic_core import to_jsonable_python
from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from app.commands.output import Output
from app.commands.remedies import in_commands
from app.commands.text import printable
from rdpcast import flat
from rdpcast.frames import Tabular
from rdpcast.schemas.notices import Notice

_PROSE_WIDTH = 100
_NARROWEST_LABEL = 16
_UNLIMITED = 10_000
_MOST_NAMED = 10


def console(*, stderr: bool = False) -> Console:
    """A file or a pipe has no width, so its lines stay whole."""
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = _UNLIMITED
    return made


def say(text: str = "", style: str = "") -> None:
    _write(console(), text, style)


def note(text: str, style: str = "dim") -> None:
    _write(console(stderr=True), text, style)


def warn(notices: Iterable[Notice], series: str | None = None) -> None:
    for notice in dict.fromkeys(notices):
        _advise(f"Warning: {_with_remedy(notice, [series] if series else [])}", "yellow")


def warn_each(notices: Iterable[tuple[str, Notice]], label: str = "Warning", style: str = "yellow") -> None:
    """Notices by the name of their series. Series that have the very same one share its line."""
    shared: dict[Notice, list[str]] = {}
    for name, notice in notices:
        shared.setdefault(notice, []).append(name)
    for notice, names in shared.items():
        more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
        _advise(f"{label}: {', '.join(names[:_MOST_NAMED])}{more}: {_with_remedy(notice, names)}", style)


def _with_remedy(notice: Notice, names: Sequence[str]) -> str:
    text = in_commands(notice.message)
    return text.replace("--series NAME", f"--series {names[0]}" if len(names) == 1 else "--new") if names else text


def _advise(text: str, style: str) -> None:
    """The terminal folds the line, so that a command in it can be copied whole."""
    screen = console(stderr=True)
    screen.print(_text(screen, text, style), soft_wrap="`rdpcast " in text)


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1, essential: int | None = None
) -> Sequence[str]:
    """The first `labels` columns hold words, and the others numbers. Only the first is ever folded to fit.

    Columns after the `essential` ones are left out where there is no room. Returns the titles that are shown.
    """
    screen, rows = console(), list(rows)
    widths = [max(map(len, column)) + 1 for column in zip_longest(header, *rows, fillvalue="")]
    while len(header) > (essential or len(header)) and sum(widths[: len(header)]) + len(header) > screen.width:
        header = header[:-1]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, title in enumerate(header):
        justify: JustifyMethod = "left" if position < labels else "right"
        table.add_column(_text(screen, title), justify=justify, overflow="fold", no_wrap=position > 0)
    cells = [[_text(screen, cell) for cell in row[: len(header)]] for row in rows]
    for row in cells:
        table.add_row(*row)
    # In too narrow a terminal Rich would cut figures short, which is worse than lines that run over.
    first = max(row[0].cell_len for row in cells)
    whole = screen.measure(table, options=screen.options.update_width(_UNLIMITED)).maximum
    screen.width = max(screen.width, whole - max(first - _NARROWEST_LABEL, 0))
    screen.print(table)
    return header


def show_data(output: Output, document: object, table: Tabular) -> bool:
    """Writes the JSON or the CSV if one was asked for, and says whether it was."""
    if output is Output.JSON:
        show_json(document)
    elif output is Output.CSV:
        rows = table.to_rows()
        sys.stdout.write(flat.csv_text(flat.columns_of(rows) or table.column_names(), rows, "\n"))
        sys.stdout.flush()
    return output is not Output.TEXT


def show_json(document: object) -> None:
    print(json.dumps(to_jsonable_python(document), indent=2), flush=True)


def _write(screen: Console, text: str, style: str) -> None:
    screen.print(_text(screen, text, style), width=_PROSE_WIDTH if screen.is_terminal else None)


def _text(screen: Console, text: str, style: str = "") -> Text:
    return Text(printable(text).encode(screen.encoding, "backslashreplace").decode(screen.encoding), style)
