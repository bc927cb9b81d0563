"""The task `domains`: the values that some solution takes. If time runs out, none of those is missing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from solver.model import build
from solver.model.domain import Domain
from solver.model.errors import located
from solver.model.model import MAXIMISE, MINIMISE, Model
from solver.model.numbers import to_json
from solver.questions.inquiry import Inquiry, requiring
from solver.search.optimise import near_best
from solver.search.portfolio import imported
from solver.search.request import Request
from solver.stop import Stopped

_MOST_TRIED = 1000  # values of an integer beside reals


def validate(request: Request) -> None:
    """Every problem has domains."""


def answer(inquiry: Inquiry, request: Request) -> None:
    run, options = inquiry.run, request.options
    with run.deadline.interrupting():
        model = request.model
    positions = request.projection
    if positions is None:
        positions = sorted({position for decision in request.problem.decisions() for position in decision})
    is_exact = True
    if options.within is not None:
        best = inquiry.solve_plainly()
        if best.values is None and best.settled:
            return
        if is_exact := best.settled:
            with located("/options/within"):
                model = near_best(run, model)
    domains, is_complete = (_finite if model.finite else _over_reals)(inquiry, model, positions)
    if run.outcome != "infeasible":
        is_complete = is_complete and is_exact
        fields = {"domains": domains, "complete": is_complete and request.problem.confinement() is None}
        inquiry.conclude(fields, is_cut=not is_complete and run.deadline.stopped)


def _finite(inquiry: Inquiry, model: Model, positions: Sequence[int]) -> tuple[dict[str, Any], bool]:
    supports, is_complete = imported("solver.questions.supports:Supports")(inquiry, model, positions), False
    run = inquiry.run
    with suppress(Stopped), run.deadline.interrupting():
        if (values := supports.find_any()) is None:
            run.exhaust("kernel")
            return {}, True
        if run.solution is None:
            run.offer_values(values, "kernel")
        supports.settle()
        is_complete = True
    left = [(model.variables[at], Domain(tuple(spans))) for at, spans in supports.possible.items()]
    return {variable.name: variable.described(domain) for variable, domain in left}, is_complete


def _over_reals(inquiry: Inquiry, model: Model, positions: Sequence[int]) -> tuple[dict[str, Any], bool]:
    """A real gets its least and greatest value, with null for no limit. An integer's values are tried in turn."""
    model = model.restricted()
    model.objectives = []
    found = inquiry.solve(model)
    if found.values is None and found.settled:
        inquiry.solve_plainly()  # the method for reals explains its own verdicts
        return {}, True
    if found.values is not None and inquiry.run.solution is None:
        inquiry.run.offer_values(found.values, "reals")
    domains, is_complete = {}, found.settled
    for variable in (model.variables[position] for position in positions):
        ends: list[Any] = list(variable.domain.span)
        for side, sense in enumerate((MINIMISE, MAXIMISE)):
            extreme = model.restricted()
            extreme.objectives = []
            extreme.optimise(variable.node, sense)
            end = inquiry.solve(extreme)
            if end.settled and end.objectives:
                ends[side] = end.objectives[0]
            elif end.bound is not None and not end.is_unbounded:
                ends[side] = max(ends[0], end.bound) if sense == MINIMISE else min(ends[1], end.bound)
            is_complete &= end.settled or end.is_unbounded
        if variable.node.integral and ends[1] - ends[0] < _MOST_TRIED:
            tried = [value for value in range(math.ceil(ends[0]), math.floor(ends[1]) + 1) if value in variable.domain]
            answers = {value: inquiry.solve(requiring(model, [build.eq(variable.node, value)])) for value in tried}
            is_complete &= all(one.settled for one in answers.values())
            kept = [value for value, one in answers.items() if one.values is not None or not one.settled]
            domains[variable.name] = variable.described(Domain.of(kept))
        else:
            least, most = (None if math.isinf(end) else to_json(end) for end in ends)
            domains[variable.name] = {"min": least, "max": most}
    return domains, is_complete
