"""Gives replies their `to_frame()`. pandas is imported only then."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema, to_jsonable_python

from rdpcast import flat

if TYPE_CHECKING:
    import pandas as pd

Entry = TypeVar("Entry")

_DATE_COLUMN = re.compile(r"(.*_)?date|as_of|.*_at")
_WITH_OFFSET = re.compile(r".*T.*(Z|[+-]\d\d:\d\d)")


class Tabular:
    """A reply that can be laid out as one flat table."""

    def to_rows(self) -> list[flat.Row]:
        """A dict of plain values for each row, all with the same keys."""
        raise NotImplementedError

    def column_names(self) -> Sequence[str]:
        """Those that the table has even without rows."""
        return ()

    def to_frame(self) -> "pd.DataFrame":
        """The rows as a pandas DataFrame. Dates are datetimes, in UTC if they came with an offset."""
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("`to_frame` needs pandas. Install it, or use `to_rows`.") from error
        rows = self.to_rows()
        frame = pd.DataFrame(rows, columns=flat.columns_of(rows) or list(self.column_names()))
        for name in filter(_DATE_COLUMN.fullmatch, frame.columns):
            texts = [row[name] for row in rows if row[name] is not None]
            if all(isinstance(text, str) for text in texts):
                with suppress(ValueError):  # a study's column may hold labels
                    in_utc = any(map(_WITH_OFFSET.fullmatch, texts))
                    frame[name] = pd.to_datetime(frame[name], format="ISO8601", utc=in_utc)
        return frame


class Rows(list[Entry], Tabular):
    """A list of replies. `flatten` makes a row of each one's JSON, and `columns` are those of an empty list."""

    def __init__(
        self,
        entries: Iterable[Entry] = (),
        columns: Iterable[str] = (),
        flatten: Callable[[flat.Json], flat.Row] = flat.row,
    ) -> None:
        super().__init__(entries)
        self._columns = tuple(columns)
        self._flatten = flatten

    def to_rows(self) -> list[flat.Row]:
        return flat.rows(to_jsonable_python(self), self._flatten)

    def column_names(self) -> Sequence[str]:
        return self._columns

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        """As a field, it is read and written like any list."""
        (entry,) = get_args(source)
        columns, entries = tuple(entry.model_fields), core_schema.list_schema(handler.generate_schema(entry))
        return core_schema.no_info_after_validator_function(lambda found: cls(found, columns), entries)
