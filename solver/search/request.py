"""A validated request: a problem, a task and options that fit each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from solver.model.errors import Invalid, located, quoted, suggestion
from solver.model.model import Model
from solver.model.options import DEFAULT_MAX_SOLUTIONS, KIND_OPTIONS, QUESTIONS, TASKS, Options, load_options
from solver.problems.assumptions import assuming
from solver.problems.kinds import KINDS, load_problem, problem_class
from solver.problems.problem import Problem
from solver.resources import cores
from solver.search.portfolio import Entry, Portfolio

_LISTING = ("enumerate", "count")
_SEARCHING = ("solve", *_LISTING, *QUESTIONS)
_TASKS_OF_OPTION = {
    "max_solutions": (*_LISTING, "alternatives", "tradeoff"),
    "project": (*_LISTING, "domains", "alternatives"),
    "within": (*_LISTING, "domains"),
    "min_distance": ("alternatives",),
    "against": ("tradeoff",),
    "target": ("solve",),
    "gap": ("solve",),
    "price_to_win": ("solve",),
    "start_from": _SEARCHING,
    "cutoff": (*_SEARCHING, "propagate"),
    "repair": (*_SEARCHING, "propagate"),
}
_FOR_NAMED_ALGORITHMS = ("parameters", "trace", "variable_order", "value_order", "preprocess", "encoding")
_NEED_AN_OBJECTIVE = ("within", "target", "gap", "cutoff")


@dataclass(frozen=True)
class Request:
    problem: Problem
    task: str
    options: Options
    engines: Sequence[Entry]

    @property
    def threads(self) -> int:
        return self.options.threads or cores()

    @property
    def portfolio(self) -> Portfolio:
        return Portfolio(self.engines, self.options.algorithm, self.threads)

    @property
    def solution_limit(self) -> int | None:
        return self.options.max_solutions or DEFAULT_MAX_SOLUTIONS.get(self.task)

    @cached_property
    def projection(self) -> list[int] | None:
        return None if self.options.project is None else self.problem.projection(self.options.project)

    @cached_property
    def model(self) -> Model:
        """The lowered problem, with the cutoff as part of its structure."""
        model = self.problem.lower()
        if self.options.cutoff is None:
            return model
        with located("/options/cutoff"):
            return model.restricted(model.objectives[0].no_worse_than(self.options.cutoff))


def takes_option(task: str, name: str) -> bool:
    return task in _TASKS_OF_OPTION.get(name, TASKS)


def read_request(problem: Problem | dict[str, Any], task: str, options: Any, engines: Sequence[Entry]) -> Request:
    """Checks what holds whichever method answers. Raises Invalid."""
    if task not in TASKS:
        raise Invalid.at(
            "/task", f"must be one of {', '.join(TASKS)}, not {quoted(task)}{suggestion(str(task), TASKS)}"
        )
    if not isinstance(options, Options):
        options = load_options(options)
    if not isinstance(problem, Problem):
        problem = load_problem(problem, "/problem")
    problem = assuming(problem, options.assume)
    for name, tasks in _TASKS_OF_OPTION.items():
        if task not in tasks and getattr(options, name) != getattr(Options, name):
            allowed = " and ".join(filter(None, (", ".join(tasks[:-1]), tasks[-1])))
            raise Invalid.at(f"/options/{name}", f"applies to {allowed}, not to {task}")
    for name in _NEED_AN_OBJECTIVE:
        if getattr(options, name) is not None and not problem.senses:
            raise Invalid.at(f"/options/{name}", "needs a problem with an objective")
    for name in KIND_OPTIONS:
        if getattr(options, name) is not None and name not in problem.own_options:
            takers = " and ".join(f"{kind}s" for kind in KINDS if name in problem_class(kind).own_options)
            raise Invalid.at(f"/options/{name}", f"applies to {takers} only")
    if options.project is None and problem.default_projection is not None and task in _LISTING:
        options = replace(options, project=list(problem.default_projection))
    if options.tolerance is not None and problem.finite:
        raise Invalid.at("/options/tolerance", "applies to problems over reals; this one is solved exactly")
    request = Request(problem.prepare(task, options), task, options, engines)
    request.projection  # noqa: B018  (an unknown name is refused now, not in the worker)
    return request


def refuse_options_of_named_algorithms(options: Options) -> None:
    for name in _FOR_NAMED_ALGORITHMS:
        if getattr(options, name):
            raise Invalid.at(f"/options/{name}", f"needs a named algorithm; {options.algorithm} makes its own choices")
