"""Solves a schedule by `auto` or `native`: local search finds the plans, and the general engines prove them.

Rounds of local search grow fourfold. The general engines take a turn after the first, and after any round that found
nothing better, since only then is there likely to be a proof to find. While there is no plan, they follow every round.
"""

from __future__ import annotations

import math
import time
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from solver.engines import general
from solver.engines.shop.bounds import lower_bounds
from solver.engines.shop.candidate import Candidate
from solver.engines.shop.flatten import Unsuited
from solver.engines.shop.handover import tightened
from solver.engines.shop.pace import Pace
from solver.engines.shop.planner import Planner
from solver.model.errors import Invalid
from solver.model.limits import max_variables
from solver.model.numbers import Number
from solver.problems.schedule.problem import Schedule
from solver.search.optimise import optimise
from solver.stop import Stopped

if TYPE_CHECKING:
    from solver.search.request import Request
    from solver.search.run import Run

_STEPS_A_SECOND = 6e8  # on a busy machine
_COUNTED_STEPS_A_SECOND = 9e8
_GROWTH = 4
_PARTS_A_SECOND = 15_000  # how fast a model is built and loaded into an engine
_MOST_PARTS_TO_PROVE = 200_000  # each takes several kilobytes, and no proof is in reach of so many
_FIRST_TURN_SHARE = 0.03
_TURN_WITHOUT_A_PLAN = 2  # times the round before it
_REPORTING_SHARE = 0.05
_REPORT_MARGIN = 1.5


def algorithms() -> list[dict[str, Any]]:
    return []


def accepts(request: Request) -> bool:
    chosen = request.task == "solve" and request.options.algorithm in ("auto", "native")
    return chosen and isinstance(request.problem, Schedule) and bool(request.problem.workload.tasks)


def validate(request: Request) -> None:
    general.validate(request)


def run(run: Run) -> None:
    assert isinstance(run.problem, Schedule)
    try:
        session = _Session(run, run.problem)
        session.open()
    except Unsuited:
        if run.problem.size <= max_variables():
            general.run(run)
        else:
            run.stopped_by = "memory_limit"
    else:
        session.solve()


