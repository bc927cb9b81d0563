"""The algorithm `highs` on a finite model that is linear once its logic is written out."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from solver.engines.lcg.engine import Kernel
from solver.flat.expansion import expanded
from solver.flat.flat import TRUE, Flat
from solver.flat.flattening import flat_of
from solver.flat.implied import Implied
from solver.flat.linearising import linearised
from solver.model import build
from solver.model.model import Model
from solver.model.nodes import Expr
from solver.search.engine import Engine, Turn, Unsupported
from solver.search.loop import run_alone
from solver.search.search import Search

if TYPE_CHECKING:
    from solver.engines.highs.matrix import Floats

NOT_LINEAR = "highs takes linear problems, and this one has a product, quotient or function of variables"
_BOUND_ERROR = 1e-3  # in units of the objective, which is whole


def refusal(model: Model) -> str | None:
    flat = flat_of(model, build.add(*[level.expr for level in model.objectives]))
    left = expanded(flat, lambda general: general.op == "element" and general.args[1:, 1].any() == 0).generals
    if plugins := [general.node.data for general in left if general.op == "plugin"]:
        return f"{plugins[0]} is a plug-in, which HiGHS cannot read"
    return NOT_LINEAR if any(general.op != "element" for general in left) else None


class HighsSearch(Engine[Search]):
    """On delicate data HiGHS only supplies solutions and a safe bound, and the kernel gives the verdict."""

    name = "highs"
    pauses = False

    def step(self, turn: Turn) -> float:
        with turn.stop.interrupting():
            flat = _as_rows(self.search.model, self.search.objective)
        if flat is not None and flat.variable_count:
            self._solve(flat, turn)
        if not turn.stop.stopped:
            run_alone(Kernel(self.search))
        self.retired = True
        return 0.0

    def _solve(self, flat: Flat, turn: Turn) -> None:
        # These import HiGHS, which validation must not.
        from solver.engines.highs import confirming, delicacy, scaling, solving
        from solver.engines.highs.matrix import Matrix

        search, matrix = self.search, Matrix.of(flat)
        is_believed = not delicacy.is_delicate(matrix) and scaling.has_whole_objective(matrix)

        def offer(point: Floats) -> None:
            search.offer_if_solution(dict(enumerate(map(round, point[: flat.declared].tolist()))), self.name)

        def raise_bound(bound: float) -> None:
            if search.objective is not None and math.isfinite(bound):
                search.raise_bound(math.ceil(bound - _BOUND_ERROR - 1e-12 * abs(bound)) + flat.cost_offset, self.name)

        if not is_believed and (relaxed := solving.solve_linear(matrix.relaxed(), turn.stop)).status == "optimal":
            raise_bound(confirming.safe_bound(matrix, relaxed.duals))
        hint = search.hint if search.best is None else dict(enumerate(search.best))
        on_bound = raise_bound if is_believed else None
        answer = solving.solve_mixed(
            matrix, turn.stop, seed=search.seed, hint=hint, on_solution=offer, on_bound=on_bound
        )
        search.tally(nodes=answer.nodes, simplex_iterations=answer.iterations)
        if answer.point is not None:
            offer(answer.point)
        if is_believed and answer.status == "infeasible" and search.best is None:
            search.exhaust(self.name)
        elif is_believed and answer.status in ("optimal", "open"):
            raise_bound(answer.bound)


def _as_rows(model: Model, objective: Expr | None) -> Flat | None:
    """None where its numbers are too large for doubles."""
    implied = Implied(flat_of(model, objective), objective)
    flat = flat_of(model.restricted(*implied.conditions), objective)
    flat = expanded(flat, lambda general: general.node in implied.stated and general.guard == TRUE and general.holds)
    if any(general.node not in implied.stated for general in flat.generals):
        raise Unsupported(NOT_LINEAR)

    return linearised(flat, implied.spelled, exact=True) if abs(flat.cost_weights).max(initial=0) < 2**53 else None
