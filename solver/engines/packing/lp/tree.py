# cython: language_level=3
# mypy: disable-error-code="attr-defined, valid-type"
"""Depth-first branch and bound (Land and Doig) with reduced-cost fixing. Complete, exponential at worst.

A node is closed only by propagation or by `PriceBound`, so a numerical failure costs time and never an answer.
The search can pause at any node, give away its oldest branch, and keep a log from which a certificate is written.
"""

import cython
import numpy as np
from cython.cimports.solver.engines.packing.decisions import Decisions
from cython.cimports.solver.engines.packing.lp.branching import Branching
from cython.cimports.solver.engines.packing.lp.price_bound import PriceBound
from cython.cimports.solver.engines.packing.lp.simplex import CUT_OFF, OPTIMAL, Simplex, Status
from cython.cimports.solver.native.intrinsics import expired

from solver.engines.packing.goal import Event, Want
from solver.engines.packing.program import Allocation, Integers, Program
from solver.stop import Stop

NONE = cython.declare(cython.int, -1)
OPEN = cython.declare(cython.int, -1)
EARLIER = cython.declare(cython.int, Want.EARLIER)
EVERY = cython.declare(cython.int, Want.EVERY)
PAUSED = cython.declare(cython.int, Event.PAUSED)
FOUND = cython.declare(cython.int, Event.FOUND)
EXHAUSTED = cython.declare(cython.int, Event.EXHAUSTED)
# Where a node's allocations stand to the rival in the order of ties.
BEHIND = cython.declare(cython.int, 0)
LEVEL = cython.declare(cython.int, 1)
AHEAD = cython.declare(cython.int, 2)
SAVED_DOUBLES = 12_000_000

# A branch not yet taken. `saved` is where its parent's simplex lies in the store; `share` is 0 unless fractional.
Branch = cython.struct(
    column=cython.int,
    accepted=cython.int,
    open_count=cython.int,
    saved=cython.longlong,
    store_top=cython.longlong,
    bound=cython.longlong,
    objective=cython.double,
    share=cython.double,
)


