"""What every kind of problem offers to the rest of the solver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar

from solver.model.errors import ExpressionError, Invalid, quoted, suggestion
from solver.model.model import Model, Reference
from solver.model.nodes import Expr
from solver.model.numbers import Number, to_json, to_text
from solver.model.phases import Phase
from solver.model.soft.valuation import Penalty
from solver.model.text import dumps
from solver.problems.tables import Layout
from solver.problems.wording import Wording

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


@dataclass(frozen=True)
class Shortage:
    """Rules that demand more of something than there is, and so cannot hold together."""

    references: Sequence[Reference]
    sentences: Sequence[str]  # supply against demand, with both numbers
    minimal: bool = False  # it is known that none of the rules can be left out


class Problem(ABC):
    kind: ClassVar[str]
    schema: ClassVar[type[Schema]]
    layout: ClassVar[type[Layout]] = Layout
    own_options: ClassVar[tuple[str, ...]] = ()  # those of KIND_OPTIONS that it takes
    is_lowered: ClassVar[bool] = False  # `lower` costs nothing, so a request may be checked against the model
    document: dict[str, Any]  # the JSON to store: the caller's own, with left-out declarations filled in
    senses: tuple[int, ...]  # MINIMISE or MAXIMISE for each level of the objective
    finite = True  # False with a real variable, an open bound or a function of reals
    default_projection: Sequence[str] | None = None  # what tells solutions apart, where not every variable does
    phases: Sequence[Phase] = ()  # over the variables of `lower()`
    first_assumption: int | None = None  # the place in its `constraints` from which they are `options.assume`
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

    def assignment_of(self, solution: Solution) -> list[Any]:
        """The value at every position of the lowered model, for a whole solution that breaks no rule."""
        known = self.values_of(solution)
        return [known[position] for position in range(len(self.lower().variables))]

    def prepare(self, task: str, options: Options) -> Problem:
        """The problem as this request poses it. Raises Invalid, pointing into the request, where they do not fit."""
        if options.start_from is not None:
            try:
                self.values_of(options.start_from)
            except Invalid as error:
                raise error.under("/options/start_from") from None
        return self

    def extended(self, entries: Sequence[Any], first: int) -> Problem | None:
        """A copy with these as its `constraints` from `first` on. None where it must be read afresh for that."""
        return None

    def carried_over(self, solution: Solution, earlier: dict[str, Any]) -> Solution:
        """A solution of an `earlier` version, to start from. Whatever `prepare` still refuses in it is then dropped."""
        return solution

    def restated(self, solution: Solution) -> Solution:
        """The same decisions, with what follows from them in this problem. Raises Invalid where they do not fit it."""
        return solution

    def unconfined(self) -> Problem:
        """The problem in which to drop rules: its lowered domains hide no solution that dropping some would allow."""
        return self

    def neighbourhoods(self) -> Sequence[Neighbourhood]:
        """Those that the problem's structure suggests for large neighbourhood search."""
        return ()

    def confinement(self) -> str | None:
        """Which solutions the lowered domains hold, if not all: "plans that end by 90"."""
        return None

    def report(self, solution: Solution) -> dict[str, Any] | None:
        """The `report` of a well-formed solution, which may break rules. It is made once, for the final one."""
        return None

    @property
    def is_too_large(self) -> bool:
        """The general model would pass the limit on variables, so that no verdict can be explained by it."""
        return False

    def shortage(self) -> Shortage | None:
        """Infeasibility that mere counting shows. It is asked before every search, so it must be quick."""
        return None

    def explain(self, conflict: Sequence[Reference]) -> list[str] | None:
        """The kind's own sentences for a conflict, in place of a chain of deductions."""
        return None

    def definitions(self) -> set[Reference]:
        """The rules that only say what a variable stands for. To drop one would repair nothing."""
        return set()

    def wording(self, model: Model, cutoff: Number | None) -> Wording:
        return Wording(model, cutoff)

    def decisions(self) -> list[list[int]]:
        """For each decision by which two solutions may differ, the positions of the variables that hold it."""
        names, everything = self.default_projection, range(len(self.lower().variables))
        return [[position] for position in (everything if names is None else self.projection(names))]

    def measure(self, against: Any) -> Expr:
        """What `options.against` names, over the lowered model. Raises ExpressionError, or Invalid pointing into it."""
        raise ExpressionError(f"a problem of the kind {self.kind} has nothing to trade its objective against")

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
        evaluation, report = self.evaluate(solution), self.report(solution)
        return {
            "feasible": evaluation.feasible,
            **objective_fields(evaluation.objectives),
            "violations": [reference.to_json() for reference in evaluation.violations],
            **soft_fields(evaluation),
            **({} if report is None else {"report": report}),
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
