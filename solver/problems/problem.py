"""What every kind of problem offers to the rest of the solver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar

from solver.model.errors import Invalid, quoted, suggestion
from solver.model.model import Model, Reference
from solver.model.numbers import Number, to_json, to_text
from solver.model.soft.valuation import Penalty
from solver.model.text import dumps

if TYPE_CHECKING:
    from marshmallow import Schema

    from solver.model.options import Options

Solution = dict[str, Any]  # in the caller's terms, as JSON
LineWriter = Callable[[Sequence[Sequence[int]]], list[str]]
# Given a solution of the lowered model, the positions of about such a share of its variables, to be searched afresh.
Neighbourhood = Callable[[Sequence[int], float, Random], Iterable[int]]


@dataclass(frozen=True)
class Evaluation:
    objectives: tuple[Number, ...]  # one a level, in the caller's sense; empty where undefined
    violations: Sequence[Reference] = ()  # the hard rules broken
    violated: Sequence[Penalty] | None = None  # the soft constraints broken, where the problem has any

    @property
    def feasible(self) -> bool:
        return not self.violations


class Problem(ABC):
    kind: ClassVar[str]
    schema: ClassVar[type[Schema]]
    document: dict[str, Any]  # the JSON to store: the caller's own, with left-out declarations filled in
    senses: tuple[int, ...]  # MINIMISE or MAXIMISE for each level of the objective
    finite = True  # False with a real variable, an open bound or a function of reals
    notes: tuple[str, ...] = ()  # for `result.notes`: how the input was read, where the caller might not expect it

    @abstractmethod
    def __init__(self, document: dict[str, Any]) -> None:
        """Raises Invalid, with pointers into the document."""

    @abstractmethod
    def evaluate(self, solution: Solution) -> Evaluation:
        """The definition of meaning. Raises Invalid, pointing into the solution, if that is malformed."""

    @abstractmethod
    def lower(self) -> Model:
        """The general model, with one solution for each of the problem's. It is cached: do not change it."""

    @abstractmethod
    def solution_of(self, values: Sequence[int]) -> Solution:
        """The solution that an assignment of the lowered model stands for."""

    @abstractmethod
    def values_of(self, solution: Solution) -> dict[int, int]:
        """The variables of the lowered model that a whole or partial solution fixes, by position."""

    def prepare(self, task: str, options: Options) -> Problem:
        """The problem as this request poses it. Raises Invalid, pointing into the request, where they do not fit."""
        if options.start_from is not None:
            try:
                self.values_of(options.start_from)
            except Invalid as error:
                raise error.under("/options/start_from") from None
        return self

    def unconfined(self) -> Problem:
        """The problem in which to drop rules: its lowered domains hide no solution that dropping some would allow."""
        return self

    def neighbourhoods(self) -> Sequence[Neighbourhood]:
        """Those that the problem's structure suggests for large neighbourhood search."""
        return ()

    def projection(self, names: Sequence[str]) -> list[int]:
        """The positions of the variables that `options.project` names. An array's name stands for all its cells."""
        known: dict[str, list[int]] = {}
        for position, variable in enumerate(self.lower().variables):
            for name in {variable.name, variable.name.partition("[")[0]}:
                known.setdefault(name, []).append(position)
        for index, name in enumerate(names):
            if name not in known:
                detail = f"no variable is called {quoted(name)}{suggestion(name, known)}"
                raise Invalid.at(f"/options/project/{index}", detail)
        return sorted({position for name in names for position in known[name]})

    def line_writer(self, project: Sequence[int] | None) -> LineWriter:
        """Turns assignments into a line of JSON each, for listing."""
        if project is None:
            return lambda rows: [dumps(self.solution_of(values)) for values in rows]
        shown = [(self.lower().variables[position], position) for position in project]
        return lambda rows: [dumps({v.name: v.shown(values[position]) for v, position in shown}) for values in rows]

    def check(self, solution: Solution) -> dict[str, Any]:
        """Scores a caller's own solution."""
        evaluation = self.evaluate(solution)
        return {
            "feasible": evaluation.feasible,
            **objective_fields(evaluation.objectives),
            "violations": [reference.to_json() for reference in evaluation.violations],
            **soft_fields(evaluation),
        }


def objective_fields(objectives: Sequence[Number]) -> dict[str, Any]:
    if not objectives:
        return {"objective": None}
    return {
        "objective": to_json(objectives[0]),
        "objective_exact": to_text(objectives[0]),
        "objectives": [to_json(value) for value in objectives],
    }


def soft_fields(evaluation: Evaluation) -> dict[str, Any]:
    return {} if evaluation.violated is None else {"violated": [rule.to_json() for rule in evaluation.violated]}
