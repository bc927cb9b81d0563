"""Keeps the population and the run in step, and says how long a round is and what share of the work it deserves."""

from __future__ import annotations

import math
from collections.abc import Callable

from solver.engines.shop.candidate import Candidate
from solver.engines.shop.dispatch import plan_of
from solver.engines.shop.population import GROWTH, LEAST_EFFORT, Population, Round
from solver.model.numbers import Number
from solver.problems.problem import Solution
from solver.problems.schedule.problem import Schedule
from solver.search import work
from solver.search.run import Run

_FIRST_PROOF_SHARE = 0.03  # of the time limit: the general engines have it to themselves after the first round
_PACE_WHEN_BUSY = 0.7  # of a thread beside others
_OVERTIME_SHARE = 0.25
_MOST_STALLS = 10
_FADING, _LEAST_SHARE = 0.25, 0.25  # of its share, with each round in a row that finds nothing better
_SEARCH_TO_CHECK_RATIO = 15


class Rounds:
    """On one thread it reads no clock, but counts what the work done would take on a usual machine."""

    def __init__(self, run: Run, problem: Schedule, population: Population) -> None:
        self.run, self.population, self._problem = run, population, problem
        self.bounds: tuple[Number, ...] = ()  # one a level
        self.run_effort = 0.0
        self.usual_share = 1.0  # beside the general engines, which have 1, while they have no proof to expect
        self.elapsed: Callable[[], float] = lambda: run.seconds  # the method sets it to the loop's work on one thread
        self.is_misled = False  # its best plan breaks a side constraint that the searches cannot read
        self._round: Round | None = None
        self._stalls = 0
        self._proving_until: float | None = None
        self.proving_setup: Callable[[], float] = lambda: math.inf  # the work before the general engines are of use
        self._proving_seconds = self._round_began = 0.0
        self._reported: Candidate | None = None
        self._known: Solution | None = run.solution
        self._work_since_report = 0.0

    @property
    def is_over(self) -> bool:
        return self.is_misled or self.population.reached_goal

    @property
    def share(self) -> float:
        return max(_LEAST_SHARE, (1.0 if self.run.solution is None else self.usual_share) * _FADING**self._stalls)

    @property
    def first_proof_seconds(self) -> float:
        return _FIRST_PROOF_SHARE * float(self.run.options.time_limit)

    @property
    def has_opened(self) -> bool:
        return self._proving_until is not None

    @property
    def gives_way(self) -> bool:
        """After the first round, and after each that found nothing better, there may well be a proof to find."""
        return self.elapsed() < (self._proving_until or 0) and 2 * self.proving_setup() < self._proving_seconds

    @property
    def is_brief(self) -> bool:
        """Threads would only wait for each other's Python."""
        return self._round is None or self._round.effort <= LEAST_EFFORT

    def current(self) -> Round:
        """The round that a new run belongs to. It first takes up what other engines have found."""
        run, population = self.run, self.population
        with population.lock:
            if (solution := run.solution) is not self._known and solution is not None:
                self._known = solution
                population.adopt(self._problem.plan_of(solution), run.engine)
                self._reported = population.best if population.found_by == run.engine else self._reported
            self.aim()
            if self._round is None or self._round.progress >= 1:
                self._round = self._next_round(self._round)
            return self._round

    def after_run(self, seconds: float) -> float:
        """Checking a large plan takes a while, so not every improvement is reported as it comes."""
        population = self.population
        self.run.tally(local_searches=1)
        with population.lock:
            self._work_since_report += seconds
            is_due = self._work_since_report >= _SEARCH_TO_CHECK_RATIO * work.SHOP_CHECK * population.precedences.size
            is_end = self._round is not None and self._round.progress >= 1
            if is_end and self._proving_until is None:
                self._give_way(self.first_proof_seconds)
            if is_due or is_end or population.reached_goal or self.run.solution is None:
                self.report()
        return seconds

    def report(self) -> None:
        run, best = self.run, self.population.best
        if best is self._reported or best.score[0] > 0:
            return
        self._reported, self._work_since_report = best, 0.0
        plan = plan_of(best, self.population.tables)
        self.is_misled = not self.population.exact and not self._problem.evaluate_plan(plan).feasible
        if not self.is_misled and run.offer(solution := self._problem.solution_for(plan), self.population.found_by):
            self._known = solution
        self.settle_if_bounds_are_met()

    def settle_if_bounds_are_met(self) -> None:
        if self.bounds and self.run.objectives == self.bounds:
            self.run.exhaust(self.run.engine)

    def aim(self) -> None:
        """Tells the searches at what value they may stop."""
        options, bound, senses = self.run.options, self.run.bound, self._problem.senses
        goals: list[Number | float] = [] if options.target is None else [options.target]
        if bound is not None and len(senses) == 1:
            goals.append(bound)
        if bound is not None and bound > 0 and options.gap is not None:
            goals.append(bound / (1 - options.gap) if options.gap < 1 else math.inf)
        self.population.goal = float(max(goals, default=-math.inf)) if senses else math.inf

    def opening_budget(self) -> float:
        seconds = min(float(self.run.options.time_limit) / 20, 0.5)
        return min(self.population.opening_budget(self.run_effort), seconds / work.SHOP_STEP)

    def _give_way(self, seconds: float) -> None:
        self._proving_seconds, self._proving_until = seconds, self.elapsed() + seconds

    def _next_round(self, ended: Round | None) -> Round:
        run, population, threads = self.run, self.population, self.run.request.threads
        if ended is None:
            return population.new_round(self.opening_budget(), self.run_effort, threads)
        limit = float(run.options.time_limit)
        # A fast machine gets to the end of the count early, and so always has some more.
        seconds = run.stop.remaining if threads > 1 else max(limit - self.elapsed(), _OVERTIME_SHARE * limit)
        if ended.budget > self.opening_budget():
            self._stalls = self._stalls + 1 if population.best is ended.record else 0
        if self._stalls:
            # Longer with each round in a row that gained nothing; only after three may it take all that is left.
            wanted = (self.elapsed() - self._round_began) * GROWTH ** min(self._stalls, _MOST_STALLS)
            wanted = max(wanted, _FIRST_PROOF_SHARE * self._stalls * seconds)
            self._give_way(min(wanted, seconds if self._stalls > 2 else seconds / 3))
        given = self._proving_seconds if self.gives_way else 0.0
        seconds, self._round_began = seconds - given, self.elapsed() + given
        pace = threads * _PACE_WHEN_BUSY if threads > 1 else 1
        available = max(seconds, 1e-3) * pace / work.SHOP_STEP * self.share / (self.share + 1)
        if available >= (1 + GROWTH) * GROWTH * ended.budget:
            return population.new_round(GROWTH * ended.budget, self.run_effort, threads)
        clock = (lambda: max(0, 1 - run.stop.remaining / max(seconds, 1e-9))) if threads > 1 else None
        return population.new_round(available, self.run_effort, threads, clock)
