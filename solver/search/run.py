"""The state of one solve: the checked incumbent, the bound, and the result that they make."""

from __future__ import annotations

import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import Any

import msgspec

from solver.listener import Listener
from solver.model.limits import MAX_INTEGER
from solver.model.model import Model, Reference
from solver.model.numbers import Number, to_json
from solver.model.routines.verifier import Verifier
from solver.model.rows import as_rows
from solver.model.text import dumps
from solver.problems.assumptions import repointed_result
from solver.problems.problem import Evaluation, LineWriter, Shortage, Solution, objective_fields, soft_fields
from solver.search.incumbent import Progress
from solver.search.request import Request
from solver.search.search import Listing
from solver.stop import Stop

_HEADER = msgspec.json.Decoder(float_hook=Decimal)
_BOUND_REPORT_SECONDS = 0.1


class WrongAnswer(AssertionError):
    """An engine claimed something that plain evaluation refutes. The job fails rather than report it."""


class Run(Progress):
    """Methods report here, from any thread. Objectives and bounds are in the caller's terms and sense."""

    def __init__(self, request: Request, listener: Listener, stop: Stop, started: float) -> None:
        super().__init__(stop)  # its `stop` is for the search: it also fires at a target or gap
        self.request, self.problem, self.options = request, request.problem, request.options
        self.listener = listener
        self.deadline = stop  # the time limit and cancel: ties, payments, conflicts and proofs run under this
        self.portfolio = request.portfolio
        self.solution: Solution | None = None
        self.evaluation: Evaluation | None = None
        self.bound: Number | None = None  # on the first level
        self.settled = False  # the incumbent is optimal on every level, or there is none and no solution
        self.engine = ""
        self.stopped_by: str | None = None  # set it for step_limit and memory_limit; the rest is worked out
        self.listing: Listing | None = None
        self.extras: dict[str, Any] = {}  # further fields of the result; they override the usual ones
        self.notes = list(self.problem.notes)
        self.shortage: Shortage | None = None  # where that is what makes the problem infeasible
        self.suspects: Sequence[Reference] = ()  # rules that an engine found to clash, for the conflict to start from
        self.proved = False
        self.started, self._reported = started, 0.0

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def objectives(self) -> tuple[Number, ...]:
        return self.evaluation.objectives if self.evaluation else ()

    @property
    def answered(self) -> bool:
        """Nothing is left to search for, though there may be solutions to list."""
        return self.settled or (self.solution is not None and not self.problem.senses)

    @property
    def outcome(self) -> str:
        if self.solution is None:
            return "infeasible" if self.settled else "unknown"
        return "optimal" if self.settled and self.problem.senses else "feasible"

    def offer(
        self, solution: Solution, engine: str, *, replace_equal: bool = False, objectives: Sequence[Number] = ()
    ) -> bool:
        """Checks a solution, and takes it if it beats the incumbent and meets the cutoff.

        Where the solution's reals are rounded, `objectives` are those of the point before rounding.
        """
        evaluation = self.problem.evaluate(solution)
        if not evaluation.feasible:
            raise WrongAnswer(f"{engine} gave a solution that breaks {evaluation.violations[0].pointer}")
        if objectives:
            evaluation = replace(evaluation, objectives=tuple(objectives))
        cutoff, costs = self.options.cutoff, self._costs(evaluation.objectives)
        if cutoff is not None and costs[0] > self.problem.senses[0] * cutoff:
            return False
        with self._lock:
            if self.solution is not None:
                held = self._costs(self.objectives)
                if costs > held or (costs == held and not replace_equal):
                    return False
            if self.settled and (self.solution is None or costs < self._costs(self.objectives)):
                raise WrongAnswer(f"{engine} beat a result that {self.engine} had called final")
            if self.bound is not None and costs[0] < self.problem.senses[0] * self.bound:
                raise WrongAnswer(f"{engine} beat a bound that had been called true")
            self.solution, self.evaluation = solution, evaluation
            self.engine = self.engine if self.settled else engine
            self.solutions_by[engine] += 1
            self._stop_if_good_enough(engine)
            self.report()
            return True

    def offer_values(self, values: Sequence[int], engine: str) -> bool:
        return self.offer(self.problem.solution_of(values), engine)

    def raise_bound(self, bound: Number, engine: str) -> None:
        """No solution that beats the incumbent is better than `bound` on the first level."""
        sense = self.problem.senses[0]
        with self._lock:
            if self.objectives and sense * bound > sense * self.objectives[0]:
                bound = self.objectives[0]
            if self.bound is None or sense * bound > sense * self.bound:
                self.bound = bound
                self.bounds_by[engine] += 1
                self._stop_if_good_enough(engine)
                if self.seconds - self._reported > _BOUND_REPORT_SECONDS:
                    self.report()

    def exhaust(self, engine: str) -> None:
        """Nothing beats the incumbent; without one, nothing (within the cutoff) is a solution."""
        with self._lock:
            if not self.settled:
                self.settled, self.engine = True, engine
                self.bound = self.objectives[0] if self.objectives else None

    def start_listing(self, model: Model) -> Listing:
        """The listing that this request asks for, of a model whose objective is already held as constraints."""
        request = self.request
        emit = self._emit if request.task == "enumerate" else None
        self.listing = Listing(model, self.stop, emit, request.projection, request.solution_limit, self.options.seed)
        return self.listing

    def finish_listing(self) -> None:
        listing = self.listing
        assert listing is not None
        self.stats.update(listing.stats)
        if listing.first is not None and self.solution is None:
            self.offer_values(listing.first, listing.engine)
        if listing.complete and listing.count == 0:
            self.exhaust(listing.engine)
        if not listing.complete and listing.count == listing.limit:
            self.stopped_by = "solution_limit"
        self.engine = listing.engine or self.engine

    def write_proof(self, lines: Iterable[str]) -> None:
        """Hands over the proof of the result. A method that calls this spares the general proof."""
        if self.options.assume:
            header = _HEADER.decode(next(lines := iter(lines)))
            lines = chain([dumps(header | {"assume": self.options.assume})], lines)
        self.listener.proof(lines)
        self.proved = True

    def report(self) -> None:
        with self._lock:
            self._reported = self.seconds
            self.listener.progress(self.result())

    def result(self) -> dict[str, Any]:
        result: dict[str, Any] = {
            "outcome": self.outcome,
            **objective_fields(self.objectives),
            "bound": None if self.bound is None else to_json(self.bound),
            "solution": self.solution,
            **(soft_fields(self.evaluation) if self.evaluation else {}),
            "stopped_by": self.stopped_by or (None if self._finished else self.stop.reason),
            "engine": self.engine or None,
            "stats": {"seconds": round(self.seconds, 6), **self.stats},
        }
        if self.notes:
            result["notes"] = list(self.notes)
        if self.request.task in ("enumerate", "count"):
            count = self.listing.count if self.listing else 0
            result["count"] = count if count <= MAX_INTEGER else None
            result["count_exact"] = _decimal_text(count)
            result["complete"] = self._finished
        return repointed_result(result | self.extras, self.problem.first_assumption)

    @property
    def _finished(self) -> bool:
        if self.request.task in ("enumerate", "count"):
            return self.outcome == "infeasible" or bool(self.listing and self.listing.complete)
        return self.answered

    @cached_property
    def _lines_of(self) -> LineWriter:
        return self.problem.line_writer(self.request.projection)

    @cached_property
    def _verifier(self) -> Verifier:
        assert self.listing is not None
        return Verifier(self.listing.model)

    def _emit(self, rows: Sequence[Sequence[int]]) -> None:
        listing = self.listing
        assert listing is not None
        if not rows:
            return
        if self.solution is None:
            self.offer_values(list(rows[0]), listing.engine)
        if listing.model.finite and listing.model.variables:
            rows = as_rows(rows)  # type: ignore[assignment]
            feasible = self._verifier.admits_all(rows)
        else:
            feasible = all(self.problem.evaluate(self.problem.solution_of(values)).feasible for values in rows)
        if not feasible:
            raise WrongAnswer(f"{listing.engine} listed an assignment that is no solution")
        self.listener.solutions(self._lines_of(rows))

    def _costs(self, objectives: Sequence[Number]) -> list[Number]:
        return [sense * value for sense, value in zip(self.problem.senses, objectives, strict=True)]

    def _stop_if_good_enough(self, engine: str) -> None:
        if not self.objectives:
            return
        sense, value = self.problem.senses[0], self.objectives[0]
        target, gap = self.options.target, self.options.gap
        if value == self.bound and len(self.objectives) == 1:
            self.exhaust(engine)
        elif target is not None and sense * value <= sense * target:
            self.stop.request("target")
        elif gap is not None and self.bound is not None and sense * (value - self.bound) <= gap * max(value, -value):
            self.stop.request("gap")


def result_of_nothing(task: str, stopped_by: str | None, seconds: float) -> dict[str, Any]:
    """The result of a solve that was stopped while its problem was still being read."""
    counts = {"count": 0, "count_exact": "0", "complete": False} if task in ("enumerate", "count") else {}
    empty = dict.fromkeys(("objective", "bound", "solution", "engine"))
    return {"outcome": "unknown", **empty, "stopped_by": stopped_by, "stats": {"seconds": round(seconds, 6)}, **counts}


def _decimal_text(count: int) -> str:
    # str() refuses an integer of more than 4,300 digits.
    return format(Decimal(count), "f")
