"""The method for `auto`, `native`, `cpsat` and `highs`. Special methods also call `run` to finish what they began."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from solver.engines.colouring import restriction as colouring
from solver.engines.counting.components import count
from solver.engines.cpsat import engine as cpsat
from solver.engines.highs import engine as highs
from solver.engines.lcg import engine as kernel
from solver.model.errors import Invalid, located
from solver.model.options import GENERAL_ALGORITHMS
from solver.search.optimise import near_best, optimise
from solver.search.request import Request, refuse_options_of_named_algorithms

if TYPE_CHECKING:
    from solver.model.model import Model
    from solver.search.run import Run

_TASKS = ["solve", "enumerate", "count"]
_SUMMARIES = {
    "auto": "Chooses engines by the problem's structure, and shares the threads between them",
    "native": "Arcwise's own engines only",
    "cpsat": "CP-SAT from OR-Tools",
    "highs": "HiGHS, for linear problems. It lists and counts only over reals",
}


def algorithms() -> list[dict[str, Any]]:
    return [
        {"name": name, "family": "general", "tasks": _tasks_of(name), "parameters": [], "summary": summary}
        for name, summary in _SUMMARIES.items()
    ]


def _tasks_of(name: str) -> list[str]:
    # The textbook method answers the last two.
    return [*_TASKS, "propagate", "analyze"] if name in ("auto", "native") else _TASKS


def accepts(request: Request) -> bool:
    return request.options.algorithm in GENERAL_ALGORITHMS and request.task in _TASKS


def validate(request: Request) -> None:
    options = request.options
    refuse_options_of_named_algorithms(options)
    if options.algorithm == "highs" and request.task != "solve":
        raise Invalid.at("/options/algorithm", f"highs cannot do the task {request.task} on a finite problem")
    if options.algorithm == "highs" and (reason := highs.refusal(request.model)):
        raise Invalid.at("/options/algorithm", reason)
    if request.problem.is_lowered:
        model = request.model
        if options.algorithm == "cpsat" and (reason := cpsat.refusal(model)):
            raise Invalid.at("/options/algorithm", reason)


def run(run: Run, model: Model | None = None) -> None:
    """Continues from the run's incumbent and bound. See `optimise` for what a given `model` must keep."""
    request = run.request
    with run.stop.interrupting():
        model = model or request.model
    if (request.task == "solve" or model.objectives) and not run.settled:
        optimise(run, colouring.restricted(run, model))
    if request.task == "solve" or run.outcome == "infeasible" or (model.objectives and not run.settled):
        return
    with located("/options/within"):
        listing = run.start_listing(near_best(run, request.model) if model.objectives else request.model)
    if not all(variable.domain for variable in model.variables):
        listing.complete, listing.engine = True, "presolve"
    elif run.options.algorithm == "cpsat":
        cpsat.enumerate_all(listing)
    elif request.task == "count":
        count(listing, request.threads)
    else:
        kernel.enumerate_all(listing, request.threads)
    run.finish_listing()
