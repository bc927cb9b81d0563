"""Imports a problem, scores a solution of one, and finds its constraint graph."""

from typing import Any

from marshmallow import fields

from service.store.encoding import decode, encode
from service.store.new import NewProblem
from solver import formats
from solver.formats import json_text
from solver.formats.reading import Hints
from solver.model.errors import Invalid
from solver.model.model import Variable
from solver.model.nodes import scope
from solver.model.schema import StrictSchema, load
from solver.problems.kinds import load_problem

MOST_VARIABLES = 2000
MOST_CONSTRAINTS = 50_000
MOST_LISTED_VALUES = 200


class CheckRequestSchema(StrictSchema):
    solution = fields.Dict(required=True)


def import_file(file: bytes, hints: Hints) -> NewProblem:
    document, reading = formats.import_file(file, hints)
    wrapped = isinstance(document, dict) and list(document) == ["problem"]
    if isinstance(document, dict) and "problem" in document and "kind" not in document and not wrapped:
        raise Invalid.at("", "this is a job: post it to /v1/jobs, or post only its `problem` here")
    with reading.validating():
        problem = load_problem(document["problem"], "/problem") if wrapped else load_problem(document)
    return NewProblem(problem.kind, encode(problem.document), encode(reading.as_json()))


def check(stored: bytes, body: bytes) -> bytes:
    solution = load(CheckRequestSchema(), json_text.loads(body))["solution"]
    problem = load_problem(decode(stored))
    try:
        return encode(problem.check(solution))
    except Invalid as error:
        raise error.under("/solution") from None


def graph(stored: bytes) -> bytes:
    model = load_problem(decode(stored)).lower()
    if len(model.variables) > MOST_VARIABLES or len(model.constraints) > MOST_CONSTRAINTS:
        raise Invalid.at("", f"a graph is limited to {MOST_VARIABLES:,} variables and {MOST_CONSTRAINTS:,} constraints")
    scopes = {tuple(sorted(scope(constraint.expr))): None for constraint in model.constraints}
    variables = list(map(_described, model.variables))
    return encode({"variables": variables, "scopes": [joined for joined in scopes if len(joined) > 1]})


def _described(variable: Variable) -> dict[str, Any]:
    domain = variable.domain
    if domain.size > MOST_LISTED_VALUES:
        return {"name": variable.name, "min": variable.shown(domain.lo), "max": variable.shown(domain.hi)}
    return {"name": variable.name, "values": list(map(variable.shown, variable.listed or domain))}
