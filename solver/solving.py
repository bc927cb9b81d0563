"""The way of a request through the solver, and the tables of methods and engines.

The tables name their rows, and each is imported on first use: the API reads requests here too, and must never import
CP-SAT or HiGHS.
"""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from typing import Any, Protocol

from solver.collector import collecting_rarely
from solver.listener import Listener
from solver.model.errors import Invalid, quoted, suggestion
from solver.model.options import GENERAL_ALGORITHMS, QUESTIONS, Options, load_options
from solver.problems.assumptions import repointed_error
from solver.problems.kinds import KINDS, problem_class
from solver.problems.problem import Problem, Solution
from solver.questions.inquiry import Inquiry
from solver.search.background import ending_before_exit
from solver.search.engine import Unsupported
from solver.search.portfolio import Entry, imported
from solver.search.request import Request, read_request
from solver.search.run import Run, result_of_nothing
from solver.stop import Stop, Stopped

# A method answers a whole request, with whatever engines it needs. The first that accepts a request answers it.
METHODS = (
    "solver.engines.reals.method",
    "solver.textbook.method",
    "solver.engines.clearing.method",
    "solver.engines.shop.method",
    "solver.engines.rostering.method",
    "solver.engines.general",
)

# The engines for any model. Each that suits a search takes part in it, and this order breaks ties between them.
_OURS = ("auto", "native")
_ANSWERING_QUESTIONS = (*_OURS, "cpsat")
ENGINES = (
    Entry("solver.engines.lcg.guided:Guided", _OURS),
    Entry("solver.engines.dive.engine:Diving", _OURS),
    Entry("solver.engines.mini_buckets.bucket_search:BucketSearch", _OURS),
    Entry("solver.engines.columns.engine:Columns", _OURS),
    Entry("solver.engines.routing.engine:RoutingSearch", _OURS),
    Entry("solver.engines.lcg.engine:Kernel", _OURS),
    Entry("solver.engines.relaxed.engine:RelaxedSearch", _OURS),
    Entry("solver.engines.shortage.engine:Shortages", _OURS),
    Entry("solver.engines.jump.engine:Jump", _OURS),
    Entry("solver.engines.jump.engine:Anneal", _OURS),
    Entry("solver.engines.lns.engine:LargeNeighbourhoods", _OURS),
    Entry("solver.engines.lcg.engine:Restarts", _OURS),
    Entry("solver.engines.lcg.symmetry:Symmetry", _OURS),
    Entry("solver.engines.mip.engines:RelaxedDiving", _OURS),
    Entry("solver.engines.mip.engines:BranchAndBound", _OURS),
    Entry("solver.engines.mip.engines:RelaxedNeighbourhoods", _OURS),
    Entry("solver.engines.cores.oll:CoreSearch", _OURS),
    Entry("solver.engines.cpsat.engine:CpSat", ("auto", "cpsat")),
    Entry("solver.engines.highs.engine:HighsSearch", ("highs",)),
)

# Each adds to a run what its answer owes beyond the verdict, whichever method gave that.
_EXTRAS = ("solver.engines.clearing.method:settle", "solver.explain.extras:add")
_EXTRAS_OVER_REALS = ("solver.explain.reals:add",)

# What the methods and engines import only once they run.
_SOLVERS = (
    "solver.engines.clearing.settlement",
    "solver.engines.cpsat.driver",
    "solver.engines.mip.guide",
    "solver.engines.reals.deciding",
    "solver.engines.relaxed.relaxation",
    "solver.engines.shortage.flows",
    "solver.questions.supports",
    "solver.flat.symmetry.breaking",
    "scipy.optimize",
)


class Method(Protocol):
    """A module with these functions."""

    def algorithms(self) -> list[dict[str, Any]]:
        """The names that it adds to /v1/algorithms, each with `name`, `family`, `tasks`, `parameters`, `summary`."""

    def accepts(self, request: Request) -> bool:
        """Whether the request's kind, task and algorithm are its to answer."""

    def validate(self, request: Request) -> None:
        """Raises Invalid for an option that it cannot honour."""

    def run(self, run: Run) -> None: ...


