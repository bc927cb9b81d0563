"""Solutions, status lines and statistics, as MiniZinc reads them."""

from __future__ import annotations

import threading
import time
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import click

from solver.formats import json_text
from solver.formats.flatzinc.syntax import Output
from solver.formats.flatzinc.translation import cell_names
from solver.listener import Listener
from solver.model.numbers import FRACTIONS
from solver.stop import Stop

_COMPLETE = "=========="
_WITHOUT_A_SOLUTION = {"infeasible": "=====UNSATISFIABLE=====", "unbounded": "=====UNBOUNDED====="}
_STATISTICS = {"nodes": "nodes", "conflicts": "failures", "propagations": "propagations", "seconds": "solveTime"}


class Printer(Listener):
    def __init__(self, stop: Stop, started: float, most: int | None, shows_each: bool, is_verbose: bool) -> None:
        self._stop, self._started, self._most = stop, started, most or None
        self._shows_each, self._is_verbose = shows_each, is_verbose
        self._outputs: list[tuple[str, list[str], str]] = []  # the text before the values, their names, the text after
        self._latest: dict[str, Any] = {"outcome": "unknown"}
        self._is_optimising = self._is_closed = False
        self._count, self._shown_objective, self._reading_seconds = 0, None, 0.0
        self._lock = threading.RLock()

    def begin(self, outputs: Sequence[Output], assumptions: Sequence[str], is_optimising: bool) -> None:
        self._is_optimising, self._reading_seconds = is_optimising, time.monotonic() - self._started
        for output in outputs:
            ranges = "".join(f"{axis.start}..{axis.stop - 1}, " for axis in output.axes or ())
            opening, closing = ("", "") if output.axes is None else (f"array{len(output.axes)}d({ranges}[", "])")
            self._outputs.append((f"{output.name} = {opening}", cell_names(output), f"{closing};\n"))
        for sentence in assumptions:
            click.echo(f"Warning: {sentence}", err=True)

    def progress(self, result: dict[str, Any]) -> None:
        with self._lock:
            self._latest = result
            if self._is_verbose:
                standing = ", ".join(f"{key} {result.get(key)}" for key in ("objective", "bound", "engine"))
                click.echo(f"% {time.monotonic() - self._started:.2f} s: {result['outcome']}, {standing}", err=True)
            if self._is_optimising and self._shows_each:
                self._show_best()

    def solutions(self, lines: Sequence[str]) -> None:
        with self._lock:
            self._show([json_text.loads(line) for line in lines])

    def finish(self, result: dict[str, Any] | None, with_statistics: bool) -> None:
        """Without a result, as after a stop that an engine ignored, the latest progress stands."""
        with self._lock:
            self._latest = result = result or self._latest
            if self._is_optimising or not self._count:
                self._show_best()
            if with_statistics:
                self._show_statistics()
            if result["outcome"] == "unbounded" or not self._count:
                click.echo(_WITHOUT_A_SOLUTION.get(result["outcome"], "=====UNKNOWN====="))
            elif (result["outcome"] == "optimal" and result["objective"] == self._shown_objective) or (
                result.get("complete") and result["count"] == self._count
            ):
                click.echo(_COMPLETE)
            self._is_closed = True

    def fail(self) -> None:
        with self._lock:
            self._is_closed = True
            click.echo("=====ERROR=====")

    def _show_best(self) -> None:
        solution, objective = self._latest.get("solution"), self._latest.get("objective")
        if solution is not None and (not self._count or objective != self._shown_objective) and self._show([solution]):
            self._shown_objective = objective
            if self._count == self._most:
                self._stop.request("solution_limit")

    def _show(self, solutions: list[dict[str, Any]]) -> bool:
        wanted = [] if self._is_closed else solutions[: self._most and self._most - self._count]
        self._count += len(wanted)
        click.echo("".join(map(self._text, wanted)), nl=False)
        return bool(wanted)

    def _text(self, solution: dict[str, Any]) -> str:
        lines = (
            before + ", ".join([_literal(solution[name]) for name in names]) + after
            for before, names, after in self._outputs
        )
        return "".join([*lines, "----------\n"])

    def _show_statistics(self) -> None:
        result = self._latest
        figures = {name: result.get("stats", {}).get(key) for key, name in _STATISTICS.items()}
        figures |= {"initTime": round(self._reading_seconds, 3), "nSolutions": self._count}
        figures |= {"objective": result.get("objective"), "objectiveBound": result.get("bound")}
        figures |= {"engine": result.get("engine") and f'"{result["engine"]}"'}
        lines = [f"%%%mzn-stat: {name}={value}" for name, value in figures.items() if value is not None]
        click.echo("\n".join([*lines, "%%%mzn-stat-end"]))


def _literal(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return repr(float(value)) if isinstance(value, (Decimal, *FRACTIONS)) else str(value)
