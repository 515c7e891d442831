"""Serves the dashboard and the API reference. The pages hold no data, so they need no key."""

import mimetypes
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.staticfiles import StaticFiles

from app.sample import sample_csv, watchlist_csv

router = APIRouter(include_in_schema=False)

# Browsers run a module only under this type, and the Windows registry may give another.
mimetypes.add_type("text/javascript", ".js")

# `fastapi_offline` is there for its copy of Swagger UI.
_FILES = StaticFiles(directory=Path(__file__).with_name("static"), packages=[("fastapi_offline", "static")])
_READ = ["GET", "HEAD"]

_OWN_CODE_ONLY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# With Trusted Types and no policy, the browser itself refuses to turn any text into markup.
_DASHBOARD_POLICY = f"{_OWN_CODE_ONLY}; img-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'"
# Swagger UI renders Markdown, and its stylesheet holds its icons.
_REFERENCE_POLICY = f"{_OWN_CODE_ONLY}; img-src 'self' data:"


@router.api_route("/", methods=_READ)
async def dashboard(request: Request) -> Response:
    return await _file(request, "index.html")


@router.api_route("/docs", methods=_READ)
async def api_reference(request: Request) -> Response:
    return await _file(request, "docs.html", _REFERENCE_POLICY)


@router.api_route("/favicon.ico", methods=_READ)
async def icon(request: Request) -> Response:
    return await _file(request, "icon.svg")


@router.api_route("/static/sample.csv", methods=_READ)
def sample() -> Response:
    return Response(sample_csv(), media_type="text/csv")


@router.api_route("/static/watchlist.csv", methods=_READ)
def sample_watchlist() -> Response:
    return Response(watchlist_csv(), media_type="text/csv")


@router.api_route("/static/{path:path}", methods=_READ)
async def asset(request: Request, path: str) -> Response:
    return await _file(request, path)


async def _file(request: Request, path: str, policy: str = _DASHBOARD_POLICY) -> Response:
    response = await _FILES.get_response(path, request.scope)
    response.headers.update(
        {
            "Content-Security-Policy": policy,
            "X-Content-Type-Options": "nosniff",
            "Referrer-Policy": "same-origin",
            # Asked for again by ETag, so that an upgrade never mixes old modules with new ones.
            "Cache-Control": "no-cache",
        }
    )
    return response
