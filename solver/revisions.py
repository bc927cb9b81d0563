"""Solutions that pass between versions of a problem: from a job to the next, and among the scenarios of a study."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from solver.listener import Listener
from solver.model.errors import Invalid
from solver.model.numbers import exact
from solver.model.options import Options, load_options
from solver.problems.assumptions import assuming
from solver.problems.patch import steps_of
from solver.problems.problem import Problem, Solution
from solver.search.run import WrongAnswer
from solver.solving import solve
from solver.stop import Stop

Json = dict[str, Any]
FROM_A_SIBLING = "sibling scenario"
_START_FROM = "/options/start_from"
_SHARE_FOR_SIBLINGS = 0.2  # of the time limit
_DEFINING = ("time_limit", "threads", "assume", "start_from", "cutoff", "tolerance", "price_to_win")


def start_from(problem: Problem, solution: Solution, earlier: Json) -> Solution | None:
    """A solution of the `earlier` problem, less what this one no longer has."""
    kept = copy.deepcopy(problem.carried_over(solution, earlier))
    while True:
        try:
            problem.prepare("solve", Options(start_from=kept))
            return kept
        except Invalid as error:
            own = [fault.pointer for fault in error.faults if fault.pointer.startswith(_START_FROM)]
            if not own:
                return kept  # the fault is the problem's, and the request's own check reports it
            if not sum(_drop(kept, steps_of(pointer.removeprefix(_START_FROM))) for pointer in own):
                return None


def with_changes(problem: Problem, result: Json, before: Solution) -> Json:
    """The result, with a list in its report of what has moved since `before`."""
    if result.get("solution") is None:
        return result
    layout = problem.layout(problem.document)
    old, new = layout.parts(before), layout.parts(result["solution"])
    moved = [name for name in old | new if old.get(name) != new.get(name)]
    changes = [{"name": name, "before": old.get(name), "after": new.get(name)} for name in moved]
    return result | {"report": (result.get("report") or {}) | {"changes": changes}}


def may_be_beaten(result: Json) -> bool:
    return result["outcome"] == "unknown" or (result["outcome"] == "feasible" and result.get("objective") is not None)


def best_of(problem: Problem, options: Json, solutions: Iterable[Solution], stop: Stop) -> Solution | None:
    """Of those that are solutions of this problem too; the first of equals."""
    loaded = load_options(options)
    posed = assuming(problem, loaded.assume).prepare("solve", loaded)
    best, least = None, None
    for given in solutions:
        with suppress(Invalid):
            solution = posed.restated(given)
            if (evaluation := posed.evaluate(solution)).feasible:
                costs = [sense * value for sense, value in zip(posed.senses, evaluation.objectives, strict=True)]
                if least is None or costs < least:
                    best, least = solution, costs
        if stop.stopped:
            break
    return best


def solve_from(problem: Problem, options: Json, solutions: list[Solution], listener: Listener, stop: Stop) -> Json:
    """Searches from the best of these that fits, where the algorithm builds on one."""
    seconds = float(load_options(options).time_limit) * _SHARE_FOR_SIBLINGS
    incumbent = best_of(problem, options, solutions, stop.child(seconds))
    result = solve(problem, "solve", options, listener, stop, incumbent=incumbent)
    return result | {"engine": FROM_A_SIBLING} if result["engine"] == "earlier attempt" else result


def compared(problem: Problem, options: Json, result: Json, siblings: Iterable[Solution], stop: Stop) -> Json:
    """A scenario's result, with a sibling's solution if that is better. It does not search, so it finds no new one."""
    best = best_of(problem, options, siblings, stop)
    if best is None:
        return result
    if result.get("solution") is not None:
        own = best_of(problem, options, [result["solution"]], stop)
        if best_of(problem, options, [result["solution"], best], stop) == own:
            return result
    given = load_options(options)
    plain = replace(Options(), **{name: getattr(given, name) for name in _DEFINING})
    taken = solve(problem, "solve", plain, stop=stop, incumbent=best, searches=False)
    if taken["solution"] is None:  # it is past the cutoff
        return result
    taken |= {name: result.get(name) for name in ("bound", "stopped_by", "stats")} | {"engine": FROM_A_SIBLING}
    return _against_bound(taken, problem)


def _against_bound(result: Json, problem: Problem) -> Json:
    if result["bound"] is None or result["objective"] is None or not problem.finite:
        return result
    gap = problem.senses[0] * (exact(result["objective"]) - exact(result["bound"]))
    if gap < 0:
        raise WrongAnswer("a sibling's solution beat a bound that had been called true")
    is_exact = "/" not in result["objective_exact"]  # else both figures are rounded
    is_proved = gap == 0 and is_exact and len(problem.senses) == 1
    return result | {"outcome": "optimal", "stopped_by": None} if is_proved else result


def _drop(solution: Solution, steps: list[str]) -> bool:
    """Removes the innermost named part on the way to a fault. An entry of a list goes with the list."""
    holder = solution
    for step, following in zip(steps, [*steps[1:], None], strict=True):
        if step not in holder:
            return False
        if not isinstance(holder[step], dict) or following not in holder[step]:
            del holder[step]
            return True
        holder = holder[step]
    return False
