"""Solves a schedule by `auto` or `native`: local search finds the plans, and the general engines prove them."""

from __future__ import annotations

import math
import time
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from solver.engines import general
from solver.engines.shop.bounds import lower_bounds
from solver.engines.shop.engines import AnyPlant, engines_for
from solver.engines.shop.population import Population
from solver.engines.shop.proving import Proving
from solver.engines.shop.records import Unsuited
from solver.engines.shop.rounds import Rounds
from solver.model.errors import Invalid
from solver.native.budget import OverBudget
from solver.problems.schedule.problem import Schedule
from solver.search.loop import Loop

if TYPE_CHECKING:
    from solver.search.request import Request
    from solver.search.run import Run

_CHECKS_AT_THE_END = 3  # the time for so many is kept for the last check and the report
_HEAD_START = 0.05  # for the general engines, where the links alone may well refute the problem


def algorithms() -> list[dict[str, Any]]:
    return []


def accepts(request: Request) -> bool:
    chosen = request.task == "solve" and request.options.algorithm in ("auto", "native")
    return chosen and isinstance(request.problem, Schedule) and bool(request.problem.workload.tasks)


def validate(request: Request) -> None:
    general.validate(request)


def run(run: Run) -> None:
    problem = run.problem
    assert isinstance(problem, Schedule)
    try:
        if not AnyPlant.supports(problem.features):
            raise Unsuited
        rounds = Rounds(run, problem, Population(problem))
    except (Unsuited, OverBudget):
        with Loop(run.stop, run.request.threads) as loop:
            loop.add([proving := Proving(run, loop, None)])
            run.stopped_by = None if proving.is_in_reach else "memory_limit"
            loop.run()
        return
    reserve = _CHECKS_AT_THE_END * _open(rounds, problem)
    if not run.answered and run.stop.remaining > reserve:
        _search(rounds, problem, reserve)
    rounds.report()
    if not run.answered and not run.stop.stopped:
        # Engines that have all retired with time to spare could not hold the general model.
        run.stop.request("time_limit")
        run.stopped_by = "memory_limit" if run.deadline.remaining > 2 * reserve + _HEAD_START else None


def _open(rounds: Rounds, problem: Schedule) -> float:
    """A first plan comes before all else, even the bounds. Returns the seconds that it takes to check one."""
    run, population = rounds.run, rounds.population
    rounds.aim()
    if given := run.solution or run.options.start_from:
        population.follow(problem.planned(given))
        with suppress(Invalid):
            if problem.evaluate_plan(plan := problem.plan_of(given)).feasible:
                run.offer(problem.solution_for(plan), "start_from")
                population.adopt(plan, "start_from")
    # Another rule costs far less than the check that is to come.
    population.dispatch(lambda: population.reached_goal or run.stop.remaining < run.seconds / 4)
    began = time.perf_counter()
    rounds.report()
    seconds = time.perf_counter() - began

    if problem.senses and not run.answered and run.stop.remaining > _CHECKS_AT_THE_END * seconds:
        rounds.bounds = lower_bounds(problem.workload, population.precedences)
        run.raise_bound(rounds.bounds[0], run.engine)
        rounds.settle_if_bounds_are_met()
        if run.options.cutoff is not None and rounds.bounds[0] > run.options.cutoff:
            run.exhaust("lower bound")
    rounds.aim()
    return seconds


def _search(rounds: Rounds, problem: Schedule, reserve: float) -> None:
    run, population, threads = rounds.run, rounds.population, rounds.run.request.threads
    kinds = engines_for(population.tables.side.features(problem), population)
    rounds.run_effort, rounds.usual_share = kinds[0].run_effort(population), kinds[0].usual_share
    with Loop(run.stop.child(run.stop.remaining - reserve), threads) as loop:
        searches, proving = [kind(rounds) for kind in kinds], Proving(run, loop, rounds)
        rounds.proving_setup = lambda: proving.setup if proving.is_in_reach and not proving.retired else math.inf
        if threads == 1:
            rounds.elapsed = lambda: loop.work
        for search in searches if proving.goes_first else ():
            search.delay = _HEAD_START + 4 * proving.setup
        loop.add([*searches, proving])
        loop.run()
