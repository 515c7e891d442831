"""Request and reply types that all features share."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

# Postgres cannot store NUL, and UTF-8 cannot hold half a surrogate pair.
UNSTORABLE = re.compile("[\x00\ud800-\udfff]")

_SERIES_NAME = re.compile(r"^\.*[A-Za-z0-9_^=-][A-Za-z0-9._^=-]*$")
_LONGEST_NAME = 64


def storable(text: str, longest: int = 2000) -> str:
    """Text that may quote a caller, made fit to store and to send. If it is too long, its middle is cut."""
    if len(text) > longest:
        text = f"{text[: longest // 2]} ... {text[-longest // 2 :]}"
    return UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", text)


def check_series_name(name: str) -> str:
    if len(name) > _LONGEST_NAME or not _SERIES_NAME.fullmatch(name):
        raise ValueError(f"a series name is 1 to {_LONGEST_NAME} of letters, digits and . _ - ^ =, and not dots alone")
    return name


SeriesName = Annotated[
    str,
    Field(json_schema_extra={"pattern": _SERIES_NAME.pattern, "maxLength": _LONGEST_NAME}),
    AfterValidator(check_series_name),
]


class RequestModel(BaseModel):
    """Refuses unknown fields, NaN, infinity and text that cannot be stored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    @model_validator(mode="after")
    def _refuse_unstorable_text(self) -> Self:
        for name, value in self.__dict__.items():
            if isinstance(value, str) and UNSTORABLE.search(value):
                raise ValueError(f"{name} holds a NUL or half a surrogate pair: send plain Unicode text")
        return self


class Problem(BaseModel):
    """An RFC 9457 problem document. Some codes add members of their own."""

    model_config = ConfigDict(extra="allow")

    type: str = "about:blank"
    title: str
    status: int
    code: str = Field(description="Stable, for programs")
    detail: str = Field(description="The cause and the remedy")
