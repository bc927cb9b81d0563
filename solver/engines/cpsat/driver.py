"""Runs CP-SAT under a stop signal, which it would not keep by itself."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from textwrap import shorten
from typing import Any

from ortools.sat.python import cp_model

from solver.engines.cpsat.calls import SOLUTION, Apart, Here, Outcome
from solver.engines.cpsat.encoding import Encoding
from solver.engines.cpsat.engine import NAME
from solver.model.evaluate import evaluate
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.search import work
from solver.search.background import Background
from solver.search.cap import cap_and_rules
from solver.search.engine import Turn, Unsupported
from solver.search.search import Listing, Search
from solver.stop import Stop

_OPTIMAL, _INFEASIBLE = int(cp_model.OPTIMAL), int(cp_model.INFEASIBLE)
_WIDEST_HERE = 1 << 24  # a model with a wider domain is solved in a process that can be ended
_BATCH = 1000
_FULL_PORTFOLIO_WORKERS = 8
_FIRST_PATIENCE_SECONDS = 2.0
_TRUSTED_BITS = 48  # of the 53 in the doubles that CP-SAT compares its objective and bound in


class _Lag:
    """A running CP-SAT takes in no solution. So it starts again once it has trailed another engine for half its run."""

    def __init__(self, search: Search, patience: float) -> None:
        self._search, self._patience = search, patience
        self._began = self._level_at = time.perf_counter()
        self.cost = search.cost  # the best that CP-SAT knows

    def is_too_long(self) -> bool:
        now = time.perf_counter()
        if self.cost <= self._search.cost:
            self._level_at = now
        return now - self._level_at > max(self._patience, self._level_at - self._began)


class Driver:
    """Keeps the encoding of a search from one turn to the next."""

    def __init__(self, search: Search, stop: Stop) -> None:
        model, objective = search.model, search.objective
        self._search, self._patience = search, _FIRST_PATIENCE_SECONDS
        if isinstance(objective, Node):
            cap, rules = cap_and_rules(model, objective)
            uncapped = model if len(rules) == len(model.constraints) else model.with_constraints(rules)
            self._encoding, self._most = Encoding(uncapped, objective, stop), cap - 1
        else:
            self._encoding, self._most = Encoding(model, None, stop), 0

    def attempt(self, turn: Turn) -> float:
        """One run of CP-SAT from the incumbent. Returns its work."""
        search, encoding, most = self._search, self._encoding, self._most
        objective, incumbent = search.objective, search.best
        lag = _Lag(search, math.inf if turn.work < math.inf else self._patience)
        rounding = objective.magnitude >> _TRUSTED_BITS if isinstance(objective, Node) else 0
        # The incumbent stays a solution, so that neighbourhood search can start from it. Where doubles
        # cannot tell it from a better one, only the absence of a better one proves it optimal.
        must_improve = incumbent is not None and rounding > 0
        if incumbent is not None:
            most = min(most, int(evaluate(objective or 0, incumbent)) - must_improve)
        if isinstance(objective, Node) and most < objective.lo:
            search.exhaust(NAME)
            return 0.0

        def take(solution: list[int]) -> None:
            if search.offer(encoding.choices.values(solution), NAME):
                lag.cost = search.cost

        target = encoding.posed(most, search.hint if incumbent is None else dict(enumerate(incumbent)))
        call = _Call(target, search.model, objective, search.seed, take)
        call.parameters.num_workers = turn.threads
        if search.is_long_sum and not encoding.has_intervals:
            _favour_the_relaxation(call.parameters, turn.threads)
        ratio = work.CPSAT_SECOND_WITH_INTERVALS if encoding.has_intervals else work.CPSAT_SECOND
        call.parameters.max_deterministic_time = turn.work / ratio
        if isinstance(objective, Node):
            call.on_bound = lambda bound: search.raise_bound(bound - rounding, NAME)
        outcome = call.run(lambda: turn.stop.stopped or lag.is_too_long())
        if outcome is None:
            self._patience *= 2
            return 0.0
        search.tally(nodes=outcome.nodes, conflicts=outcome.conflicts)
        is_refuted = outcome.status == _INFEASIBLE and (must_improve or search.best is None)
        if is_refuted or (outcome.status == _OPTIMAL and not rounding):
            search.exhaust(NAME)
        return ratio * outcome.deterministic_seconds


def _favour_the_relaxation(parameters: Any, threads: int) -> None:
    """With few workers CP-SAT leaves clauses out of its linear relaxation, and then barely bounds a sum."""
    if threads == 1:
        parameters.linearization_level = 2
    elif threads < _FULL_PORTFOLIO_WORKERS:
        parameters.subsolvers.extend(["max_lp", "core", "default_lp", "quick_restart", "reduced_costs"])


def enumerate_all(listing: Listing) -> None:
    encoding = Encoding(listing.model, None, listing.stop)
    stop = listing.stop.child()
    # CP-SAT lists its own auxiliary variables too, so one solution of ours can come more than once.
    seen: set[tuple[int, ...]] = set()
    batch: list[list[int]] = []

    def flush() -> None:
        if listing.emit and batch:
            listing.emit(batch[:])
        batch.clear()

    def take(solution: list[int]) -> None:
        values = encoding.choices.values(solution)
        key = tuple(values if listing.project is None else [values[position] for position in listing.project])
        if key in seen:
            return
        if listing.count == listing.limit:
            stop.request("solution_limit")
            return
        seen.add(key)
        listing.count, listing.first = len(seen), listing.first or values
        batch.append(values)
        if len(batch) == _BATCH:
            flush()

    call = _Call(encoding.target, listing.model, None, listing.seed, take)
    call.parameters.num_workers = 1
    call.parameters.enumerate_all_solutions = True
    outcome = call.run(lambda: stop.stopped)
    flush()
    listing.complete = bool(outcome and outcome.status in (_OPTIMAL, _INFEASIBLE) and stop.reason != "solution_limit")


class _Call:
    """Once it is abandoned, whatever CP-SAT reports is dropped."""

    def __init__(
        self, target: Any, model: Model, objective: Expr | None, seed: int, take: Callable[[list[int]], Any]
    ) -> None:
        self.parameters = cp_model.CpSolver().parameters
        self.parameters.random_seed = seed % 2**31
        self.parameters.absolute_gap_limit = 0
        self.parameters.catch_sigint_signal = False
        if max(model.magnitude, objective.magnitude if isinstance(objective, Node) else 0) >= 2**30:
            self.parameters.presolve_inclusion_work_limit = 0  # false optima: google/or-tools#5293
            self.parameters.auto_detect_greater_than_at_least_one_of = False  # false infeasibility
        self._is_wide = any(variable.node.hi - variable.node.lo > _WIDEST_HERE for variable in model.variables)
        self._target, self._take = target, take
        self.on_bound: Callable[[int], None] | None = None
        self._lock = threading.Lock()
        self._abandoned = False
        self._error: BaseException | None = None

    def run(self, is_unwanted: Callable[[], bool]) -> Outcome | None:
        """None if it was abandoned."""
        if fault := self._target.validate():
            raise Unsupported(f"CP-SAT cannot hold this problem's numbers exactly ({shorten(fault, 80)})")
        outcomes: list[Outcome] = []
        solver = (Apart if self._is_wide else Here)(self._deliver)
        background = Background(
            NAME, lambda: outcomes.append(solver.solve(self._target, str(self.parameters))), solver.interrupt
        )
        try:
            is_finished = background.run(lambda: is_unwanted() or self._error is not None)
        finally:
            with self._lock:
                self._abandoned = True
        if self._error:
            raise self._error
        return outcomes[0] if is_finished else None

    def _deliver(self, kind: str, finding: Any) -> None:
        with self._lock:
            try:
                if self._abandoned:
                    return
                if kind == SOLUTION:
                    self._take(finding)
                elif self.on_bound and math.isfinite(finding):
                    self.on_bound(math.floor(finding + 0.001))
            except BaseException as error:  # it must not unwind through CP-SAT's own threads
                self._error = error
