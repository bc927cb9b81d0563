"""The Flask application."""

from flask import Flask, Response
from flask_swagger_ui import get_swaggerui_blueprint

from service import access, errors, metrics, web
from service.api import algorithms, events, graph, health, jobs, operations, output, problems, reports, studies
from service.api.openapi import describe
from service.context import Service
from solver.solving import catalogue

RESOURCES = (jobs, studies, output, reports, events, problems, graph, algorithms, operations, health)


def create_app(service: Service) -> Flask:
    catalogue()  # imports every method now, so that the first post is not slow and a broken build stops the start
    app = Flask("arcwise", static_folder=None)
    app.extensions["arcwise"] = service
    app.url_map.merge_slashes = False

    api = describe(app)
    for resource in RESOURCES:
        api.register_blueprint(resource.blueprint)
    # Its links are relative, so that they hold under a proxy's prefix.
    browser = get_swaggerui_blueprint(".", "../openapi.json", {"app_name": "Arcwise API", "validatorUrl": None})
    app.register_blueprint(browser, url_prefix="/docs")
    app.register_blueprint(web.blueprint)

    errors.register(app)
    app.before_request(metrics.start_request)
    app.before_request(access.authenticate)
    app.after_request(metrics.finish_request)
    app.after_request(_forbid_sniffing)
    app.after_request(web.share_files)
    return app


def _forbid_sniffing(response: Response) -> Response:
    """Replies repeat callers' text, which a browser must never take for a page."""
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response
