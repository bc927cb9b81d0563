"""The names that `options.algorithm` takes."""

from flask import Response

from service.api.blueprint import Blueprint, json_reply
from service.api.replies import CatalogueSchema
from service.store.encoding import encode
from solver.solving import catalogue

blueprint = Blueprint("algorithms", __name__, description="What `options.algorithm` takes")


@blueprint.get("/v1/algorithms")
@blueprint.response(200, CatalogueSchema)
def list_algorithms() -> Response:
    """List the algorithms, with their tasks and parameters"""
    return json_reply(encode({"algorithms": catalogue()}))
