"""All that the commands write. Results go to standard output, the rest to standard error, and none of it is markup."""

import json
from collections.abc import Iterable, Sequence

from pydantic_core import to_jsonable_python
from rich import box
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from app.commands.text import printable
from rdpcast.schemas.notices import Notice

_PROSE_WIDTH = 100
_NARROWEST_LABEL = 16
_UNLIMITED = 10_000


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


def warn(notices: Iterable[Notice]) -> None:
    for notice in dict.fromkeys(notices):
        note(f"Warning: {notice.message}", "yellow")


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1) -> None:
    """The first `labels` columns hold words, and the others numbers. Only the first is ever folded to fit."""
    screen = console()
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, title in enumerate(header):
        justify: JustifyMethod = "left" if position < labels else "right"
        table.add_column(_text(screen, title), justify=justify, overflow="fold", no_wrap=position > 0)
    cells = [[_text(screen, cell) for cell in row] for row in rows]
    for row in cells:
        table.add_row(*row)
    # In too narrow a terminal Rich would cut figures short, which is worse than lines that run over.
    first = max(row[0].cell_len for row in cells)
    whole = screen.measure(table, options=screen.options.update_width(_UNLIMITED)).maximum
    screen.width = max(screen.width, whole - max(first - _NARROWEST_LABEL, 0))
    screen.print(table)


def show_json(document: object) -> None:
    print(json.dumps(to_jsonable_python(document), indent=2), flush=True)


def _write(screen: Console, text: str, style: str) -> None:
    screen.print(_text(screen, text, style), width=_PROSE_WIDTH if screen.is_terminal else None)


def _text(screen: Console, text: str, style: str = "") -> Text:
    return Text(printable(text).encode(screen.encoding, "backslashreplace").decode(screen.encoding), style)
