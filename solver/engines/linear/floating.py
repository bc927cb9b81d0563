"""Answers a linear goal with HiGHS.

Its point is solved again with the integers and choices fixed, in rationals where that is cheap. Without integers, its
verdict is taken once it is confirmed against the matrix. With them, it is taken where the matrix is not delicate and
that point bears it out. Otherwise HiGHS only supplies solutions and a safe bound, and the exact tree has the last word.
"""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from quicktions import Fraction

from solver.engines.goals.decimals import from_doubles
from solver.engines.goals.goal import Goal
from solver.engines.highs import confirming
from solver.engines.highs.delicacy import is_delicate
from solver.engines.highs.highs import Answer
from solver.engines.highs.matrix import Floats
from solver.engines.highs.scaling import has_whole_objective
from solver.engines.highs.solving import solve_linear, solve_mixed
from solver.engines.linear import leaves
from solver.engines.linear.encoding import Encoding
from solver.engines.linear.relaxation import Relaxation, Relaxed, bounds_as_atoms, is_small
from solver.model.numbers import Number
from solver.model.reals.programme import Atom, Column
from solver.stop import Stop, Stopped

ENGINE = "highs"
_ACCURACY, _ROUNDING = 4e-6, 1e-12  # of an objective: as a share of a cost, and of its own size
_COSTS_TOLD_APART = 1000
_STRICT_MARGIN = 1e-4
_SEARCH_TO_CHECK_RATIO = 20
_GRACE_SECONDS = 0.5  # to mend the last point once the search is stopped


