"""What the questions share: searches of the lowered problem under further conditions, and listing the answers."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from solver.listener import Listener
from solver.model.model import Model, Reference
from solver.model.nodes import Expr
from solver.model.numbers import Number, read_real, simplest
from solver.model.options import Options
from solver.model.text import dumps
from solver.problems.problem import Evaluation, Neighbourhood, Problem, Solution, objective_fields, soft_fields
from solver.search.run import Run, WrongAnswer

_POLL_SECONDS = 0.05
_A_RULE = Reference("", "the model holds")


@dataclass(frozen=True)
class Found:
    values: list[Any] | None
    settled: bool  # it is the best, or there is none
    objectives: tuple[Number, ...] = ()
    bound: Number | None = None
    is_unbounded: bool = False


class Assignments(Problem):
    """A model as a problem, so that the usual methods can solve it. A solution is {"values": [...]}."""

    kind = "model"
    is_lowered = True

    def __init__(self, model: Model, origin: Problem) -> None:
        self._model, self._origin, self.finite = model, origin, model.finite
        self.senses = tuple(level.sense for level in model.objectives)

    def evaluate(self, solution: Solution) -> Evaluation:
        values: Any = solution["values"] if self.finite else list(map(read_real, solution["values"]))
        if self._model.outside_domains(values) or self._model.broken(values):
            return Evaluation((), [_A_RULE])
        value_of = self._model.evaluator(values)
        return Evaluation(tuple(simplest(value_of(level.source) + 0) for level in self._model.objectives))

    def lower(self) -> Model:
        return self._model

    def solution_of(self, values: Sequence[int]) -> Solution:
        return {"values": list(map(int, values) if self.finite else values)}

    def values_of(self, solution: Solution) -> dict[int, int]:
        return dict(enumerate(solution["values"])) if self.finite else {}

    def neighbourhoods(self) -> Sequence[Neighbourhood]:
        return self._origin.neighbourhoods()


class Inquiry:
    def __init__(self, run: Run, search: Callable[[Run], None]) -> None:
        """`run` is of the task solve, and `search` answers such a run."""
        self.run, self._search = run, search

    def solve_plainly(self, turns: int = 1) -> Found:
        """The problem itself, by its own engines. It leaves time for so many turns in all, once it has a solution."""
        run = self.run
        self._search_for_a_turn(run, turns)
        if run.solution is None:
            return Found(None, run.settled)
        return _found(run, run.problem.assignment_of(run.solution))

    def solve(self, model: Model, turns: int = 1, hint: Sequence[Any] | None = None) -> Found:
        run, given = self.run, self.run.options
        options = Options(
            time_limit=given.time_limit,
            threads=given.threads,
            seed=given.seed,
            algorithm=given.algorithm,
            start_from=None if hint is None or not model.finite else {"values": hint},
            conflict=False,
            proof=False,
        )
        request = replace(run.request, problem=Assignments(model, run.problem), options=options)
        part = Run(request, Listener(), run.deadline, run.started)
        if not run.deadline.stopped:
            self._search_for_a_turn(part, turns)
        run.tally(**part.stats, searches=1)
        if part.solution is None:
            return Found(None, part.settled)
        values = part.solution["values"]
        return _found(part, values if model.finite else list(map(read_real, values)))

    def publish(self, answers: Sequence[Sequence[Any]], fields: Mapping[str, Any], *, is_cut: bool) -> None:
        """Lists the solutions, and makes the first the result's."""
        run = self.run
        solutions = [run.problem.solution_of(values) for values in answers]
        evaluations = list(map(run.problem.evaluate, solutions))
        if not all(evaluation.feasible for evaluation in evaluations):
            raise WrongAnswer("an answer to a question is no solution")
        if run.request.projection is None:
            run.listener.solutions(list(map(dumps, solutions)))
        else:
            run.listener.solutions(run.problem.line_writer(run.request.projection)(answers))
        run.extras |= {"solution": solutions[0], **objective_fields(evaluations[0].objectives)}
        run.extras |= {**soft_fields(evaluations[0]), "count": len(solutions), "count_exact": str(len(solutions))}
        if report := run.problem.report(solutions[0]):
            run.extras["report"] = report
        self.conclude(fields, is_cut=is_cut)

    def conclude(self, fields: Mapping[str, Any], *, is_cut: bool) -> None:
        run = self.run
        run.extras |= {**fields, "stopped_by": (run.deadline.reason or "time_limit") if is_cut else None}
        if confinement := run.problem.confinement():
            run.notes.append(f"The answer is about {confinement}.")

    def _search_for_a_turn(self, run: Run, turns: int) -> None:
        """A search that has no solution by the end of its share of the time goes on until it has one."""
        if turns == 1:
            self._search(run)
            return
        ended = threading.Event()

        def watch(seconds: float) -> None:
            while not ended.wait(seconds) and run.solution is None:
                seconds = _POLL_SECONDS
            if not ended.is_set():
                run.stop.request("time_limit")

        watcher = threading.Thread(target=watch, args=(min(run.deadline.remaining / turns, threading.TIMEOUT_MAX),))
        watcher.start()
        try:
            self._search(run)
        finally:
            ended.set()
            watcher.join()


def _found(run: Run, values: list[Any]) -> Found:
    is_unbounded = run.extras.get("outcome") == "unbounded"
    return Found(values, run.answered and not is_unbounded, run.objectives, run.bound, is_unbounded)


def requiring(model: Model, conditions: Iterable[Expr]) -> Model:
    """A copy that meets these too. They need not be plain."""
    narrower = model.restricted()
    for condition in conditions:
        narrower.require(condition)
    return narrower
