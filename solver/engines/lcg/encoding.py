"""What the posting of generals works with: the loaded kernel, and what the search wants to know of it."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

from solver.engines.lcg.loader import Loader
from solver.engines.lcg.network import Network
from solver.engines.lcg.pairs import TRUE, Atom, View, at_least, at_most, negation
from solver.engines.lcg.posting import words
from solver.engines.lcg.proof_log import ProofLog
from solver.engines.lcg.propagator import Propagator
from solver.engines.lcg.store import Store
from solver.flat.flat import General
from solver.flat.flattener import Flattener
from solver.model.nodes import Expr, Node, terms_of
from solver.stop import Stop

MAX_CELLS = 100_000_000  # evaluated to tabulate binary constraints

# What a variable stands for: a node, or "node == value". None for the constant and for selectors.
Subject: TypeAlias = Node | tuple[Node, int] | None


class Mode(Enum):
    LISTING = "no explanations, for depth-first search"
    LEARNING = "explanations"
    CERTIFYING = "explanations that each follow from the meaning of one node"


class Inequality(NamedTuple):
    """`guard` implies that the weighted sum of variables is at most `limit`."""

    weights: dict[int, int]
    limit: int
    guard: Atom
    source: int


class Relaxation(NamedTuple):
    """Where the premises hold, so does one of the cases."""

    cases: list[Inequality]
    premises: list[Atom]


Relaxer: TypeAlias = Callable[[int, Collection[int]], Relaxation | None]  # see `relaxations`


class Order(NamedTuple):
    """A 0/1 variable that settles which of two start times comes first."""

    boolean: int
    first: int
    second: int


@dataclass(frozen=True, slots=True)
class Context:
    """What is being posted: it applies where `guard` holds, and follows from `source`."""

    encoding: Encoding
    guard: Atom
    source: int
    general: General | None = None  # that is being posted, under its own guard

    def given(self, guard: Atom) -> Context:
        return replace(self, guard=guard, general=None)

    def clause(self, *atoms: Atom) -> None:
        self.encoding.add_clause((*atoms, negation(self.guard)), self.source)

    def post(self, *propagators: Propagator) -> None:
        for propagator in propagators:
            propagator.attach(self.encoding.store, self.guard, self.source)

    def require(self, expr: Expr) -> None:
        """Posts a Boolean expression that follows from the general."""
        assert self.general is not None
        self.encoding.flattener_for(self.general).require(expr, self.general.guard)


class Encoding(Loader):
    """Nodes that the flat model lacks go through the kernel's own flattener, whose rows the compiler then loads."""

    def __init__(self, flattener: Flattener, mode: Mode, stop: Stop, log: ProofLog | None) -> None:
        super().__init__(Network(Store(mode is not Mode.LISTING, stop), log), flattener, mode is Mode.CERTIFYING)
        self.mode, self.consistency = mode, flattener.consistency
        self.last_steps: list[Callable[[], None]] = []  # these wait until it is known which domains have bitsets
        self.exclusions: dict[int, dict[int, list[int]]] = {}  # as `Exclusions` takes them, by variable
        self.tied: set[Expr] = set()  # the indices that are tied to their subscripts
        self.cells_left = MAX_CELLS

        # What the search wants to know:
        self.relaxations: dict[int, Relaxer] = {}  # by propagator
        self.start_times: set[int] = set()
        self.timed_by_profile: set[int] = set()  # start times that orders alone do not settle
        self.orders: list[Order] = []
        self.decided_first: list[Atom] = []
        self.plugins: list[Any] = []

    def context(self, general: General) -> Context:
        return Context(self, self.atom(general.guard), self.source_for(general.rule, general.defines), general)

    def flattener_for(self, general: General) -> Flattener:
        flattener: Flattener = self.flattener
        flattener.rule, flattener.defining = general.rule, general.defines
        return flattener

    def bounds(self, view: View) -> tuple[int, int]:
        return self.store.bounds(view)  # type: ignore[no-any-return]

    def width(self, view: View) -> int:
        lo, hi = self.bounds(view)
        return hi - lo

    def views_of(self, exprs: Iterable[Expr]) -> list[View]:
        return list(map(self.view, exprs))

    def differs(self, view: View, value: int) -> list[Atom]:
        """Atoms of which one holds exactly when the view is not `value`."""
        atom = self.value_literal(view, value)
        return [negation(atom)] if atom else [at_most(view, value - 1), at_least(view, value + 1)]

    def weights(self, expr: Expr) -> tuple[dict[int, int], int]:
        """The expression as a weighted sum of kernel variables, and a constant."""
        factors, terms, constant = terms_of(expr)
        return weighted_sum(zip(factors, map(self.view, terms), strict=True), constant)

    def inequality(self, propagator: int) -> Inequality | None:
        parts = self.sum_behind(propagator)
        return None if parts is None else Inequality(*parts)

    def post_sum_in_words(self, slots: list[int], total: int, guard: Atom) -> bool:
        return words.post_sum(Context(self, guard, 0), slots, total)

    def post_distinct_in_words(self, views: list[View]) -> bool:
        return words.post_distinct(Context(self, TRUE, 0), views)


def weighted_sum(terms: Iterable[tuple[int, View]], constant: int = 0) -> tuple[dict[int, int], int]:
    weights: dict[int, int] = {}
    for factor, (slot, offset) in terms:
        constant += factor * offset
        weights[slot >> 1] = weights.get(slot >> 1, 0) + (-factor if slot & 1 else factor)
    return {variable: weight for variable, weight in weights.items() if weight and variable}, constant
