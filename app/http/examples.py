"""Makes the examples of /docs a tour that works from top to bottom on a fresh service."""

from typing import Any

_GUIDE = """\
**Run `POST /train` first**, with *Try it out* and *Execute*. It stores the series `example`, a random walk, and \
trains the model that the later examples use. They then work from top to bottom.

Where a route wants a `model_id` or a `job_id`, paste the `model_id` or the `id` of that first reply, or of a \
study's reply. Leave `DELETE /models/{model_id}` for last, since it takes the model away. A job can be \
cancelled only while it runs; later that gives 409."""

_SECTIONS = ("Training", "Forecasts", "Series", "Metrics", "Models", "Studies", "Jobs", "Operations")

# Routes that change or delete prices get other series, so that `example` lasts for the whole tour.
_USUAL = {"name": "example"}
_PARAMETERS: dict[str, dict[str, object]] = {
    "start_training": {"wait": 120},
    "store_series": {"name": "example-scratch"},
    "delete_series": {"name": "example-scratch"},
    "append_prices": {"name": "example-feed"},
    "delete_prices": {"name": "example-feed", "start": "2024-01-04"},
}
_ROWS = {"prices": [61.2, 60.8], "dates": ["2024-01-02", "2024-01-03"]}
_BODIES = {
    "import_series": {"series": [{"name": "example-feed", **_ROWS}]},
    "store_series": _ROWS,
    "append_prices": {"prices": [61.5], "dates": ["2024-01-04"]},
}


def add_tour(schema: dict[str, Any]) -> None:
    schema["info"]["description"] = _GUIDE
    schema["tags"] = [{"name": name} for name in _SECTIONS]
    for operations in schema["paths"].values():
        for operation in operations.values():
            _add_examples(operation)


def _add_examples(operation: dict[str, Any]) -> None:
    values = _USUAL | _PARAMETERS.get(operation["operationId"], {})
    operation["parameters"] = [
        parameter | {"example": values[parameter["name"]]} if parameter["name"] in values else parameter
        for parameter in operation.get("parameters", ())
    ]
    if body := _BODIES.get(operation["operationId"]):
        operation["requestBody"]["content"]["application/json"]["example"] = body
