"""Turns prices, in whatever form a user holds them, into a request's body and query."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Number
from pathlib import Path
from typing import IO, Any

from rdpcast.encoding import to_json
from rdpcast.schemas.series import FileOptions

File = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]
Values = Iterable[Any]  # a list, an array, a Series or a DataFrame, of pandas or Polars

_ONLY_FOR_FILES = FileOptions.model_fields.keys() - {"calendar"}
_ONLY_FOR_VALUES = {"dates", "columns"}


@dataclass(frozen=True)
class Payload:
    body: bytes
    query: Mapping[str, Any] = field(default_factory=dict)
    surely_dated: bool = False  # only the service can tell whether a file has dates


def payload(prices: File | Values | None, options: Mapping[str, Any]) -> Payload:
    """A file goes as it is, with the options in the query. Anything else goes as JSON, options and all."""
    given = {name: value for name, value in options.items() if value is not None}
    if is_file(prices):
        _refuse(given, _ONLY_FOR_VALUES, "cannot go with a file or a DataFrame, which brings its own")
        return Payload(content_of(prices), given)
    refuse_file_options(given)
    fields = json_fields(prices, given)
    return Payload(to_json(fields), surely_dated="dates" in fields)


def json_fields(prices: File | Values | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that were given, with `prices`, and with the `dates` of a pandas Series unless others are."""
    if is_file(prices) or isinstance(prices, Mapping):
        raise TypeError("Give these prices as a list, an array or a pandas Series.")
    fields = {name: value for name, value in options.items() if value is not None}
    if "columns" in fields:
        fields["columns"] = {name: _with_blanks(values) for name, values in fields["columns"].items()}
    if "dates" not in fields and _has_dated_index(prices):
        fields["dates"] = _dated_index(prices)
    return fields if prices is None else {"prices": prices, **fields}


def refuse_file_options(given: Mapping[str, Any]) -> None:
    _refuse(given, _ONLY_FOR_FILES, "can only go with a file or a DataFrame")


def _refuse(given: Mapping[str, Any], names: set[str], reason: str) -> None:
    if misplaced := sorted(names & given.keys()):
        raise TypeError(f"`{misplaced[0]}` {reason}.")


def is_file(prices: object) -> bool:
    return isinstance(prices, str | os.PathLike | bytes) or _is_frame(prices) or hasattr(type(prices), "read")


def _is_frame(prices: Any) -> bool:
    return hasattr(prices, "write_csv") or (hasattr(prices, "to_csv") and prices.ndim == 2)


def content_of(file: Any) -> bytes:
    if isinstance(file, str | os.PathLike):
        return Path(file).expanduser().read_bytes()
    if isinstance(file, bytes):
        return file
    content: str | bytes = _csv_of(file) if _is_frame(file) else file.read()
    return content.encode() if isinstance(content, str) else content


def _csv_of(frame: Any) -> str:
    text: str = frame.write_csv() if hasattr(frame, "write_csv") else frame.to_csv(index=_has_dated_index(frame))
    return text


def _has_dated_index(prices: Any) -> bool:
    """Any labels but numbers are taken for dates, so that the service refuses them if they are not."""
    return hasattr(prices, "iloc") and len(prices) > 0 and not isinstance(prices.index[0], Number)


def _dated_index(series: Any) -> Any:
    return series.index.to_timestamp() if hasattr(series.index, "to_timestamp") else series.index


def _with_blanks(values: Any) -> list[Any]:
    if hasattr(values, "isna"):
        values = values.astype("float64")
    return [value if value == value else None for value in values]
