"""A problem's constraint graph, for drawing."""

from flask import Response
from marshmallow import Schema, fields

from service.api.blueprint import Blueprint, json_reply
from service.context import caller, current
from service.reading.problems import graph
from service.store import problems

blueprint = Blueprint("graph", __name__, url_prefix="/v1/problems", description="See a problem's structure")


class GraphVariableSchema(Schema):
    name = fields.String(required=True)
    values = fields.List(fields.Raw(), metadata={"description": "The declared domain, if it is small"})
    min = fields.Raw()
    max = fields.Raw()


class GraphSchema(Schema):
    variables = fields.List(fields.Nested(GraphVariableSchema), required=True)
    scopes = fields.List(
        fields.List(fields.Integer()),
        required=True,
        metadata={"description": "Each set of two or more variables that a constraint joins, as positions"},
    )


@blueprint.get("/<problem_id>/graph")
@blueprint.response(200, GraphSchema)
@blueprint.refuses(404, 422)
def get_graph(problem_id: str) -> Response:
    """Get a problem's variables, and which of them its hard constraints join"""
    service = current()
    with service.throttle.turn_to_validate(caller()):
        stored = problems.get(service.database, caller(), problem_id)
        return json_reply(service.readers.run(caller(), graph, stored.document))
