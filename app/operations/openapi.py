"""What the OpenAPI schema must say beyond the routes: the key, and the problem documents of the middleware."""

from typing import Any

from fastapi import FastAPI
from fastapi.routing import APIRoute

from app.operations.problems import MEDIA_TYPE
from app.operations.security import is_public
from app.schemas import Problem

_PROBLEMS = {
    "401": "A key is set, and the request does not carry it",
    "422": "The request cannot be met as it stands",
    "503": "The service is starting, or the database is unavailable. See `Retry-After`",
    "default": "Any other refusal, such as 404, 409, 413 or 429",
}


def operation_id(route: APIRoute) -> str:
    return route.name


class DescribedApi(FastAPI):
    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            _declare_key_and_problems(super().openapi())
        return super().openapi()


def _declare_key_and_problems(schema: dict[str, Any]) -> None:
    components = schema["components"]
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["schemas"]["Problem"] = Problem.model_json_schema()
    components["securitySchemes"] = {
        "key": {"type": "http", "scheme": "bearer", "description": "Needed only if RDPCAST_API_KEY is set"}
    }
    for path, operations in schema["paths"].items():
        for operation in operations.values():
            statuses = ["default"] if is_public(path) else _PROBLEMS
            operation["responses"].update({status: _problem_reply(status) for status in statuses})
            if not is_public(path):
                operation["security"] = [{"key": []}, {}]


def _problem_reply(status: str) -> dict[str, Any]:
    return {
        "description": _PROBLEMS[status],
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
