"""How a forecaster declares its parameters, once, for validation, the API's schema and the dashboard's form."""

import math
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, GetJsonSchemaHandler
from pydantic.json_schema import JsonSchemaValue
from pydantic_core import CoreSchema

from rdpcast.schemas.specification import Options

T = TypeVar("T")


class _OneOrMany:
    """Shows in the schema that a single value will do in place of a list."""

    @staticmethod
    def __get_pydantic_json_schema__(schema: CoreSchema, handler: GetJsonSchemaHandler) -> JsonSchemaValue:
        many, null = handler(schema)["anyOf"]
        return {"anyOf": [many["items"], many, null], "x-searched": True}


def _as_list(value: Any) -> Any:
    return value if value is None or isinstance(value, list | tuple) else [value]


# `gamma: Searched[Positive] = None` takes one value or a list of them, and holds a list, or None when left out.
Searched = Annotated[Annotated[list[T], Field(min_length=1)] | None, BeforeValidator(_as_list), _OneOrMany]

Positive = Annotated[float, Field(strict=True, ge=1e-12, le=1e12)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=1e12)]
Rate = Annotated[float, Field(strict=True, ge=0, le=1e6)]


def _named_once(names: list[str]) -> list[str]:
    if len(set(names)) < len(names):
        raise ValueError("name each of the covariates once")
    return names


ColumnNames = Annotated[list[str], Field(max_length=20), AfterValidator(_named_once)]


class Params(Options):
    """Give each field a description and a default. Refuse, in a validator, any that would have no effect."""

    def grid_size(self) -> int:
        """How many combinations the lists given by the user span."""
        searched = (name for name, field in type(self).model_fields.items() if _OneOrMany in field.metadata)
        return math.prod(len(getattr(self, name) or [None]) for name in searched)
