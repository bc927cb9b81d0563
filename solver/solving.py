"""The way of a request through the solver."""

from __future__ import annotations

import time
from contextlib import suppress
from importlib import import_module
from typing import Any

from solver import methods
from solver.collector import collecting_rarely
from solver.engines.packing.method import settle as settle_auction
from solver.explain import extras
from solver.listener import Listener
from solver.model.errors import Invalid
from solver.model.options import GENERAL_ALGORITHMS, Options, load_options
from solver.problems.problem import Problem, Solution
from solver.search.request import load_request
from solver.search.run import Run, result_of_nothing
from solver.search.search import Unsupported
from solver.stop import Stop, Stopped


@collecting_rarely()
def solve(
    problem: Problem | dict[str, Any],
    task: str = "solve",
    options: Options | dict[str, Any] | None = None,
    listener: Listener | None = None,
    stop: Stop | None = None,
    *,
    incumbent: Solution | None = None,
) -> dict[str, Any]:
    """Answers a problem given as JSON data, and returns the `result` of a job. Raises Invalid for bad input.

    `stop.request()` from another thread ends the solve early, with its best result. `incumbent` is the best
    solution of an earlier, interrupted attempt at the same request.
    """
    started = time.perf_counter()
    options = options if isinstance(options, Options) else load_options(options)
    deadline = (stop or Stop()).child(float(options.time_limit))
    try:
        with deadline.interrupting():
            request = load_request(problem, task, options)
    except Stopped:
        return result_of_nothing(task, deadline.reason, time.perf_counter() - started)
    run = Run(request, listener or Listener(), deadline, started)
    if incumbent is not None and task == "solve" and options.algorithm in GENERAL_ALGORITHMS:
        run.offer(incumbent, "earlier attempt")
    try:
        with suppress(Stopped):
            methods.choose(request).run(run)
    except Unsupported as reason:
        raise Invalid.at("/options/algorithm", str(reason)) from None
    # Time that the extras take must not make a finished search look stopped.
    run.extras.setdefault("stopped_by", run.result()["stopped_by"])
    settle_auction(run)
    extras.add(run)
    return run.result()


def warm() -> None:
    """Imports every engine, so that no solve waits for one."""
    methods.warm_reading()
    for name in (
        "solver.engines.packing.settlement",
        "solver.engines.cpsat.driver",
        "solver.engines.reals.deciding",
        "scipy.optimize",
    ):
        import_module(name)
