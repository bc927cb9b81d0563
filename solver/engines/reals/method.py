"""The method for every problem with a real variable, an open bound or a function of reals."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from solver.engines.highs.engine import NOT_LINEAR
from solver.model.errors import Invalid, pointer_to, quoted
from solver.model.reals.normalise import is_linear
from solver.search.request import refuse_options_of_named_algorithms
from solver.stop import Stopped

if TYPE_CHECKING:
    from solver.search.request import Request
    from solver.search.run import Run

_SEARCHING = ("auto", "native", "highs")
_ALGORITHMS = {
    "solve": _SEARCHING,
    "enumerate": _SEARCHING,
    "count": _SEARCHING,
    "propagate": ("auto", "native", "bounds"),
}


def algorithms() -> list[dict[str, Any]]:
    return []  # its names are those of the general method and of the filters


def accepts(request: Request) -> bool:
    return not request.problem.finite


def validate(request: Request) -> None:
    algorithm, task, model = request.options.algorithm, request.task, request.model
    if task not in _ALGORITHMS:
        raise Invalid.at("/task", f"{task} needs finite domains, and this problem is over reals or has an open bound")
    if algorithm not in _ALGORITHMS[task]:
        allowed = ", ".join(_ALGORITHMS[task])
        raise Invalid.at(
            "/options/algorithm", f"over reals or with an open bound, {task} takes {allowed}, not {quoted(algorithm)}"
        )
    refuse_options_of_named_algorithms(request.options)
    for constraint in model.constraints:
        if constraint.consistency == "domain" and constraint.reference:
            raise Invalid.at(
                f"/problem{constraint.reference.pointer}/consistency", "over reals, only bounds are filtered"
            )
    try:
        if is_linear(model):
            return
    except Invalid as error:
        raise error.under("/problem") from None
    for variable in model.variables:
        if variable.node.integral and variable.domain and math.isinf(variable.domain.hi - variable.domain.lo):
            pointer = pointer_to("problem", "variables", variable.name.partition("[")[0])
            raise Invalid.at(pointer, "an integer needs min and max, or values, unless the problem is linear")
    if algorithm == "highs":
        raise Invalid.at("/options/algorithm", NOT_LINEAR)


def run(run: Run) -> None:
    # These import HiGHS and FLINT, which validation must not.
    from solver.engines.reals import listing, narrowing, optimising

    with suppress(Stopped):
        if run.request.task == "propagate":
            narrowing.propagate(run)
        else:
            goal, level = optimising.optimise(run)
            if goal.verdict == "optimal" and run.request.task != "solve":
                listing.list_solutions(run, goal, (run.options.within or 0) / level.unit)
