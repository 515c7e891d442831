"""From the values of a command's options to the fields of a request."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import BaseModel

from app.commands.exits import CommandError
from rdpcast import Client

Arguments = Mapping[str, Any]  # by the names in app.commands.register


def fields_for(schema: type[BaseModel], arguments: Arguments) -> dict[str, Any]:
    """The options that were given and that are fields of `schema`."""
    fields = {name: value for name in schema.model_fields if (value := arguments.get(name)) not in (None, (), [])}
    if "evaluation" in fields:
        fields["evaluation"] = assignments(fields["evaluation"])
    return fields


def assignments(words: Iterable[str]) -> dict[str, Any]:
    values = {}
    for word in words:
        name, _, text = word.partition("=")
        if not name or not text:
            raise CommandError(f"Expected NAME=VALUE, such as C=1 or folds=3, but got {word!r}.")
        if name in values:
            raise CommandError(f"{name} is given twice. Give it once; a list is written {name}=A,B.")
        values[name] = _value(text)
    return values


def as_params(client: Client, model: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """`learners=svr` is a list of one, which only the model's schema can tell."""
    if not values:
        return {}
    schemas = {entry.name: entry.params.get("properties", {}) for entry in client.list_forecasters()}
    lists = {name for name, schema in schemas.get(model, {}).items() if _takes_only_lists(schema)}
    return {name: [value] if name in lists and not isinstance(value, list) else value for name, value in values.items()}


def _takes_only_lists(schema: Mapping[str, Any]) -> bool:
    return {choice.get("type") for choice in schema.get("anyOf", [schema])} - {"null"} == {"array"}


def _value(text: str) -> Any:
    """JSON if it is that; otherwise a list if it has commas, a number such as .5, or a word."""
    for read in (json.loads, float):
        try:
            return read(text)
        except ValueError:
            continue
    return [_value(part.strip()) for part in text.split(",") if part] if "," in text else text
