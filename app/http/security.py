"""Who may call: the holder of the key or, without a key, anything but a web page from elsewhere."""

import hashlib
import hmac
import ipaddress
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from app.errors import ForbiddenError, UnauthorizedError
from app.settings import Settings

_PUBLIC_PATHS = {"/", "/docs", "/favicon.ico", "/health", "/openapi.json", "/ready"}
SAFE_METHODS = {"GET", "HEAD", "OPTIONS"}
# The public DNS has no names in these domains, so no stranger can point one at this machine.
_PRIVATE_DOMAINS = (".localhost", ".local", ".internal", ".home.arpa")


def is_public(path: str) -> bool:
    """Whether a path neither reads nor changes data. Any new route is guarded unless it is listed here."""
    return path in _PUBLIC_PATHS or path.startswith("/static/")


def authorize(settings: Settings, method: str, headers: Mapping[str, str]) -> None:
    if settings.api_key is not None:
        _require_key(settings.api_key.get_secret_value(), headers.get("authorization", ""))
        return
    _require_own_name(headers.get("host", ""), settings.allowed_hosts)
    if method not in SAFE_METHODS and _is_cross_origin(headers, settings.allowed_hosts):
        raise ForbiddenError(
            "cross_origin",
            "A web page on another origin may not change data here. If this is the dashboard behind a proxy, add the "
            "proxy's name to RDPCAST_ALLOWED_HOSTS or set RDPCAST_API_KEY.",
        )


def _require_key(key: str, authorization: str) -> None:
    scheme, _, offered = authorization.partition(" ")
    # Digests are compared, so that the time taken does not even tell the key's length.
    offered_digest = hashlib.sha256(offered.strip().encode("latin-1")).digest()
    matches = hmac.compare_digest(offered_digest, hashlib.sha256(key.strip().encode()).digest())
    if not matches or scheme.lower() != "bearer":
        raise UnauthorizedError("unauthorized", "Send the service's key in the header `Authorization: Bearer KEY`.")


@lru_cache(maxsize=64)
def _require_own_name(host: str, allowed: frozenset[str]) -> None:
    """In DNS rebinding a page's own domain comes to point here: only the Host header gives it away."""
    name = _host_name(f"//{host}")
    if (
        "." in name
        and not name.endswith(_PRIVATE_DOMAINS)
        and not _is_address(name)
        and allowed.isdisjoint({name, "*"})
    ):
        raise ForbiddenError(
            "unknown_host",
            f"Without a key the service does not answer to the name {name!r}. "
            "Add the name to RDPCAST_ALLOWED_HOSTS or set RDPCAST_API_KEY.",
        )


def _is_cross_origin(headers: Mapping[str, str], allowed: frozenset[str]) -> bool:
    """Browsers set these headers and pages cannot. Other clients send neither."""
    if "sec-fetch-site" in headers:
        return headers["sec-fetch-site"] not in {"same-origin", "none"}
    origin = headers.get("origin")
    if origin is None or origin.partition("://")[2] == headers.get("host"):
        return False
    return _host_name(origin) not in allowed


def _host_name(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return url


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
