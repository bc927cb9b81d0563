"""The questions that are put to the general engines, which read a Model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from solver.model.evaluate import evaluate
from solver.model.limits import MAX_MAGNITUDE
from solver.model.model import Model
from solver.model.nodes import Expr, Node, bounds, terms_of
from solver.model.phases import Phase
from solver.problems.problem import Neighbourhood
from solver.search.incumbent import Incumbent
from solver.stop import Stop

if TYPE_CHECKING:
    from solver.search.portfolio import Portfolio

_LONG_SUM = 12


class Search(Incumbent[list[int]]):
    """Find a solution of a model; with `objective`, one that minimises it. `model.objectives` is not read."""

    def __init__(
        self,
        model: Model,
        stop: Stop,
        objective: Expr | None = None,
        *,
        seed: int = 0,
        hint: dict[int, int] | None = None,
        neighbourhoods: Sequence[Neighbourhood] = (),
        phases: Sequence[Phase] = (),
        on_solution: Callable[[Search], None] | None = None,
        on_bound: Callable[[Search], None] | None = None,
    ) -> None:
        super().__init__(stop, bounds(objective or 0)[0], on_solution=on_solution, on_bound=on_bound)
        self.model, self.objective, self.seed = model, objective, seed
        self.hint = hint or {}  # preferred values, by variable position; they need not be consistent
        self.neighbourhoods = neighbourhoods  # the problem's own, to be tried beside the general ones
        self.phases = phases  # how the problem's author would search
        self.relaxation: Sequence[float] | None = None  # by variable: an LP optimum, from any engine that has one
        self.portfolio: Portfolio | None = None  # the one that works on it

    @cached_property
    def is_long_sum(self) -> bool:
        """Propagation bounds such an objective poorly: that takes a linear relaxation, or cores."""
        return len(terms_of(self.objective or 0)[1]) >= _LONG_SUM

    @cached_property
    def has_cost_tables(self) -> bool:
        return sum(term.op in ("element", "table") for term in terms_of(self.objective or 0)[1]) > 1

    @cached_property
    def fits_machine_integers(self) -> bool:
        objective = self.objective
        return max(self.model.magnitude, objective.magnitude if isinstance(objective, Node) else 0) <= MAX_MAGNITUDE

    def offer(self, values: Sequence[int], engine: str) -> bool:
        """Takes a solution, with one value a variable, if it beats the incumbent."""
        cost = 0 if self.objective is None else int(evaluate(self.objective, values))
        return self.improve(list(values), cost, engine)

    def offer_if_solution(self, given: Mapping[int, int], engine: str) -> bool:
        """For values, by position, that may be too few or break a rule."""
        if len(given) != len(self.model.variables):
            return False
        values = [given[position] for position in range(len(given))]
        return self.model.admits(values) and self.offer(values, engine)


@dataclass
class Listing:
    """List or count the solutions of a model, once each. `model.objectives` is not read.

    The engine keeps `count`, `first` and `complete`. `complete` is true only if no further solution exists.
    """

    model: Model
    stop: Stop
    # Takes whole assignments in batches, from one thread at a time. None: count only.
    emit: Callable[[Sequence[Sequence[int]]], None] | None = None
    project: Sequence[int] | None = None  # solutions that agree on these variables are one
    limit: int | None = None  # list no more than this
    seed: int = 0
    count: int = 0
    first: list[int] | None = None  # any one solution, also when only counting
    complete: bool = False
    engine: str = ""
    stats: Counter[str] = field(default_factory=Counter)
