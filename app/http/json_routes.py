"""FastAPI parses and validates a route's JSON on the event loop. For a large body we do both first, in a thread."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute, iter_route_contexts
from starlette.concurrency import run_in_threadpool

from app.http.budget import SMALL_BODY_BYTES
from app.http.large_json import parse_json
from app.settings import Settings


class _ValidatedRequest(Request):
    def __init__(self, request: Request, content: bytes, model: object) -> None:
        super().__init__(request.scope, request.receive)
        self._content = content
        self._model = model

    async def body(self) -> bytes:
        return self._content

    async def json(self) -> object:
        """Pydantic does not look into the fields of a model again."""
        return self._model


class _JsonRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def handle_any_size(request: Request) -> Response:
            content = await request.body()
            if len(content) <= SMALL_BODY_BYTES:
                return await handle(request)
            model = await run_in_threadpool(self._validate, content, request.app.state.settings)
            return await handle(_ValidatedRequest(request, content, model))

        return handle_any_size

    def _validate(self, content: bytes, settings: Settings) -> object:
        try:
            document = parse_json(content, settings)
        except ValueError as error:
            fault = {"type": "json_invalid", "loc": ("body",), "ctx": {"error": getattr(error, "msg", error)}}
            raise RequestValidationError([fault]) from None
        assert self.body_field
        model, faults = self.body_field.validate(document, loc=("body",))
        if faults:
            raise RequestValidationError(faults)
        return model


def taking_large_bodies(router: APIRouter) -> APIRouter:
    """Give each route with a declared body this treatment, so that no feature has to ask for it by `route_class`."""
    for context in iter_route_contexts(router.routes):
        if isinstance(route := context.original_route, APIRoute) and route.body_field:
            route.__class__ = _JsonRoute
    return router