@collecting_rarely()
def solve(
    problem: Problem | dict[str, Any],
    task: str = "solve",
    options: Options | dict[str, Any] | None = None,
    listener: Listener | None = None,
    stop: Stop | None = None,
    *,
    incumbent: Solution | None = None,
    searches: bool = True,
) -> dict[str, Any]:
    """Answers a problem given as JSON data, and returns the `result` of a job. Raises Invalid for bad input.

    `stop.request()` from another thread ends the solve early, with its best result. `incumbent` is the best
    solution of an earlier, interrupted attempt at the same request. Unless it `searches`, that is the answer.
    """
    started = time.perf_counter()
    options = options if isinstance(options, Options) else load_options(options)
    deadline = (stop or Stop()).child(float(options.time_limit))
    try:
        with deadline.interrupting():
            request = load_request(problem, task, options)
    except Stopped:
        return result_of_nothing(task, deadline.reason, time.perf_counter() - started)
    run = Run(_plainly(request), listener or Listener(), deadline, started)
    with ending_before_exit(deadline):
        _answer(run, request, incumbent, searches)
    return run.result()


def _answer(run: Run, request: Request, incumbent: Solution | None, searches: bool) -> None:
    task, options = request.task, request.options
    if incumbent is not None and task == "solve" and options.algorithm in GENERAL_ALGORITHMS:
        run.offer(incumbent, "earlier attempt")
    if task in QUESTIONS:
        _answer_question(run, request)
    elif searches:
        _search(run)
    # Time that the extras take must not make a finished search look stopped.
    run.extras.setdefault("stopped_by", run.result()["stopped_by"])
    if task not in QUESTIONS or run.solution is None:
        for home in _EXTRAS if request.problem.finite else _EXTRAS_OVER_REALS:
            imported(home)(run)
    if run.solution is not None and "report" not in run.extras and (report := run.problem.report(run.solution)):
        run.extras["report"] = report


def load_request(problem: Problem | dict[str, Any], task: str = "solve", options: Any = None) -> Request:
    """Raises Invalid, with pointers under /problem, /task and /options. No engine runs."""
    request = read_request(problem, task, options, ENGINES)
    try:
        if task in QUESTIONS:
            if request.options.algorithm not in _ANSWERING_QUESTIONS:
                detail = (
                    f"the task {task} takes {', '.join(_ANSWERING_QUESTIONS)}, not {quoted(request.options.algorithm)}"
                )
                raise Invalid.at("/options/algorithm", detail)
            imported(f"solver.questions.{task}").validate(request)
        _method_for(_plainly(request)).validate(_plainly(request))
    except Invalid as error:
        raise repointed_error(error, request.problem.first_assumption) from None
    return request


def catalogue() -> list[dict[str, Any]]:
    entries = [entry for name in reversed(METHODS) for entry in imported(name).algorithms()]
    return [
        one | {"tasks": [*one["tasks"], *QUESTIONS]} if one["name"] in _ANSWERING_QUESTIONS else one for one in entries
    ]


def warm_reading() -> None:
    """Imports what it takes to read a request of any kind."""
    catalogue()
    for kind in KINDS:
        problem_class(kind)


def warm() -> None:
    """Imports every engine, so that no solve waits for one."""
    warm_reading()
    for name in (*(entry.home for entry in ENGINES), *_EXTRAS, *_EXTRAS_OVER_REALS, *_SOLVERS):
        imported(name)


def _plainly(request: Request) -> Request:
    """A question is answered by solving."""
    return replace(request, task="solve") if request.task in QUESTIONS else request


def _search(run: Run) -> None:
    try:
        with suppress(Stopped):
            if not _falls_short(run):
                _method_for(run.request).run(run)
    except Unsupported as reason:
        raise Invalid.at("/options/algorithm", str(reason)) from None


def _answer_question(run: Run, request: Request) -> None:
    with suppress(Stopped):
        imported(f"solver.questions.{request.task}").answer(Inquiry(run, _search), request)
    run.extras.setdefault("complete", run.outcome == "infeasible")
    if run.options.proof and run.solution is not None and not run.proved:
        run.extras |= {"proof_url": None, "proof_note": f"for the task {request.task}, only infeasibility is proved"}


def _falls_short(run: Run) -> bool:
    """Settles the run where counting is enough. An algorithm that was asked for by name gives its own verdict."""
    if run.options.algorithm in _OURS and run.request.task not in ("propagate", "analyze") and run.solution is None:
        with run.stop.interrupting():
            run.shortage = run.problem.shortage()
    if run.shortage is not None:
        run.exhaust("shortage")
    return run.shortage is not None


def _method_for(request: Request) -> Method:
    for home in METHODS:
        method: Method = imported(home)
        if method.accepts(request):
            return method
    name, known = request.options.algorithm, {entry["name"]: entry["tasks"] for entry in catalogue()}
    if name not in known:
        raise Invalid.at("/options/algorithm", f"no algorithm is called {quoted(name)}{suggestion(name, known)}")
    detail = f"{name} cannot do the task {request.task}; it does {', '.join(known[name])}"
    raise Invalid.at("/options/algorithm", detail)
