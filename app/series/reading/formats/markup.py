"""HTML tables and Excel's XML sheets, which vendors often call `.xls`, and other XML."""

import re
from collections import defaultdict
from collections.abc import Sequence
from html.parser import HTMLParser
from typing import Any
from xml.etree import ElementTree

from app.series.reading.cells.grid import Grid
from app.series.reading.cells.text import Row, plain
from app.series.reading.formats.json_trees import find_grids
from app.series.reading.limits import Limits
from app.series.reading.refusals import unreadable

_TABLE = re.compile(r"<(?:\w+:)?(?:td|cell)[\s>]", re.IGNORECASE)
_WIDEST = 1000
_DEEPEST = 20


def read_markup(text: str, limits: Limits) -> list[Grid]:
    try:
        if _TABLE.search(text):
            parser = _Tables(limits)
            parser.feed(text)
            return parser.grids
        if "<!ENTITY" in text or re.search("<html", text[:2000], re.IGNORECASE):
            raise unreadable("The file is a web page without a table, such as a vendor's error or login page.")
        return find_grids(_tree(ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text)), _DEEPEST), limits)
    except (ElementTree.ParseError, AssertionError) as error:
        raise unreadable(f"The markup is damaged: {error}.") from error


class _Tables(HTMLParser):
    def __init__(self, limits: Limits) -> None:
        super().__init__()
        self._limits, self._cells = limits, 0
        self.grids: list[Grid] = []
        self._sheet = ""
        self._rows: list[Row] = []
        self._row: Row = []
        self._text: list[str] | None = None
        self._span = 1

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        name, given = _local(tag), {_local(key): value or "" for key, value in attrs}
        if name in ("table", "tr", "row", "td", "th", "cell"):
            self._end_cell()
        if name == "worksheet":
            self._sheet = given.get("name", "")
        elif name == "table":
            self._rows = []
            self.grids.append(Grid(self._sheet or f"table {len(self.grids) + 1}", self._rows))
            self._limits.check_table_count(len(self.grids))
        elif name in ("tr", "row") and self.grids:
            self._row = []
            self._rows.append(self._row)
        elif name in ("td", "th", "cell"):
            self._add([""] * (_count(given.get("index", "")) - 1 - len(self._row)))
            self._text, self._span = [], _count(given.get("colspan", "")) or _count(given.get("mergeacross", "")) + 1

    def handle_endtag(self, tag: str) -> None:
        if _local(tag) in ("table", "tr", "row", "td", "th", "cell"):
            self._end_cell()

    def handle_data(self, data: str) -> None:
        if self._text is not None:
            self._text.append(data)

    def _end_cell(self) -> None:
        if self._text is not None:
            self._add([" ".join(plain("".join(self._text)).split()), *[""] * (self._span - 1)])
        self._text = None

    def _add(self, cells: Sequence[str]) -> None:
        self._cells += len(cells)
        self._limits.check_table(1, self._cells)
        self._row += cells


def _count(text: str) -> int:
    return min(int(text), _WIDEST) if text.isdecimal() and len(text) < 9 else 0


def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2]


def _tree(element: ElementTree.Element, depth: int) -> Any:
    """As JSON would have it: attributes and children by name, with repeated children in a list."""
    text = (element.text or "").strip()
    if not element.attrib and not len(element):
        return text
    children = defaultdict(list)
    for child in element if depth else ():
        children[_local(child.tag)].append(_tree(child, depth - 1))
    tree: dict[str, Any] = {_local(key): value for key, value in element.attrib.items()}
    tree |= {name: each[0] if len(each) == 1 else each for name, each in children.items()}
    return tree | {"value": text} if text else tree
