"""The Flask application."""

from collections.abc import Callable
from typing import Any

from flask import Flask, Response
from flask_swagger_ui import get_swaggerui_blueprint

from service import access, errors, metrics, web
from service.api import algorithms, events, graph, health, jobs, operations, output, problems
from service.api.openapi import describe
from service.context import Service
from solver.solving import catalogue

RESOURCES = (jobs, output, events, problems, graph, algorithms, operations, health)


class _App(Flask):
    def ensure_sync(self, func: Callable[..., Any]) -> Callable[..., Any]:
        """Nothing here is a coroutine, and Flask would ask that of every hook and decorator in every request."""
        return func


def create_app(service: Service) -> Flask:
    catalogue()  # imports every method now, so that the first post is not slow and a broken build stops the start
    app = _App("arcwise", static_folder=None)
    app.extensions["arcwise"] = service
    app.url_map.merge_slashes = False

    api = describe(app)
    for resource in RESOURCES:
        api.register_blueprint(resource.blueprint)
    browser = get_swaggerui_blueprint("/docs", "/openapi.json", {"app_name": "Arcwise API", "validatorUrl": None})
    app.register_blueprint(browser)
    app.register_blueprint(web.blueprint)

    errors.register(app)
    app.before_request(metrics.start_request)
    app.before_request(access.admit)
    app.after_request(metrics.finish_request)
    app.after_request(_forbid_sniffing)
    return app


def _forbid_sniffing(response: Response) -> Response:
    """Replies repeat callers' text, which a browser must never take for a page."""
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response