class _Session:
    def __init__(self, run: Run, problem: Schedule) -> None:
        self.run, self.problem = run, problem
        self.planner = Planner(problem, run.options.seed, self._report_if_due)
        self._pace = Pace(run)
        self._bounds: tuple[Number, ...] = ()
        self._model_size = problem.size
        self._reported: Candidate | None = None
        self._report_seconds = self._next_report = 0.0
        self._breaks_side_rules = False

    @property
    def _finished(self) -> bool:
        run = self.run
        return self._answered or run.stop.stopped or self._spare_seconds <= 0

    @property
    def _answered(self) -> bool:
        return self.run.settled or (self.run.solution is not None and not self.problem.senses)

    @property
    def _spare_seconds(self) -> float:
        """What is left once a last plan has been checked and reported."""
        return self.run.stop.remaining - _REPORT_MARGIN * self._report_seconds

    def solve(self) -> None:
        run, pace, network = self.run, self._pace, self.planner.network
        if run.solution is None and (network.misses_a_deadline or not network.acyclic):
            self._prove(pace.remaining / 2)  # the links alone may well refute it
        budget = min(self.planner.opening_effort, _STEPS_A_SECOND * min(pace.limit / 20, 0.5))
        stalls, first = 0, True
        while not self._finished:
            before, began = self.planner.best, pace.elapsed
            self._search(budget)
            stalls = stalls + 1 if self.planner.best is before and not first else 0
            if self._breaks_side_rules or self.planner.reached_goal:
                self._prove(math.inf)
            elif first:
                self._prove(_FIRST_TURN_SHARE * pace.limit)
            elif stalls:
                self._prove(_turn_after(stalls, pace.elapsed - began, pace.remaining))
            elif run.solution is None:
                self._prove(_TURN_WITHOUT_A_PLAN * (pace.elapsed - began))
            budget, first = min(budget * _GROWTH, _STEPS_A_SECOND * pace.limit * run.request.threads), False
        self._report()
        if not self._answered:
            run.stop.request("time_limit")  # where it has not fired, it is about to

    def open(self) -> None:
        """A first plan comes before all else, even the bounds."""
        run, planner = self.run, self.planner
        self._aim()
        given = run.solution or run.options.start_from
        planned = self.problem.planned(given) if given else {}
        if given and len(planned) == planner.network.size:
            self._offer_whole(given)
        if planned:
            planner.adopt(planned)
        if self.problem.workload.counts("changes"):
            planner.mend(self.problem.workload.baseline, lambda: self._finished)
        planner.dispatch(lambda: self._finished)
        # Bounds take about as long as a report.
        if self.problem.senses and not self._finished and self._spare_seconds > self._report_seconds:
            self._bounds = lower_bounds(self.problem.workload, planner.network)
            run.raise_bound(self._bounds[0], run.engine)
            self._settle_if_bounds_are_met()
            if run.options.cutoff is not None and self._bounds[0] > run.options.cutoff:
                run.exhaust("lower bound")
                if self._model_size > max_variables():
                    run.extras |= {"conflict": None, "proof_note": "the general model would be too large"}
        self._aim()

    def _search(self, budget: float) -> None:
        run, pace, planner = self.run, self._pace, self.planner
        threads, stop, before = run.request.threads, run.stop.child(self._spare_seconds), planner.work
        available = pace.remaining * threads * (_COUNTED_STEPS_A_SECOND if pace.counted else _STEPS_A_SECOND)
        last = run.solution is not None and available < (1 + _GROWTH) * budget
        if run.solution is None:  # the general engines may find what it cannot, so they keep their share
            budget = min(budget, max(available / (1 + _TURN_WITHOUT_A_PLAN), 1))
        planner.search(available if last else budget, threads, stop, until_stopped=last and not pace.counted)
        pace.spend((planner.work - before) / _COUNTED_STEPS_A_SECOND)
        self._report()
        run.stats["local_searches"] = planner.runs

    def _prove(self, seconds: float) -> None:
        """Gives the general engines a turn, unless building their model would take most of it."""
        run, pace = self.run, self._pace
        building = self._model_size / _PARTS_A_SECOND
        if self._finished or self._model_size > max_variables() or building > min(seconds, pace.remaining) / 2:
            return
        if run.solution is not None and self._model_size > _MOST_PARTS_TO_PROVE:
            return
        before, stop = run.solution, run.stop.child(min(self._spare_seconds, math.inf if pace.counted else seconds))
        turn = None
        if pace.counted and seconds < pace.remaining:
            turn = partial(run.portfolio.solve, work=seconds - building)
        with suppress(Stopped):
            with run.stop.interrupting():
                model = tightened(run, self.problem, self.planner.network)
            optimise(run, model, stop, turn)
        pace.spend(min(seconds, pace.remaining))
        if run.solution is not None and run.solution is not before and not self._finished:
            self.planner.adopt(self.problem.planned(run.solution))
        self._aim()

    def _aim(self) -> None:
        """Tells the local search at what value it may stop."""
        options, bound = self.run.options, self.run.bound
        goals: list[Number | float] = [] if options.target is None else [options.target]
        if bound is not None and len(self._bounds) == 1:
            goals.append(bound)
        if bound is not None and bound > 0 and options.gap is not None:
            goals.append(bound / (1 - options.gap) if options.gap < 1 else math.inf)
        self.planner.goal = float(max(goals, default=-math.inf)) if self.problem.senses else math.inf

    def _offer_whole(self, solution: dict[str, Any]) -> None:
        """A plan to start from may be good already, and local search would not time it in just the same way."""
        with suppress(Invalid):
            plan = self.problem.plan_of(solution)
            if self.problem.evaluate_plan(plan).feasible:
                self.run.offer(self.problem.solution_for(plan), "start_from")

    def _settle_if_bounds_are_met(self) -> None:
        if self._bounds and self.run.objectives == self._bounds:
            self.run.exhaust(self.run.engine)

    def _report_if_due(self) -> None:
        # The clock may skip only a report that could not change the answer.
        if self.planner.reached_goal or not self.planner.exact or time.perf_counter() >= self._next_report:
            self._report()

    def _report(self) -> None:
        """Checking a large plan takes a while, so not every improvement is reported as it comes."""
        run, best = self.run, self.planner.best
        if best is None or best is self._reported or best.score[0] > 0:
            return
        self._reported, began = best, time.perf_counter()
        plan = self.planner.plan(best)
        if not self.planner.exact:
            self._breaks_side_rules = not self.problem.evaluate_plan(plan).feasible
        if not self._breaks_side_rules:
            run.offer(self.problem.solution_for(plan), self.planner.found_by)
        self._settle_if_bounds_are_met()
        self._report_seconds = time.perf_counter() - began
        self._next_report = began + self._report_seconds / _REPORTING_SHARE


def _turn_after(stalls: int, round_seconds: float, remaining: float) -> float:
    """Longer with each round in a row that gained nothing; only after three may it take all the time that is left."""
    seconds: float = max(round_seconds * _GROWTH ** min(stalls, 10), _FIRST_TURN_SHARE * stalls * remaining)
    return min(seconds, remaining if stalls > 2 else remaining / 3)
