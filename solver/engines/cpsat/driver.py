"""Runs CP-SAT under a stop signal, which it would not keep by itself."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from textwrap import shorten
from typing import Any
from weakref import WeakKeyDictionary

from ortools.sat.python import cp_model

from solver.engines.cpsat.encoding import Encoding
from solver.model.evaluate import evaluate
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.search.cap import cap_and_rules
from solver.search.search import Listing, Search, Unsupported
from solver.stop import Stop

NAME = "cpsat"
_POLL_SECONDS = 0.005
_BATCH = 1000
_FULL_PORTFOLIO_WORKERS = 8
_FIRST_PATIENCE_SECONDS = 2.0
_TRUSTED_BITS = 48  # of the 53 in the doubles that CP-SAT compares its objective and bound in

_encodings: WeakKeyDictionary[Search, tuple[Encoding, int]] = WeakKeyDictionary()  # kept from turn to turn


def solve(search: Search, threads: int, stop: Stop, effort: float | None) -> None:
    if search not in _encodings:
        _encodings[search] = _encoded(search, stop)
    patience = _FIRST_PATIENCE_SECONDS
    while not stop.stopped:
        lag = _Lag(search, patience if effort is None else math.inf)
        if _attempt(search, threads, stop, effort, lag):
            return
        patience *= 2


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


def _encoded(search: Search, stop: Stop) -> tuple[Encoding, int]:
    """With the greatest cost that the model allows."""
    model, objective = search.model, search.objective
    if not isinstance(objective, Node):
        return Encoding(model, None, stop), 0
    cap, rules = cap_and_rules(model, objective)
    return Encoding(model.with_constraints(rules), objective, stop), cap - 1


def _attempt(search: Search, threads: int, stop: Stop, effort: float | None, lag: _Lag) -> bool:
    """False if CP-SAT was abandoned, or claimed an optimum that it has yet to confirm."""
    (encoding, most), objective, incumbent = _encodings[search], search.objective, search.best
    rounding = objective.magnitude >> _TRUSTED_BITS if isinstance(objective, Node) else 0
    # The incumbent stays a solution, so that neighbourhood search can start from it. Where doubles
    # cannot tell it from a better one, only the absence of a better one proves it optimal.
    must_improve = incumbent is not None and rounding > 0
    if incumbent is not None:
        most = min(most, int(evaluate(objective or 0, incumbent)) - must_improve)
    if isinstance(objective, Node) and most < objective.lo:
        search.exhaust(NAME)
        return True

    def take(solution: list[int]) -> None:
        if search.offer(encoding.choices.values(solution), NAME):
            lag.cost = search.cost

    with stop.interrupting():
        target = encoding.posed(most, search.hint if incumbent is None else dict(enumerate(incumbent)))
    call = _Call(target, search.model, objective, search.seed, take)
    call.parameters.num_workers = threads
    if search.is_long_sum and not encoding.has_intervals:
        _favour_the_relaxation(call.parameters, threads)
    if effort is not None:
        call.parameters.max_deterministic_time = effort
    if isinstance(objective, Node):
        call.on_bound(lambda bound: search.raise_bound(bound - rounding, NAME))
    status = call.run(lambda: stop.stopped or lag.is_too_long())
    if status is None:
        return False
    search.tally(nodes=call.solver.num_branches, conflicts=call.solver.num_conflicts)
    if status == cp_model.OPTIMAL and rounding:
        return False
    if status == cp_model.OPTIMAL or (status == cp_model.INFEASIBLE and (must_improve or search.best is None)):
        search.exhaust(NAME)
    return True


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
    status = call.run(lambda: stop.stopped)
    flush()
    listing.complete = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE) and stop.reason != "solution_limit"


class _Call(cp_model.CpSolverSolutionCallback):
    """One call of CP-SAT on a thread of its own. Once it is abandoned, whatever it reports is dropped."""

    def __init__(
        self, target: Any, model: Model, objective: Expr | None, seed: int, take: Callable[[list[int]], Any]
    ) -> None:
        super().__init__()
        self.solver = cp_model.CpSolver()
        self.parameters = self.solver.parameters
        self.parameters.random_seed = seed % 2**31
        self.parameters.absolute_gap_limit = 0
        self.parameters.catch_sigint_signal = False
        roots = [objective, *(constraint.expr for constraint in model.constraints)]
        if any(isinstance(root, Node) and root.magnitude >= 2**30 for root in roots):
            self.parameters.presolve_inclusion_work_limit = 0  # false optima: google/or-tools#5293
            self.parameters.auto_detect_greater_than_at_least_one_of = False  # false infeasibility
        self._target, self._take = target, take
        self._lock = threading.Lock()
        self._abandoned = False
        self._status: Any = None
        self._error: BaseException | None = None

    def on_bound(self, report: Callable[[int], None]) -> None:
        self.solver.best_bound_callback = lambda bound: (
            self._deliver(report, math.floor(bound + 0.001)) if math.isfinite(bound) else None
        )

    def on_solution_callback(self) -> None:
        self._deliver(self._take, list(self.response_proto.solution))

    def run(self, is_unwanted: Callable[[], bool]) -> Any:
        """CP-SAT's status, or None if it was abandoned."""
        if fault := self._target.validate():
            raise Unsupported(f"CP-SAT cannot hold this problem's numbers exactly ({shorten(fault, 80)})")
        finished = threading.Event()
        threading.Thread(target=self._solve, args=(finished,), name="cpsat").start()
        while not finished.wait(_POLL_SECONDS):
            if is_unwanted() or self._error:
                with self._lock:
                    self._abandoned = True
                threading.Thread(target=self._interrupt, args=(finished,), name="cpsat-stop").start()
                break
        if self._error:
            raise self._error
        return None if self._abandoned else self._status

    def _solve(self, finished: threading.Event) -> None:
        try:
            self._status = self.solver.solve(self._target, self)
            if self._status == cp_model.OPTIMAL and not self.parameters.enumerate_all_solutions:
                self._deliver(self._take, list(self.solver.response_proto.solution))
        except BaseException as error:
            self._error = error
        finally:
            finished.set()

    def _interrupt(self, finished: threading.Event) -> None:
        # A request made before the solve has begun is lost, so repeat it.
        self.solver.stop_search()
        while not finished.wait(_POLL_SECONDS):
            self.solver.stop_search()

    def _deliver(self, receiver: Callable[[Any], Any], finding: Any) -> None:
        with self._lock:
            try:
                if not self._abandoned:
                    receiver(finding)
            except BaseException as error:  # it must not unwind through CP-SAT's own threads
                self._error = error
