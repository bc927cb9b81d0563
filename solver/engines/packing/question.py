"""What is asked of a winner-determination engine, and what it answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from solver.engines.packing.program import Allocation, Program
from solver.model.nodes import Expr
from solver.search.portfolio import Entry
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
    """What an engine may use."""

    stop: Stop
    algorithm: str = "auto"
    threads: int = 1
    seed: int = 0
    report: Callable[[Answer], None] | None = None
    """Hears of progress, from one thread at a time."""
    engines: Sequence[Entry] = ()
