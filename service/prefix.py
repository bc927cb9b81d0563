"""The path under which a proxy shows the service. Links hold no scheme or host, so they keep the caller's own."""

from flask import request

from service.context import current
from service.settings import PATH_PREFIX


def path_prefix() -> str:
    """The header needs no trust: it can only be a path, and changes only the links in the reply to its sender."""
    forwarded = request.headers.get("X-Forwarded-Prefix", "")
    return (forwarded if forwarded and PATH_PREFIX.fullmatch(forwarded) else current().settings.path_prefix).rstrip("/")