class Floating:
    """Raises what `Encoding` does."""

    def __init__(self, goal: Goal) -> None:
        self._goal, self._programme = goal, goal.programme
        self._encoding = Encoding(goal.programme, goal.stop)
        self._matrix = matrix = self._encoding.matrix
        self.is_delicate = matrix.has_integers and is_delicate(matrix)
        self._is_whole = has_whole_objective(matrix)
        costs = np.abs(matrix.cost[matrix.cost != 0])
        self._accuracy = _ACCURACY * min(costs.max(), _COSTS_TOLD_APART * costs.min()) if len(costs) else 0.0

    def solve(self) -> None:
        goal = self._goal
        answer = self._solve_mixed() if self._matrix.has_integers else self._solve_linear()
        if answer.status in ("unbounded", "no optimum") and not goal.done:
            self._seek_a_ray()
        if goal.best and not goal.best.exact:
            if goal.done:
                goal.exact = False
            else:
                self._hand_over(answer)

    def _solve_linear(self) -> Answer:
        goal = self._goal
        answer = solve_linear(self._matrix, goal.stop, seed=goal.seed)
        goal.stats.update(simplex_iterations=answer.iterations)
        # With no objective any point would end the goal, though the rows may only nearly have a solution.
        is_taken = answer.point is not None and (answer.is_confirmed or goal.optimises) and self._offer(answer.point)
        if answer.is_confirmed and (is_taken if answer.status == "optimal" else goal.best is None):
            self._conclude()
        elif answer.status == "optimal":
            self._publish(confirming.safe_bound(self._matrix, answer.duals))
        return answer

    def _solve_mixed(self) -> Answer:
        goal = self._goal
        if self.is_delicate and goal.optimises:
            relaxed = solve_linear(self._matrix.relaxed(), goal.stop, confirm=False)
            if relaxed.status == "optimal":
                self._publish(confirming.safe_bound(self._matrix, relaxed.duals))
        answer = self._search(self._encoding, is_believed=not self.is_delicate)
        if self._encoding.has_strict and answer.status == "optimal" and not self._meets(answer.bound):
            self._search(Encoding(self._programme, goal.stop, _STRICT_MARGIN))
        if self.is_delicate:
            if goal.best is None:
                answer = self._search(self._encoding, presolve="off")
        elif (answer.status == "infeasible" and not goal.best) or (
            answer.status == "optimal" and self._meets(answer.bound)
        ):
            self._conclude()
        return answer

    def _conclude(self) -> None:
        if not self._goal.done:
            self._goal.exact = False
            self._goal.exhaust(ENGINE)

    def _seek_a_ray(self) -> None:
        """A solution, and an exact improving ray among the atoms that it meets, show that there is no optimum."""
        goal, columns = self._goal, self._programme.columns
        matrix = replace(self._matrix, cost=np.zeros(len(self._matrix.cost)))
        point = (solve_mixed if matrix.has_integers else solve_linear)(matrix, goal.stop).point
        if point is None or self._encoding.has_strict or not self._adopt(point, goal.stop):
            return
        atoms = self._encoding.chosen(point) + bounds_as_atoms(columns)
        if Relaxation(columns, goal.stop).has_improving_ray(atoms, self._programme.objective):
            goal.unbounded, goal.engine = True, ENGINE

    def _hand_over(self, answer: Answer) -> None:
        """A point that needs the tolerance can beat every true solution, so the exact tree must not prune by it."""
        goal, relaxed = self._goal, None
        goal.stop.check()
        if answer.point is not None and self._matrix.has_integers:
            relaxed = self._solve_exactly(answer.point, goal.stop)
        goal.best = None
        if relaxed is not None:
            leaves.report(goal, relaxed)

    def _meets(self, bound: float) -> bool:
        best = self._goal.best
        if best is None or not best.attained or self._goal.floor < best.value:
            return False
        return bool(abs(best.value - self._encoding.offset - Fraction(bound)) <= self._error(bound))

    def _error(self, bound: float) -> float:
        """How far HiGHS's bound with integers may be off."""
        error = self._accuracy + _ROUNDING * abs(bound)
        return min(error, 0.5) if self._is_whole and abs(bound) < 2**48 else error

    def _publish(self, bound: float) -> None:
        if self._goal.optimises and math.isfinite(bound):
            least: Number = math.ceil(bound) if self._is_whole else Fraction(bound)
            self._goal.raise_bound(least + self._encoding.offset)

    def _search(self, encoding: Encoding, *, is_believed: bool = False, **options: str) -> Answer:
        goal, free_at = self._goal, 0.0
        taken: Floats | None = None

        def on_solution(point: Floats) -> None:
            nonlocal free_at, taken
            if (began := time.perf_counter()) >= free_at:
                with suppress(Stopped):
                    if self._adopt(point, goal.stop) if self._is_small else self._offer(point):
                        taken = point
                free_at = began + _SEARCH_TO_CHECK_RATIO * (time.perf_counter() - began)

        def on_bound(bound: float) -> None:
            if is_believed and math.isfinite(bound):
                self._publish(bound - self._error(bound))

        start = dict(enumerate(goal.best.point)) if goal.best else goal.hint
        answer = solve_mixed(
            encoding.matrix,
            goal.stop,
            seed=goal.seed,
            hint={column: float(value) for column, value in start.items()},
            on_solution=on_solution if goal.optimises and goal.on_solution else None,
            on_bound=on_bound,
            **options,
        )
        goal.stats.update(nodes=answer.nodes, simplex_iterations=answer.iterations)
        if answer.point is not None:
            with suppress(Stopped):
                stop = Stop(_GRACE_SECONDS) if goal.stop.stopped else goal.stop
                if taken is None or not np.array_equal(taken, answer.point):
                    self._adopt(answer.point, stop)
                if is_believed and answer.status == "optimal" and not self._meets(answer.bound):
                    self._adopt_exactly(answer.point, stop)  # rounding may have put it past a jump of the objective
        if answer.status in ("optimal", "open"):
            on_bound(answer.bound)
        return answer

    @cached_property
    def _is_small(self) -> bool:
        return is_small(self._programme.atoms, len(self._programme.columns))

    def _adopt(self, point: Floats, stop: Stop) -> bool:
        """Offers the point, or else the best with its integers and choices."""
        if all(column.whole for column in self._programme.columns):
            return self._offer(point)
        atoms = self._encoding.chosen(point)
        if not is_small(atoms, len(self._programme.columns)) and not self._encoding.has_strict:
            if not self.is_delicate and self._offer(point):
                return True
            # Without integers HiGHS keeps to the rows far more closely.
            fixed = Encoding(replace(self._programme, columns=self._fixed_at(point), parts=list(atoms)), stop)
            closer = solve_linear(fixed.matrix.relaxed(), stop)
            if closer.is_confirmed and closer.point is not None and self._offer(closer.point):
                return True
        return self._adopt_exactly(point, stop)

    def _adopt_exactly(self, point: Floats, stop: Stop) -> bool:
        if (relaxed := self._solve_exactly(point, stop)) is not None:
            leaves.report(self._goal, relaxed)
            self._goal.engine = ENGINE
        return relaxed is not None and self._goal.best is not None

    def _solve_exactly(self, point: Floats, stop: Stop) -> Relaxed | None:
        columns = self._fixed_at(point)
        atoms: list[Atom] = self._encoding.chosen(point) + bounds_as_atoms(columns)
        relaxed = Relaxation(columns, stop).solve(atoms, self._programme.objective)
        return relaxed if relaxed.infimum < math.inf else None

    def _fixed_at(self, point: Floats) -> list[Column]:
        return [
            Column(column.node, round(value), round(value)) if column.whole else column
            for column, value in zip(self._programme.columns, point.tolist(), strict=False)
        ]

    def _offer(self, point: Floats) -> bool:
        columns = self._programme.columns[: len(self._goal.model.variables)]
        whole = all(column.whole for column in columns)
        if not whole and self._encoding.has_strict:
            return False  # only rationals can tell a strict atom that holds from one at its edge
        offers = (from_doubles(point.tolist(), columns, digits) for digits in ((15,) if whole else (15, 17)))
        return any(self._goal.offer(values, ENGINE, exact=whole) for values in offers)