@cython.final
@cython.cclass
class Tree:
    """Log records are `count, row, price, ...` for prices and `-1 - column, first choice` for a branching."""

    decisions = cython.declare(Decisions, visibility="readonly")
    simplex = cython.declare(Simplex, visibility="readonly")
    price_bound = cython.declare(PriceBound, visibility="readonly")
    nodes = cython.declare(cython.longlong, visibility="readonly")
    tie_nodes = cython.declare(cython.longlong, visibility="readonly")
    branching: Branching
    want: cython.int
    floor: cython.longlong
    rival: cython.schar[::1]
    found: cython.schar[::1]
    left_over: cython.longlong[::1]
    branch_bytes: cython.uchar[::1]
    branches: cython.pointer[Branch]
    oldest: cython.int
    depth: cython.int
    node: Branch
    at_node: cython.bint
    store: cython.double[::1]
    store_top: cython.longlong
    log: cython.longlong[::1]
    logged: cython.int

    def __init__(self, program: Program, stop: Stop, logging: bool = False) -> None:
        columns, rows = len(program.values), len(program.supply)
        self.decisions = Decisions(program)
        self.simplex = Simplex(program, self.decisions, stop)
        self.price_bound = PriceBound(program, self.decisions)
        self.branching = Branching(self.decisions, self.simplex)
        self.rival, self.found = np.zeros((2, columns), np.int8)
        self.left_over = np.zeros(rows + 1, np.int64)
        self.branch_bytes = np.empty((columns + 1) * cython.sizeof(Branch), np.uint8)
        self.branches = cython.cast(cython.pointer[Branch], cython.address(self.branch_bytes[0]))
        self.store = np.empty(min(SAVED_DOUBLES, 64 * ((rows + 2) * (min(rows, columns) + 4) + columns)))
        self.log = np.empty(64 * (rows + 2) if logging else 0, np.int64)

    def begin(self, decisions: Allocation, bound: int) -> None:
        """Starts on the subtree below these decisions, which is known to hold nothing above `bound`."""
        self.oldest = self.depth = self.store_top = 0
        self.node.bound, self.node.share = bound, 0
        self.at_node = self.decisions.assume(decisions)

    def aim(self, want: Want, floor: int, rival: Allocation | None = None) -> None:
        self.want, self.floor = want, floor
        if rival is not None:
            self.rival = rival.copy()

    def advance(self, work: cython.longlong) -> Event:
        """Searches for about so many basic operations."""
        event: cython.int = PAUSED
        work += self.simplex.basis.work
        with cython.nogil:
            while event == PAUSED and self.simplex.basis.work < work and not self._must_pause():
                event = self._visit() if self.at_node or self._backtrack() else EXHAUSTED
        return Event(event)

    @property
    def work(self) -> int:
        return int(self.simplex.basis.work)

    @property
    def allocation(self) -> Allocation:
        """What was last found."""
        return np.array(self.found)

    @property
    def bound(self) -> int | None:
        """The most that the rest of the subtree can hold; None if there is no rest."""
        if self.oldest < self.depth:
            return int(self.branches[self.oldest].bound)
        return self.node.bound if self.at_node else None

    def give_away(self) -> tuple[Allocation, int] | None:
        """The arguments of `begin` for the oldest branch, which this tree then leaves out."""
        if self.oldest == self.depth or (self.oldest + 1 == self.depth and not self.at_node):
            return None
        branch: Branch = self.branches[self.oldest]
        self.oldest += 1
        decisions = self.decisions.allocation.copy()
        decisions[np.asarray(self.decisions.order)[: branch.open_count]] = OPEN
        decisions[branch.column] = branch.accepted
        return decisions, branch.bound

    def take_log(self) -> Integers:
        records, self.logged = np.array(self.log[: self.logged]), 0
        return records

    @cython.cfunc
    @cython.nogil
    def _must_pause(self) -> cython.bint:
        log_is_full: cython.bint = 0 < self.log.shape[0] < self.logged + 2 * self.decisions.row_count + 3
        return log_is_full or expired(cython.address(self.simplex.deadline[0]))

    @cython.cfunc
    @cython.nogil
    def _backtrack(self) -> cython.bint:
        while self.depth > self.oldest:
            self.depth -= 1
            self.node = self.branches[self.depth]
            self.store_top = self.node.store_top
            self.decisions.undo(self.node.open_count)
            self.decisions.decide(self.node.column, self.node.accepted)
            if self.node.bound >= self._threshold() and self.decisions.propagate():
                if self.node.saved != NONE:
                    self.simplex.restore(cython.address(self.store[self.node.saved]))
                self.at_node = True
                return True
        return False

    @cython.cfunc
    @cython.nogil
    def _visit(self) -> cython.int:
        """Closes the node, branches on it, or leaves it to be visited again."""
        threshold: cython.longlong = self._threshold()
        self.nodes += 1
        self.simplex.basis.work += 100
        if self.node.bound < threshold:
            self.at_node = False
            return PAUSED
        if self.decisions.open_count == 0:
            return self._visit_leaf()
        cutoff: cython.double = threshold - 0.01 - 1e-13 * abs(cython.cast(cython.double, threshold))
        self.simplex.refresh()
        status: Status = self.simplex.solve(cutoff, 1000 + 20 * self.decisions.row_count)
        if self.node.share:
            loss: cython.double = self.node.objective - self.simplex.objective
            self.branching.learn(self.node.column, self.node.accepted, self.node.share, loss)
            self.node.share = 0
        self._bound_by_prices()
        if self.node.bound < threshold:
            self.at_node = False
            return PAUSED
        if self.price_bound.decide_by_surplus(threshold):
            open_count: cython.int = self.decisions.open_count
            self.at_node = self.decisions.propagate()
            if not self.at_node or self.decisions.open_count < open_count or open_count == 0:
                return PAUSED
        fractional: cython.int = self.branching.collect_fractional() if status != CUT_OFF else 0
        if status == OPTIMAL and not fractional and self.want != EVERY and self._round() and self._accept():
            return FOUND
        only_ties: cython.bint = self.node.bound < self.floor
        self.tie_nodes += only_ties
        self._branch(fractional > 0 and not (only_ties and self._standing() == LEVEL), cutoff)
        return PAUSED

    @cython.cfunc
    @cython.nogil
    def _visit_leaf(self) -> cython.int:
        column: cython.int
        self.at_node = False
        self._record(0)
        for column in range(self.decisions.column_count):
            self.found[column] = self.decisions.state[column]
        return FOUND if self._accept() else PAUSED

    @cython.cfunc
    @cython.nogil
    def _bound_by_prices(self) -> cython.void:
        row: cython.int
        priced: cython.int = 0
        for row in range(self.decisions.row_count):
            self.price_bound.set_price(row, self.simplex.price(row))
            priced += self.price_bound.prices[row] > 0
        self.node.bound = min(self.node.bound, self.price_bound.evaluate())
        self.simplex.basis.work += 2 * self.simplex.open_entries + 2 * self.decisions.column_count
        if self.log.shape[0]:
            self._record(priced)
            for row in range(self.decisions.row_count):
                if self.price_bound.prices[row]:
                    self._record(row)
                    self._record(self.price_bound.prices[row])

    @cython.cfunc
    @cython.nogil
    def _branch(self, on_fraction: cython.bint, cutoff: cython.double) -> cython.void:
        """Takes one choice of a fractional column, or else of the first open one, and stacks the other."""
        saved: cython.p_double = cython.NULL
        self.node.saved, self.node.store_top = NONE, self.store_top
        self.node.objective, self.node.open_count = self.simplex.objective, self.decisions.open_count
        if self.store_top + self.simplex.saved_size() <= self.store.shape[0]:
            saved = cython.address(self.store[self.store_top])
            self.simplex.save(saved)
            self.node.saved = self.store_top
            self.store_top += self.simplex.saved_size()
        if on_fraction:
            self.node.column = self.branching.choose(cutoff, saved)
            self.node.accepted, self.node.share = self.branching.first_choice, self.branching.shares[self.node.column]
        else:
            self.node.column, self.node.accepted = 0, 1
            while self.decisions.state[self.node.column] != OPEN:
                self.node.column += 1
        self.branches[self.depth] = self.node
        self.branches[self.depth].accepted = 1 - self.node.accepted
        self.depth += 1
        self._record(-1 - self.node.column)
        self._record(self.node.accepted)
        self.decisions.decide(self.node.column, self.node.accepted)
        self.at_node = self.decisions.propagate()

    @cython.cfunc
    @cython.nogil
    def _round(self) -> cython.bint:
        """Rounds the relaxation into `found`, and checks it in integers."""
        index: cython.int
        entry: cython.int
        for index in range(self.decisions.row_count):
            self.left_over[index] = self.decisions.supply[index]
        for index in range(self.decisions.column_count):
            self.found[index] = self.simplex.share(index) > 0.5
            if self.found[index]:
                for entry in range(self.decisions.column_starts[index], self.decisions.column_starts[index + 1]):
                    self.left_over[self.decisions.column_rows[entry]] -= self.decisions.column_amounts[entry]
        for index in range(self.decisions.row_count):
            if self.left_over[index] < 0:
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def _accept(self) -> cython.bint:
        """Whether `found` is wanted. If so, and only the best is, it becomes the one to beat."""
        column: cython.int
        value: cython.longlong = 0
        lead: cython.int = 0
        for column in range(self.decisions.column_count):
            value += self.found[column] * self.decisions.values[column]
            lead = lead or self.found[column] - self.rival[column]
        if value < self.floor - (self.want == EARLIER and lead > 0):
            return False
        if self.want != EVERY:
            self.floor = value + 1
            for column in range(self.decisions.column_count):
                self.rival[column] = self.found[column]
        return True

    @cython.cfunc
    @cython.nogil
    def _threshold(self) -> cython.longlong:
        """The least value that is still wanted below this node."""
        return self.floor - (self.want == EARLIER and self._standing() != BEHIND)

    @cython.cfunc
    @cython.nogil
    def _standing(self) -> cython.int:
        """AHEAD if all of the node's allocations come before the rival, BEHIND if none does."""
        column: cython.int
        passed_open: cython.bint = False
        for column in range(self.decisions.column_count):
            state: cython.int = self.decisions.state[column]
            if self.rival[column] and state == 0:
                return BEHIND
            if not self.rival[column] and state != 0:
                return LEVEL if passed_open or state == OPEN else AHEAD
            passed_open |= state == OPEN
        return BEHIND

    @cython.cfunc
    @cython.nogil
    def _record(self, number: cython.longlong) -> cython.void:
        if self.log.shape[0]:
            self.log[self.logged] = number
            self.logged += 1
