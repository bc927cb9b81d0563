# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined"
"""Local search on a model's own clauses, by probSAT (Balint and Schöning, 2012). It only gives phases.

A step takes a false clause at random and flips one of its variables, the less likely the more clauses that would break.
"""

from itertools import accumulate

import cython
from cython import address, cast
from cython.cimports.solver.engines.lcg.branching import Branching
from cython.cimports.solver.engines.lcg.network import Network
from cython.cimports.solver.engines.lcg.store import Store

MAX_BREAKS = cython.declare(cython.int, 63)
MULTIPLIER = cython.declare(cython.ulonglong, 6364136223846793005)
# By the mean length of a clause, how much less likely each break makes a flip.
BASES = {3: 2.5, 4: 3.0, 5: 3.7, 6: 5.1, 7: 5.4}


def is_clausal(network: Network) -> bool:
    """Whether clauses over 0/1 variables are all that there is."""
    store: Store = network.store
    if store.tasks.size or network.differences.edges.size or not network.clauses.arena.size:
        return False
    for variable in range(store.variable_count):
        if store.root_lower[2 * variable] + store.root_lower[2 * variable + 1] < -1:
            return False
    return True


@cython.final
@cython.cclass
class Walk:
    """A literal is a slot: it is true when the slot is at the higher of its two values."""

    store: Store
    literals: cython.p_longlong  # of each clause in turn
    clause_starts: cython.p_longlong
    occurrences: cython.p_longlong  # the clauses of each literal in turn
    literal_starts: cython.p_longlong
    true_literal: cython.p_longlong  # by variable
    true_counts: cython.p_longlong  # by clause
    false_clauses: cython.p_longlong
    places: cython.p_longlong  # by clause, in `false_clauses`
    false_count: cython.int
    likelihoods: cython.double[64]  # by the number of breaks
    shares: cython.p_double  # of the literals of one clause
    state: cython.ulonglong

    def __init__(self, network: Network, seed: int) -> None:
        """For a clausal network that is at its root."""
        self.store, self.state = network.store, seed % 2**64
        clauses = self._open_clauses(network)
        holders: list[list[int]] = [[] for _ in range(2 * self.store.variable_count)]
        for index, clause in enumerate(clauses):
            for literal in clause:
                holders[literal].append(index)
        self.literals, self.clause_starts = self.store.integers(_joined(clauses)), self.store.integers(_starts(clauses))
        self.occurrences = self.store.integers(_joined(holders))
        self.literal_starts = self.store.integers(_starts(holders))
        self.true_literal = self.store.integers(range(1, len(holders), 2))
        self.true_counts, self.places = self.store.zeros(len(clauses)), self.store.zeros(len(clauses))
        self.false_clauses = self.store.zeros(len(clauses))
        self.shares = cast(cython.p_double, self.store.zeros(self.store.variable_count))
        base = BASES[min(7, max(3, round(self.clause_starts[len(clauses)] / max(1, len(clauses)))))]
        for breaks in range(MAX_BREAKS + 1):
            self.likelihoods[breaks] = base**-breaks
        for index, clause in enumerate(clauses):
            self.true_counts[index] = sum([literal & 1 for literal in clause])
            if not self.true_counts[index]:
                self._falsify(index)

    def _open_clauses(self, network: Network) -> list[list[int]]:
        clauses = []
        clause: cython.int = 0
        while clause < network.clauses.arena.size:
            header, atoms = network.clauses.header(clause), network.clauses.atoms(clause)
            satisfied: cython.bint = False
            for at in range(header.size):
                satisfied |= self.store.holds(atoms[at])
            if not header.glue and not satisfied:
                clauses.append([atoms[at].slot for at in range(header.size) if not self.store.fails(atoms[at])])
            clause += header.size + 1
        return [literals for literals in clauses if literals]

    def run(self, visits: cython.longlong, branching: Branching) -> bool:
        """Goes on for so many visits to clauses. If it satisfies them all, it sets the phases and returns True."""
        with cython.nogil:
            while self.false_count and visits > 0:
                visits -= self._step()
        for variable in range(0 if self.false_count else self.store.variable_count):
            lo, hi = self.store.root_lower[2 * variable], -self.store.root_lower[2 * variable + 1]
            branching.prefer(variable, lo if self.true_literal[variable] & 1 else hi)
        return not self.false_count

    @cython.cfunc
    @cython.nogil
    def _random(self) -> cython.double:
        self.state = self.state * MULTIPLIER + 1
        return (self.state >> 32) / 4294967296.0

    @cython.cfunc
    @cython.nogil
    def _step(self) -> cython.longlong:
        clause = self.false_clauses[cast(cython.int, self._random() * self.false_count)]
        literals = self.literals + self.clause_starts[clause]
        size = self.clause_starts[clause + 1] - self.clause_starts[clause]
        total: cython.double = 0
        visits: cython.longlong = size
        for index in range(size):
            first, end = self.literal_starts[literals[index] ^ 1], self.literal_starts[(literals[index] ^ 1) + 1]
            breaks: cython.int = 0
            for at in range(first, end):
                breaks += self.true_counts[self.occurrences[at]] == 1
            total += self.likelihoods[min(breaks, MAX_BREAKS)]
            self.shares[index] = total
            visits += end - first
        drawn = self._random() * total
        chosen: cython.int = 0
        while chosen < size - 1 and self.shares[chosen] <= drawn:
            chosen += 1
        self._make_true(literals[chosen])
        return visits

    @cython.cfunc
    @cython.nogil
    def _make_true(self, literal: cython.longlong) -> cython.void:
        self.true_literal[literal >> 1] = literal
        for at in range(self.literal_starts[literal], self.literal_starts[literal + 1]):
            clause = self.occurrences[at]
            self.true_counts[clause] += 1
            if self.true_counts[clause] == 1:
                self.false_count -= 1
                last = self.false_clauses[self.false_count]
                self.false_clauses[self.places[clause]], self.places[last] = last, self.places[clause]
        for at in range(self.literal_starts[literal ^ 1], self.literal_starts[(literal ^ 1) + 1]):
            count = address(self.true_counts[self.occurrences[at]])
            count[0] -= 1
            if not count[0]:
                self._falsify(self.occurrences[at])

    @cython.cfunc
    @cython.nogil
    def _falsify(self, clause: cython.longlong) -> cython.void:
        self.false_clauses[self.false_count], self.places[clause] = clause, self.false_count
        self.false_count += 1


def _joined(lists: list[list[int]]) -> list[int]:
    return [item for items in lists for item in items]


def _starts(lists: list[list[int]]) -> list[int]:
    return list(accumulate(map(len, lists), initial=0))
