"""What is asked of a winner-determination engine, and what it answers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field

from solver.engines.packing.program import Allocation, Program
from solver.model.nodes import Expr
from solver.problems.problem import Neighbourhood
from solver.search.portfolio import Portfolio
from solver.stop import Stop


@dataclass(frozen=True)
class Question:
    """Find the best allocation that completes `given`."""

    program: Program
    given: Allocation
    conditions: Sequence[Expr] = ()
    """Side constraints that are not rows. Variable k is column k."""
    earliest: bool = False
    floor: int | None = None
    """Accept no value below this."""
    start: Allocation | None = None
    """Columns to try first. It need not be feasible."""
    rules: Collection[str] = ()
    """The names of those from which the rows came."""
    ranked: int | None = None
    """So many columns decide ties, and the others follow from them. Default: all."""
    neighbourhoods: Sequence[Neighbourhood] = ()


@dataclass
class Answer:
    allocation: Allocation | None
    value: int
    bound: int
    proved: bool = False
    """The allocation is optimal, or there is none."""
    ties_settled: bool = False
    engine: str = ""
    stats: Counter[str] = field(default_factory=Counter)


@dataclass(frozen=True)
class Means:
    """What the engines may use."""

    stop: Stop
    portfolio: Portfolio
    seed: int = 0
    report: Callable[[Callable[[], Answer], bool], None] | None = None
    """Is told, from any thread, that there may be progress. It asks for the answer when it has time, or at once
    if the second argument says that no later call may come."""
    work: float = math.inf
