"""Solves a linear programme, with or without integers, in floating point with HiGHS."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from solver.engines.highs.matrix import Matrix
from solver.stop import Stop

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
    highspy.HighsModelStatus.kUnboundedOrInfeasible: "no optimum",
}
_LARGE, _SIMPLEX_SECONDS_AN_ENTRY = 20_000, 2e-5
_WORTH_REFINING, _CLOSE_ENOUGH, _MAGNIFIER = 1000, 1e-10, 1e5


@dataclass(frozen=True)
class Answer:
    status: str  # optimal, infeasible, unbounded, no optimum (one of those two), or open
    point: list[float] | None = None
    bound: float = -math.inf
    duals: Sequence[float] = ()  # one a row, without integers
    basis: Any = None
    nodes: int = 0
    iterations: int = 0

    @property
    def tight_rows(self) -> list[int]:
        statuses = self.basis.row_status if self.basis is not None and self.basis.valid else []
        return [row for row, status in enumerate(statuses) if status != highspy.HighsBasisStatus.kBasic]


def solve(
    matrix: Matrix,
    stop: Stop,
    *,
    seed: int = 0,
    hint: dict[int, float] | None = None,
    on_solution: Callable[[list[float]], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    careful: bool = False,
) -> Answer:
    """Runs on one thread. The callbacks are for a programme with integers, and so is `careful`: no presolve."""
    if not matrix.has_integers and len(matrix.entries) >= _LARGE:
        # Either method can be ten times the faster, so simplex gets about the time that interior points usually need.
        answer = _run(matrix, stop, {}, seed, turn=len(matrix.entries) * _SIMPLEX_SECONDS_AN_ENTRY)
        if answer.status != "open" or stop.stopped:
            return answer
        inside = _run(matrix, stop, {"solver": "ipx"}, seed)
        if inside.status == "optimal" or stop.stopped:
            return inside if inside.point else answer
    settings: dict[str, Any] = {"presolve": "off"} if careful else {}
    if careful and matrix.is_modest:  # among large numbers, so fine a tolerance refutes true solutions
        settings["mip_feasibility_tolerance"] = 1e-9
    return _run(matrix, stop, settings, seed, hint, on_solution, on_bound)


def _run(
    matrix: Matrix,
    stop: Stop,
    settings: dict[str, Any],
    seed: int,
    hint: dict[int, float] | None = None,
    on_solution: Callable[[list[float]], None] | None = None,
    on_bound: Callable[[float], None] | None = None,
    turn: float = math.inf,
) -> Answer:
    """`turn` is in seconds of this thread's processor time, so a busy machine does not cut it short."""
    highs, mixed = highspy.Highs(), matrix.has_integers  # type: ignore[no-untyped-call]
    options: dict[str, Any] = {
        "output_flag": False,
        "threads": 1,
        "random_seed": seed % 2**31,
        "time_limit": stop.remaining,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 1e-9,
    }
    for name, value in (options | settings).items():
        highs.setOptionValue(name, value)
    if stop.stopped or _load(highs, matrix) == highspy.HighsStatus.kError:
        return Answer("open")
    if hint and mixed:
        highs.setSolution(len(hint), np.array(list(hint), dtype=np.int32), np.array(list(hint.values()), dtype=float))

    began, turn_ends = time.monotonic(), time.thread_time() + turn

    def poll(event: Any) -> None:
        if mixed and on_bound:
            on_bound(event.data_out.mip_dual_bound)
        if stop.stopped or (time.monotonic() - began >= turn and time.thread_time() >= turn_ends):
            event.interrupt()

    for interrupt in (highs.cbMipInterrupt,) if mixed else (highs.cbSimplexInterrupt, highs.cbIpmInterrupt):
        interrupt.subscribe(poll)
    if on_solution:
        highs.cbMipImprovingSolution.subscribe(lambda event: on_solution(event.data_out.mip_solution.tolist()))
    highs.run()
    status, info, solution = _STATUSES.get(highs.getModelStatus(), "open"), highs.getInfo(), highs.getSolution()
    point = solution.col_value if info.primal_solution_status == highspy.kSolutionStatusFeasible else None
    iterations = max(info.simplex_iteration_count, 0)
    if mixed:
        return Answer(status, point, info.mip_dual_bound, nodes=max(info.mip_node_count, 0), iterations=iterations)
    bound = info.objective_function_value if status == "optimal" else -math.inf
    duals, basis = solution.row_dual, highs.getBasis()
    if status == "optimal" and point and len(matrix.entries) >= _WORTH_REFINING:
        point = _refined(highs, matrix, point)
    return Answer(status, point, bound, duals, basis, iterations=iterations)


def _refined(highs: Any, matrix: Matrix, found: list[float]) -> list[float]:
    """HiGHS may miss a row by 1e-7. From the same basis it solves for the error, magnified (Gleixner et al., 2016)."""
    point = np.array(found)
    rows, columns = (np.arange(len(ends), dtype=np.int32) for ends in (matrix.row_lower, matrix.lower))
    products = np.array(matrix.entries, float).astype(np.longdouble) * point[np.array(matrix.columns, np.int32)]
    activity = np.zeros(len(rows), dtype=np.longdouble)
    np.add.at(activity, np.repeat(rows, np.diff(matrix.starts)), products)
    below, above = ((np.array(ends, float) - activity).astype(float) for ends in (matrix.row_lower, matrix.row_upper))
    if max(below.max(), -above.min()) <= _CLOSE_ENOUGH:
        return found
    highs.setOptionValue("solver", "simplex")
    highs.changeRowsBounds(len(rows), rows, below * _MAGNIFIER, above * _MAGNIFIER)
    highs.changeColsBounds(
        len(columns), columns, *((np.array(ends) - point) * _MAGNIFIER for ends in (matrix.lower, matrix.upper))
    )
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return found
    refined: list[float] = (point + np.array(highs.getSolution().col_value) / _MAGNIFIER).tolist()
    return refined


def _load(highs: Any, matrix: Matrix) -> Any:
    cost = np.zeros(len(matrix.lower))
    cost[np.array(matrix.cost_columns)] = matrix.costs
    bounds = (matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper)
    return highs.passModel(
        len(cost),
        len(matrix.row_lower),
        len(matrix.entries),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        matrix.offset,
        cost,
        *(np.array(ends, dtype=float) for ends in bounds),
        np.array(matrix.starts, dtype=np.int32),
        np.array(matrix.columns, dtype=np.int32),
        np.array(matrix.entries, dtype=float),
        np.array(matrix.whole, dtype=np.int32),
    )
