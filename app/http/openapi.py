"""The OpenAPI schema: what it says beyond the routes (the key, problem documents), and holding queries to it."""

from functools import cached_property
from typing import Any

from fastapi import FastAPI, Request
from fastapi.routing import APIRoute, iter_route_contexts
from starlette.types import Scope

from app.errors import InvalidError
from app.http.examples import add_tour
from app.http.problems import MEDIA_TYPE
from app.http.security import is_public
from rdpcast.schemas.common import Problem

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
            add_tour(super().openapi())
        return super().openapi()

    def template(self, scope: Scope) -> str | None:
        """The whole path of the route that took a request, such as /jobs/{job_id}."""
        return self._templates.get(id(scope.get("route")))

    @cached_property
    def _templates(self) -> dict[int, str | None]:
        # A route's own path lacks the prefixes of the routers around its own.
        return {id(context.original_route): context.path_format for context in iter_route_contexts(self.routes)}


async def refuse_unknown_query(request: Request) -> None:
    """FastAPI ignores a misspelt parameter, so that `?overwite=true` would quietly not be heeded."""
    if not request.scope["query_string"] or is_public(request.scope["path"]):
        return
    operation = (
        request.app.openapi()["paths"].get(request.app.template(request.scope), {}).get(request.method.lower(), {})
    )
    known = [parameter["name"] for parameter in operation.get("parameters", ()) if parameter["in"] == "query"]
    for name in request.query_params:
        if name not in known:
            remedy = f"It takes {', '.join(known)}." if known else "It takes none."
            raise InvalidError("invalid_request", f"This route has no query parameter {name[:100]!r}. {remedy}")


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
