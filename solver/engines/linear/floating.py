"""Answers a linear goal with HiGHS.

Its point is solved again with the integers and choices fixed, in rationals where that is cheap. Its verdict is taken
only if the matrix is well scaled and that point bears it out; otherwise the goal is left to the exact tree.
On a delicate matrix with integers, a second search without presolve first tries to refute that verdict.
"""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from solver.engines.highs import highs_matrix
from solver.engines.highs.highs_matrix import Answer
from solver.engines.linear import leaves
from solver.engines.linear.encoding import Encoding, NoMatrix
from solver.engines.linear.relaxation import Relaxation, Relaxed, bounds_as_atoms, is_small
from solver.engines.linear.tree import Tree
from solver.engines.reals.decimals import from_doubles
from solver.engines.reals.goal import Goal
from solver.model.nodes import is_integral
from solver.model.reals.programme import Atom, Column
from solver.stop import Stop, Stopped

ENGINE = "highs"
_ACCURACY = 1e-6  # of an objective, relative: HiGHS's own tolerance for integers
_STRICT_MARGIN = 1e-4
_SEARCH_TO_CHECK_RATIO = 20
_EXACT_SECONDS = 5
_LEAST_AUDIT_SECONDS, _AUDIT_TO_SEARCH_RATIO = 1, 3
_GRACE_SECONDS = 0.5  # to mend the last point once the search is stopped


def solve(goal: Goal) -> None:
    with suppress(NoMatrix, OverflowError):
        encoding = Encoding(goal.programme, goal.stop)
        trusted = encoding.matrix.is_well_scaled
        if trusted and encoding.matrix.has_integers and encoding.matrix.is_delicate:
            answer = _audited_search(goal, encoding)
        else:
            answer = _search(goal, encoding, publish_bounds=trusted)
        if encoding.has_strict and answer.status == "optimal" and not _meets(goal, answer.bound):
            _search(goal, Encoding(goal.programme, goal.stop, _STRICT_MARGIN), publish_bounds=False)
        if trusted and not goal.done:
            _conclude(goal, encoding, answer)
        if goal.best and not goal.best.exact:
            if goal.done:
                goal.exact = False
            else:
                _hand_over(goal, encoding, answer)


def _audited_search(goal: Goal, encoding: Encoding) -> Answer:
    began = time.perf_counter()
    # A finite search ends as soon as a bound meets its incumbent, which would skip the audit.
    answer = _search(goal, encoding, publish_bounds=not goal.model.finite)
    if answer.status == "open":
        _publish(goal, answer.bound)
    if answer.status not in ("optimal", "infeasible") or goal.done:
        return answer
    seconds = max(_LEAST_AUDIT_SECONDS, _AUDIT_TO_SEARCH_RATIO * (time.perf_counter() - began))
    audit = _search(goal, encoding, publish_bounds=False, careful=True, seconds=seconds)
    if goal.best is None or (
        answer.status == "optimal" and goal.best.value >= answer.bound - _error(goal, answer.bound)
    ):
        return answer
    goal.bound = -math.inf
    if audit.status == "open" and not goal.done:
        return _search(goal, encoding, publish_bounds=True, careful=True)
    return audit


def _hand_over(goal: Goal, encoding: Encoding, answer: Answer) -> None:
    """A point that needs the tolerance can beat every true solution, so the exact tree must not prune by it."""
    goal.stop.check()
    relaxed = None
    if answer.point is not None and encoding.matrix.has_integers:
        relaxed = _solve_exactly(goal, encoding.chosen(answer.point), _fixed_at(goal, answer.point), goal.stop)
    goal.best = None
    if relaxed is not None:
        leaves.report(goal, relaxed)


def _conclude(goal: Goal, encoding: Encoding, answer: Answer) -> None:
    refuted = answer.status == "infeasible" and not goal.best
    if refuted and not encoding.matrix.has_integers:
        if not is_small(goal.programme.atoms, len(goal.programme.columns)):
            _refute(goal, _EXACT_SECONDS)
    elif refuted and encoding.matrix.is_delicate:
        _refute(goal, _LEAST_AUDIT_SECONDS)
    elif refuted or (answer.status == "optimal" and _meets(goal, answer.bound)):
        goal.exact = False
        goal.exhaust(ENGINE)
    elif answer.status in ("unbounded", "no optimum") and not encoding.has_strict:
        encoding.matrix.set_cost((), (), encoding.matrix.offset)
        _search(goal, encoding, publish_bounds=False)
        if goal.best is not None and not goal.unbounded:
            goal.unbounded, goal.exact, goal.engine = True, False, ENGINE


