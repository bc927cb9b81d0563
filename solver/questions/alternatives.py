"""The task `alternatives`: each solution is the best that is far enough from all before it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from solver.model import build
from solver.model.errors import Invalid
from solver.model.model import Model
from solver.model.nodes import Expr
from solver.problems.problem import objective_fields
from solver.questions.inquiry import Found, Inquiry, requiring
from solver.search.request import Request


def validate(request: Request) -> None:
    variables = request.problem.lower().variables if not request.problem.finite else []
    if reals := [
        variables[at].name for at in request.projection or () if variables and not variables[at].node.integral
    ]:
        raise Invalid.at("/options/project", f"{reals[0]} is real, and alternatives differ only in discrete decisions")
    if variables and not any(variable.node.integral for variable in variables):
        raise Invalid.at("/task", "alternatives differ in discrete decisions, and this problem has only reals")


def answer(inquiry: Inquiry, request: Request) -> None:
    wanted, least = request.solution_limit or 1, request.options.min_distance or 1
    found = [inquiry.solve_plainly(wanted)]
    if found[0].values is None or found[0].is_unbounded:
        return
    model, decisions = request.model, _decisions(request)
    last = found[0]
    while len(found) < wanted and last.values is not None:
        model = requiring(model, [build.ge(_distance(model, decisions, last.values), least)])
        last = inquiry.solve(model, wanted - len(found), last.values)
        found += [last] if last.values is not None else []

    # Where one was not proved, a later one may be better. They are all far enough from each other in any order.
    proved = next((rank for rank, one in enumerate(found) if not one.settled), len(found))
    senses = request.problem.senses
    found[proved:] = sorted(
        found[proved:], key=lambda one: [s * v for s, v in zip(senses, one.objectives, strict=True)]
    )
    entries = [_entry(one, rank < proved) for rank, one in enumerate(found)]
    is_exhausted = last.values is None and last.settled
    fields = {"alternatives": entries, "complete": is_exhausted and request.problem.confinement() is None}
    is_cut = proved < len(found) or (len(found) < wanted and not is_exhausted)
    inquiry.publish([one.values or [] for one in found], fields, is_cut=is_cut)


def _decisions(request: Request) -> list[list[int]]:
    decisions = request.problem.decisions() if request.projection is None else [[at] for at in request.projection]
    variables = request.model.variables
    return [[at for at in positions if variables[at].node.integral] for positions in decisions]


def _distance(model: Model, decisions: Sequence[Sequence[int]], values: Sequence[Any]) -> Expr:
    variables = model.variables
    return build.add(*(build.any_of(build.ne(variables[at].node, values[at]) for at in one) for one in decisions))


def _entry(found: Found, is_proved: bool) -> dict[str, Any]:
    return {**objective_fields(found.objectives), "proved": is_proved}
