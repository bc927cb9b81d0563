"""The one wrapper of HiGHS: a matrix that is loaded once, and may be changed and solved again from its last basis."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np

from solver.engines.highs.matrix import Floats, Matrix
from solver.stop import Stop

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "no optimum",
}
_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_abs_gap": 1e-9}
_ITERATIONS_BETWEEN_POLLS = 1000


@dataclass(frozen=True)
class Answer:
    """HiGHS's word, within its tolerances. Duals, reduced costs and a basis come only without integers."""

    status: str  # optimal, infeasible, unbounded, no optimum (one of those two), or open
    point: Floats | None = None
    bound: float = -math.inf
    duals: Floats = field(default_factory=lambda: np.zeros(0))
    reduced_costs: Floats = field(default_factory=lambda: np.zeros(0))
    basis: Any = None
    nodes: int = 0
    iterations: int = 0
    is_confirmed: bool = False  # `confirming` has borne the status out

    @property
    def tight_rows(self) -> list[int]:
        statuses = self.basis.row_status if self.basis is not None and self.basis.valid else []
        return [row for row, status in enumerate(statuses) if status != highspy.HighsBasisStatus.kBasic]


class Highs:
    """It runs on the calling thread alone. The options are HiGHS's own."""

    def __init__(self, matrix: Matrix, **options: Any) -> None:
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._mixed = matrix.has_integers
        self.set(**(_OPTIONS | options))
        sizes = len(matrix.cost), len(matrix.row_lower), len(matrix.entries)
        form = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
        bounds = matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper
        rows = matrix.starts, matrix.columns, matrix.entries
        status = self._highs.passModel(*sizes, *form, matrix.cost, *bounds, *rows, matrix.whole.astype(np.int32))
        self._is_loaded = status != highspy.HighsStatus.kError

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def hint(self, values: Mapping[int, float]) -> None:
        if values and self._mixed and self._is_loaded:
            self._highs.setSolution(len(values), _indexes(list(values)), np.array(list(values.values()), float))

    def run(
        self,
        stop: Stop,
        turn: float = math.inf,
        on_solution: Callable[[Floats], None] | None = None,
        on_bound: Callable[[float], None] | None = None,
    ) -> Answer:
        """By any method. `turn` is in seconds of this thread's processor time, which a busy machine does not cut."""
        highs, began, turn_ends = self._highs, time.monotonic(), time.thread_time() + turn
        if stop.stopped or not self._is_loaded:
            return Answer("open")

        def poll(event: Any) -> None:
            if self._mixed and on_bound:
                on_bound(event.data_out.mip_dual_bound)
            if stop.stopped or (time.monotonic() - began >= turn and time.thread_time() >= turn_ends):
                event.interrupt()

        for interrupt in (highs.cbMipInterrupt,) if self._mixed else (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
            interrupt.subscribe(poll)
        if on_solution:
            highs.cbMipImprovingSolution.subscribe(lambda event: on_solution(np.array(event.data_out.mip_solution)))
        self.set(time_limit=highs.getRunTime() + stop.remaining)
        has_run = self._run()
        highs.clearCallbacks()
        self.set(time_limit=math.inf)
        return self._answer(highs.getInfo().simplex_iteration_count) if has_run else Answer("open")

    def resolve(self, stop: Stop, iterations: float = math.inf, *, prices_columns: bool = True) -> Answer:
        """By simplex from the last basis, with no callback to slow it. Past so many iterations the status is open."""
        done = 0
        while self._is_loaded:
            stop.check()
            self.set(solver="simplex", simplex_iteration_limit=int(min(iterations - done, _ITERATIONS_BETWEEN_POLLS)))
            self.set(time_limit=self._highs.getRunTime() + stop.remaining)
            has_run = self._run()
            self.set(time_limit=math.inf)
            stop.check()
            if not has_run:
                break
            done += max(self._highs.getInfo().simplex_iteration_count, 1)
            if done >= iterations or self._highs.getModelStatus() != highspy.HighsModelStatus.kIterationLimit:
                return self._answer(done, prices_columns)
        return Answer("open")

    def dual_ray(self) -> Floats | None:
        """After `infeasible`: multipliers of the rows, signed as duals are, that should refute them."""
        _, exists, ray = self._highs.getDualRay()
        return np.array(ray) if exists else None

    def start_from(self, basis: Any) -> None:
        self._highs.setBasis(basis)

    def bound_columns(self, columns: Any, lower: Any, upper: Any) -> None:
        self._highs.changeColsBounds(len(columns), _indexes(columns), _floats(lower), _floats(upper))

    def bound_rows(self, rows: Any, lower: Any, upper: Any) -> None:
        self._highs.changeRowsBounds(len(rows), _indexes(rows), _floats(lower), _floats(upper))

    def add_rows(self, rows: Matrix) -> None:
        limits, starts = (rows.row_lower, rows.row_upper), rows.starts[:-1]
        self._highs.addRows(len(starts), *limits, len(rows.entries), starts, rows.columns, rows.entries)

    def add_columns(self, costs: Any, upper: Any, owners: Any, rows: Any, entries: Any) -> None:
        """Each is at least 0. The entries come in the order of their `owners`, counted from the first new column."""
        count = len(costs)
        starts = _indexes(np.searchsorted(owners, np.arange(count)))
        limits = np.zeros(count), _floats(upper)
        self._highs.addCols(count, _floats(costs), *limits, len(rows), starts, _indexes(rows), _floats(entries))

    def remove_columns(self, columns: Any) -> None:
        self._highs.deleteCols(len(columns), _indexes(columns))

    def _run(self) -> bool:
        """Whether it ran without an error, after which nothing that it reports means anything.

        HiGHS refuses to run where the caller's own program has used it, on this thread, with another count of threads.
        """
        if self._highs.run() != highspy.HighsStatus.kError:
            return True
        highspy.Highs.resetGlobalScheduler(True)
        return bool(self._highs.run() != highspy.HighsStatus.kError)

    def _answer(self, iterations: int, prices_columns: bool = True) -> Answer:
        highs, iterations = self._highs, max(iterations, 0)
        status, info, found = _STATUSES.get(highs.getModelStatus(), "open"), highs.getInfo(), highs.getSolution()
        has_point = status == "optimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible
        point = _floats(found.col_value) if has_point else None
        if self._mixed:
            bound = info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf
            return Answer(status, point, bound, nodes=max(info.mip_node_count, 0), iterations=iterations)
        bound = info.objective_function_value if status == "optimal" else -math.inf
        prices = _floats(found.row_dual), _floats(found.col_dual if prices_columns else ())
        return Answer(status, point, bound, *prices, highs.getBasis(), iterations=iterations)


def _indexes(values: Any) -> Any:
    return np.asarray(values, np.int32)


def _floats(values: Any) -> Floats:
    return np.asarray(values, float)