def _refute(goal: Goal, seconds: float) -> None:
    """A refutation is often cheap to make exact. Only where it is not does HiGHS's word stand."""
    trial = Goal(goal.model, goal.stop.child(min(seconds, goal.stop.remaining / 2)))
    with suppress(Stopped):
        Tree(trial).run()
    if trial.verdict == "infeasible":
        goal.exhaust(trial.engine)
    elif trial.verdict == "stopped":
        goal.exact = False
        goal.exhaust(ENGINE)


def _meets(goal: Goal, bound: float) -> bool:
    best = goal.best
    return (
        best is not None
        and best.attained
        and goal.floor >= best.value
        and abs(best.value - bound) <= _error(goal, bound)
    )


def _error(goal: Goal, bound: float) -> float:
    error = _ACCURACY * max(1, abs(bound))
    return min(error, 0.5) if is_integral(goal.programme.objective) else error


def _publish(goal: Goal, bound: float) -> None:
    if goal.optimises and math.isfinite(bound):
        bound -= _error(goal, bound)
        goal.raise_bound(math.ceil(bound) if is_integral(goal.programme.objective) else bound)


def _search(
    goal: Goal, encoding: Encoding, *, publish_bounds: bool, careful: bool = False, seconds: float = math.inf
) -> Answer:
    free_at, small = 0.0, is_small(goal.programme.atoms, len(goal.programme.columns))

    taken: list[float] | None = None

    def on_solution(point: list[float]) -> None:
        nonlocal free_at, taken
        if (began := time.perf_counter()) >= free_at:
            if small:
                with suppress(Stopped):
                    _adopt(goal, encoding, point, goal.stop)
            elif _offer(goal, point):
                taken = point
            free_at = began + _SEARCH_TO_CHECK_RATIO * (time.perf_counter() - began)

    def on_bound(bound: float) -> None:
        if publish_bounds:
            _publish(goal, bound)

    start = dict(enumerate(goal.best.point)) if goal.best else goal.hint
    answer = highs_matrix.solve(
        encoding.matrix,
        goal.stop.child(seconds),
        seed=goal.seed,
        hint={column: float(value) for column, value in start.items()},
        on_solution=on_solution if goal.optimises and goal.on_solution else None,
        on_bound=on_bound,
        careful=careful,
    )
    goal.stats.update(nodes=answer.nodes, simplex_iterations=answer.iterations)
    if answer.point is not None:
        with suppress(Stopped):
            stop = Stop(_GRACE_SECONDS) if goal.stop.stopped else goal.stop
            _adopt(goal, encoding, answer.point, stop, is_taken=answer.point == taken)
    if answer.status in ("optimal", "open"):
        on_bound(answer.bound)
    return answer


def _adopt(goal: Goal, encoding: Encoding, point: Sequence[float], stop: Stop, *, is_taken: bool = False) -> None:
    """`is_taken`: the goal has accepted this point already, as it stands."""
    programme = goal.programme
    if all(column.whole for column in programme.columns):
        if not is_taken:
            _offer(goal, point)
        return
    atoms = encoding.chosen(point)
    if not is_small(atoms, len(programme.columns)) and not encoding.has_strict and (is_taken or _offer(goal, point)):
        return
    columns = _fixed_at(goal, point)
    if not is_small(atoms, len(columns)) and _solve_again(goal, atoms, columns, stop):
        return
    if (relaxed := _solve_exactly(goal, atoms, columns, stop)) is not None:
        leaves.report(goal, relaxed)
        goal.engine = ENGINE


def _fixed_at(goal: Goal, point: Sequence[float]) -> list[Column]:
    return [
        Column(column.node, round(value), round(value)) if column.whole else column
        for column, value in zip(goal.programme.columns, point, strict=False)
    ]


def _solve_exactly(goal: Goal, atoms: list[Atom], columns: list[Column], stop: Stop) -> Relaxed | None:
    relaxed = Relaxation(columns, stop).solve(atoms + bounds_as_atoms(columns), goal.programme.objective)
    return relaxed if relaxed.infimum < math.inf else None


def _solve_again(goal: Goal, atoms: list[Atom], columns: list[Column], stop: Stop) -> bool:
    """In floating point: without integers HiGHS keeps to the rows far more closely."""
    encoding = Encoding(replace(goal.programme, columns=columns, parts=list(atoms)), stop)
    encoding.matrix.whole = bytearray(len(columns))
    point = None if encoding.has_strict else highs_matrix.solve(encoding.matrix, stop).point
    return point is not None and _offer(goal, point)


def _offer(goal: Goal, point: Sequence[float]) -> bool:
    columns = goal.programme.columns[: len(goal.model.variables)]
    whole = all(column.whole for column in columns)
    if not whole and any(atom.op == "lt" for atom in goal.programme.atoms):
        return False  # only rationals can tell a strict atom that holds from one at its edge
    offers = (from_doubles(point, columns, digits) for digits in ((15,) if whole else (15, 17)))
    return any(goal.offer(values, ENGINE, exact=whole) for values in offers)
