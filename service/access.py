"""Decides who is calling, before any route runs.

With keys in use, the key says. With none, everyone is the first caller, so a browser on the same machine must be
kept from lending that to other sites' pages: by a forged post (Origin), or by a name rebound to loopback (Host).
"""

import ipaddress
from urllib.parse import urlsplit

from flask import g, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Forbidden, Unauthorized

from service.context import Service, current
from service.settings import Settings
from service.store import callers

PUBLIC_BLUEPRINTS = ("health", "api-docs", "swagger_ui", "web")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def authenticate() -> None:
    if request.blueprint in PUBLIC_BLUEPRINTS:
        return
    service, key = current(), bearer_key()
    g.caller = identify(service, key)
    if not key:
        _refuse_other_sites(service.settings)
    service.throttle.count_request(g.caller)


def identify(service: Service, key: str) -> int:
    """A wrong key is refused even while the service is open, as its sender believes that it is closed."""
    if key:
        owner = callers.owner_of(service.database, key)
    else:
        is_open = service.settings.access != "keys" and not callers.keys_exist(service.database)
        owner = callers.FIRST_CALLER if is_open else None
    if owner is None:
        detail = "This key is unknown or revoked." if key else "Send a key: Authorization: Bearer KEY."
        raise Unauthorized(detail, www_authenticate=WWWAuthenticate("bearer"))
    return owner


def bearer_key() -> str:
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    return key.strip() if scheme.lower() == "bearer" else ""


def _refuse_other_sites(settings: Settings) -> None:
    host = request.headers.get("Host", "localhost").lower()
    any_host = settings.access == "open" and not settings.allowed_hosts
    if not (any_host or is_loopback(name := _name_of(host)) or name in settings.allowed_hosts):
        raise Forbidden("Without keys, this host name is not served. Create a key, or set ARCWISE_ALLOWED_HOSTS.")
    origin = request.headers.get("Origin")
    if origin is not None:
        foreign = origin.lower() not in (f"http://{host}", f"https://{host}")
    else:
        foreign = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    if foreign:
        raise Forbidden("Without keys, requests from other sites' pages are refused.")


def _name_of(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""
