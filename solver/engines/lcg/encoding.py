"""The kernel's variables for a model's nodes, and the means of posting constraints on them.

Asking for a node's view or literal only queues its definition, so that nesting costs no recursion.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

from solver.engines.lcg.network import Network
from solver.engines.lcg.pairs import (
    FALSE,
    TRUE,
    Atom,
    View,
    at_least,
    at_most,
    negation,
    opposite,
    shifted,
    underlying,
    variable_of,
)
from solver.engines.lcg.proof_log import ProofLog, Source
from solver.engines.lcg.propagator import Propagator
from solver.engines.lcg.store import Store
from solver.model.nodes import Expr, Node, terms_of
from solver.stop import Stop

MAX_TRACKED_SPAN = 2048
MAX_VALUE_LITERALS = 1_000_000
TICKS_PER_CLOCK_READING = 16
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

    def given(self, guard: Atom) -> Context:
        return Context(self.encoding, guard, self.source)

    def clause(self, *atoms: Atom) -> None:
        self.encoding.add_clause((*atoms, negation(self.guard)), self.source)

    def post(self, *propagators: Propagator) -> None:
        for propagator in propagators:
            propagator.attach(self.encoding.store, self.guard, self.source)

    def require(self, expr: Expr) -> None:
        """Posts a Boolean expression that follows from the source."""
        encoding = self.encoding
        # A bound on a compound, such as |x - y| > 2, has a literal; but a listing may do better to tabulate it.
        deep = encoding.mode is Mode.LISTING and self.guard == TRUE and getattr(expr, "depth", 0) > 3
        if isinstance(expr, Node) and encoding.mode is not Mode.CERTIFYING and (deep or not encoding.has_literal(expr)):
            encoding.obligations.append((expr, True, self.guard))
        else:
            self.require_atom(encoding.literal(expr))

    def require_atom(self, atom: Atom) -> None:
        if self.guard in self.encoding.given:
            self.encoding.given.add(atom)
        self.clause(atom)


class Encoding:
    def __init__(self, mode: Mode, stop: Stop, log: ProofLog | None) -> None:
        self.mode, self.stop, self.logging = mode, stop, log is not None
        self.store = Store(mode is not Mode.LISTING, stop)
        self.network = Network(self.store, log)
        self.subjects: list[Subject] = [None]
        self.sources: list[Node | int] = []
        self.views: dict[Node, View] = {}
        self.literals: dict[Node, Atom] = {}
        self.given: set[Atom] = {TRUE}  # literals that are known to hold, even if the store has not been told yet
        self.consistency: dict[Node, str] = {}

        # Work that is left to do:
        self.undefined: deque[Node] = deque()  # integer nodes that have a view
        self.obligations: deque[tuple[Node, bool, Atom]] = deque()  # the node has this truth where the atom holds
        self.last_steps: list[Callable[[], None]] = []  # these wait until it is known which domains have bitsets
        self._held_clauses: list[tuple[Sequence[Atom], int]] = []

        # What the search wants to know:
        self.inequalities: dict[int, Inequality] = {}  # by propagator
        self.relaxations: dict[int, Relaxer] = {}  # by propagator
        self.start_times: set[int] = set()
        self.timed_by_profile: set[int] = set()  # start times that orders alone do not settle
        self.orders: list[Order] = []
        self.decided_first: list[Atom] = []
        self.plugins: list[Any] = []
        self.exclusions: dict[int, dict[int, list[int]]] = {}  # as `Exclusions` takes them, by variable
        self.unequal: dict[View, list[View]] = {}  # what each view must always differ from
        self.tied: set[Expr] = set()  # the indices that are tied to their subscripts
        self.cells_left = MAX_CELLS
        self._literals_left = MAX_VALUE_LITERALS
        self._until_clock = TICKS_PER_CLOCK_READING

    def context(self, source: Node | int, guard: Atom = TRUE) -> Context:
        if not self.logging:
            return Context(self, guard, 0)
        self.sources.append(source)
        return Context(self, guard, len(self.sources) - 1)

    def domain_context(self) -> Context:
        return Context(self, TRUE, Source.DOMAINS)

    def tick(self) -> None:
        """Raises Stopped once time is up. Whatever posts in a loop comes through here."""
        self._until_clock -= 1
        if self._until_clock < 0:
            self._until_clock = TICKS_PER_CLOCK_READING
            self.stop.check()

    def add_clause(self, atoms: Sequence[Atom], source: int) -> None:
        self.tick()
        # For a proof, everything is posted against the declared bounds, so no clause may narrow them yet.
        if self.mode is Mode.CERTIFYING:
            self._held_clauses.append((atoms, source))
        else:
            self.network.add_clause(atoms, source)

    def release_clauses(self) -> None:
        for atoms, source in self._held_clauses:
            self.tick()
            self.network.add_clause(atoms, source)
        self._held_clauses.clear()

    def new_variable(self, lo: int, hi: int, subject: Subject) -> View:
        self.tick()
        self.subjects.append(subject)
        return 2 * self.store.add_variable(lo, hi), 0

    def new_literal(self, subject: Subject) -> Atom:
        return at_least(self.new_variable(0, 1, subject), 1)

    def bounds(self, view: View) -> tuple[int, int]:
        return self.store.bounds(view)

    def width(self, view: View) -> int:
        lo, hi = self.bounds(view)
        return hi - lo

    def view(self, expr: Expr) -> View:
        if not isinstance(expr, Node):
            return 0, int(expr)
        view = self.views.get(expr)
        if view is None:
            view = self.views[expr] = self._new_view(expr)
        return view

    def views_of(self, exprs: Iterable[Expr]) -> list[View]:
        return [self.view(expr) for expr in exprs]

    def _new_view(self, node: Node) -> View:
        if node.op == "not":
            return shifted(opposite(self.view(node.args[0])), 1)
        if node.op == "linear" and node.data[0] in ((1,), (-1,)):
            term = self.view(node.args[0])
            return shifted(term if node.data[0] == (1,) else opposite(term), node.data[1])
        if node.is_bool and node.op != "var":
            return self._indicator(node)
        if node.op != "var":
            self.undefined.append(node)
        return self.new_variable(node.lo, node.hi, node)

    def _indicator(self, node: Node) -> View:
        atom = self.literal(node)
        lo, hi = self.bounds((atom[0], 1 - atom[1]))
        if lo > 0 or hi < 1:
            return 0, int(lo > 0)
        if hi - lo == 1:
            return atom[0], 1 - atom[1]
        indicator, context = self.new_literal(node), self.context(node)
        context.clause(negation(indicator), atom)
        context.clause(indicator, negation(atom))
        return indicator[0], 0

    def has_literal(self, node: Node) -> bool:
        """Whether its literal would cost no further variable."""
        while node.op == "not":
            node = node.args[0]  # type: ignore[assignment]
        return node in self.literals or node.op == "var" or (node.op == "le" and _is_unary(node))

    def literal(self, expr: Expr) -> Atom:
        if not isinstance(expr, Node):
            return TRUE if expr else FALSE
        atom = self.literals.get(expr)
        if atom is None:
            if expr.op == "not":
                return negation(self.literal(expr.args[0]))
            atom = self.literals[expr] = self._new_literal(expr)
        return atom

    def _new_literal(self, node: Node) -> Atom:
        if node.op == "var":
            return at_least(self.view(node), 1)
        if node.op == "le" and _is_unary(node):
            return at_most(self.view(node.args[0]), node.data)
        if node.op == "eq" and _is_unary(node) and (atom := self.value_literal(self.view(node.args[0]), node.data)):
            return atom
        atom = self.new_literal(node)
        self.obligations.extend([(node, True, atom), (node, False, negation(atom))])
        return atom

    def track_values(self, view: View, max_span: int = MAX_TRACKED_SPAN) -> bool:
        """Lets the view's domain have holes, unless it is too wide; says whether it can."""
        variable, span = variable_of(view), self.width(view) + 1
        if self.store.bitset(variable):
            return True
        learning = self.mode is not Mode.LISTING
        if span > max_span or self.store.owner(variable) or (learning and not 2 < span <= self._literals_left):
            return False
        self.tick()
        self.store.add_bitset(variable)
        if learning:
            self._add_value_literals(variable)
        return True

    def _add_value_literals(self, variable: int) -> None:
        values, node = self.store.bitset(variable), self.subjects[variable]
        self.store.add_value_literals(variable)
        self._literals_left -= len(values)
        self.subjects += [(node, value) for value in values] if self.logging else [None] * len(values)  # type: ignore[misc]

    def value_literal(self, view: View, value: int) -> Atom | None:
        """The one atom for "view == value", or None if the domain is too wide to have one."""
        lo, hi = self.bounds(view)
        if not lo <= value <= hi:
            return FALSE
        if hi - lo <= 1:
            return at_most(view, value) if value == lo else at_least(view, value)
        if not self.track_values(view):
            return None
        variable = variable_of(view)
        if not self.store.first_literal(variable):
            self._add_value_literals(variable)
        return 2 * (self.store.first_literal(variable) + underlying(view, value) - self.store.bitset(variable).start), 1

    def differs(self, view: View, value: int) -> list[Atom]:
        """Atoms of which one holds exactly when the view is not `value`."""
        atom = self.value_literal(view, value)
        return [negation(atom)] if atom else [at_most(view, value - 1), at_least(view, value + 1)]

    def weights(self, expr: Expr) -> tuple[dict[int, int], int]:
        """The expression as a weighted sum of kernel variables, and a constant."""
        factors, terms, constant = terms_of(expr)
        return weighted_sum(zip(factors, map(self.view, terms), strict=True), constant)


def weighted_sum(terms: Iterable[tuple[int, View]], constant: int = 0) -> tuple[dict[int, int], int]:
    weights: dict[int, int] = {}
    for factor, (slot, offset) in terms:
        constant += factor * offset
        weights[slot >> 1] = weights.get(slot >> 1, 0) + (-factor if slot & 1 else factor)
    return {variable: weight for variable, weight in weights.items() if weight and variable}, constant


def _is_unary(comparison: Node) -> bool:
    return len(terms_of(comparison.args[0])[1]) == 1
