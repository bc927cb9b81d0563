# cython: language_level=3, binding=False, infer_types=True
"""Depth-first search with an explicit stack, which stops at each solution and goes on from there when asked.

A named search fills in `begin`, `enter`, `accepts`, `blame_all` and `retreat`. Whatever it is, it finds each solution
within the cost limit exactly once, and is `exhausted` only when there is no other.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted, trace
from cython.cimports.solver.model.rows import Rows
from cython.cimports.solver.textbook.network.network import Algorithm, ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE
from cython.cimports.solver.textbook.search.cost_bound import CostBound
from cython.cimports.solver.textbook.search.orders import ValueOrder, VariableOrder
from cython.cimports.solver.textbook.search.skeleton import Frame


class TreeSearch(Algorithm):
    def __init__(self, network: ConstraintNetwork, variable_order: VariableOrder, value_order: ValueOrder) -> None:
        super().__init__(network)
        self.variable_order, self.value_order, self.bound = variable_order, value_order, CostBound(network)
        self.frames = cython.cast(cython.pointer[Frame], self.arena.allocate(self.variable_count, cython.sizeof(Frame)))
        self.candidates = self.arena.ints(network.domains.slot_count)
        self.started = self.exhausted = self.listing = False
        self.solutions = self.depth = 0

    def restart(self) -> None:
        self.domains.undo(0)
        for variable in range(self.variable_count):
            self.variables[variable].chosen = NONE
        self.started = self.exhausted = self.bound.used = False

    @property
    def was_bounded(self) -> bool:
        """Whether the cost limit has played any part since the last restart."""
        return bool(self.bound.used)

    def limit_cost(self, limit: int) -> None:
        """From now on, a solution may cost no more than this. Without a restart the limit may only fall."""
        self.bound.limit, self.bound.active = limit, True

    def next_solution(self) -> list[int] | None:
        return self.domains.chosen() if self.skip(1) else None

    def next_solutions(self, most: int) -> Rows:
        rows: Rows = Rows(self.variable_count, most)
        wanted: cython.Py_ssize_t = most
        with cython.nogil:
            while rows.count < wanted and not self.exhausted and self.advance():
                row = rows.cells + rows.count * rows.width
                for variable in range(self.variable_count):
                    row[variable] = self.variables[variable].values[self.variables[variable].chosen]
                rows.count += 1
        self.monitor.raise_failure()
        return rows

    def skip(self, most: cython.longlong) -> int:
        """Passes up to so many solutions, and says how many there were."""
        count: cython.longlong = 0
        with cython.nogil:
            while count < most and not self.exhausted and self.advance():
                count += 1
        self.monitor.raise_failure()
        return int(count)

    def begin(self) -> cython.bint:
        """Prepares a search from the root. False if that already shows there is no solution."""
        return True

    def enter(self, depth: cython.int) -> cython.void:
        """The search has come down to this depth, and chosen its variable and candidates."""

    def accepts(self, depth: cython.int) -> cython.bint:
        """Whether to go on from the value just assigned."""
        return True

    def blame_all(self, depth: cython.int) -> cython.void:
        """The value is given up because of the whole assignment: it made a solution, or costs too much."""

    def retreat(self, depth: cython.int) -> cython.int:
        """The depth to go back to when the candidates run out, or NONE."""
        return depth - 1

    def advance(self) -> cython.bint:
        if not self.started:
            self.started = True
            if self.network.contradictory or not self.begin() or not self.bound.allows():
                return self.finish()
            if self.variable_count == 0:
                return self.found()
            self.descend(0)
        elif self.variable_count == 0:
            return self.finish()
        else:
            self.blame_all(self.depth)
            self.retract(self.depth)
        while not interrupted(self.monitor, 4):
            depth = self.depth
            if self.assign_next(depth) == NONE:
                target = self.retreat(depth)
                self.note_dead_end(depth, target)
                if target == NONE:
                    return self.finish()
                for abandoned in range(depth - 1, target - 1, -1):
                    self.retract(abandoned)
                self.depth = target
            elif not self.accepts(depth):
                self.retract(depth)
            elif depth + 1 < self.variable_count:
                self.descend(depth + 1)
            else:
                return self.found()
        return False

    def finish(self) -> cython.bint:
        self.exhausted = not self.monitor.halted
        return False

    def found(self) -> cython.bint:
        # A filter that was stopped part way has not checked everything.
        if self.monitor.halted:
            return False
        self.solutions += 1
        trace(self.monitor, "solution", NONE, 0, 0)
        return True

    def descend(self, depth: cython.int) -> cython.void:
        static = self.variable_order.static
        self.open(depth, self.variable_order.order[depth] if static else self.variable_order.select(False))
        self.enter(depth)

    def open(self, depth: cython.int, variable: cython.int) -> cython.void:
        frame, self.depth = self.frames + depth, depth
        frame.variable, frame.candidates = variable, self.candidates + self.variables[variable].first_slot
        frame.count = self.value_order.arrange(variable, frame.candidates)
        frame.tried, frame.mark, frame.solutions = 0, self.domains.mark, self.solutions

    def assign_next(self, depth: cython.int) -> cython.int:
        """Assigns the next candidate and returns it, or NONE."""
        frame = self.frames + depth
        if frame.tried == frame.count:
            return NONE
        index = self.variables[frame.variable].chosen = frame.candidates[frame.tried]
        frame.tried += 1
        self.monitor.assignments += 1
        trace(self.monitor, "assign", frame.variable, index, depth)
        return index

    def retract(self, depth: cython.int) -> cython.void:
        self.variables[self.frames[depth].variable].chosen = NONE
        if self.domains.mark > self.frames[depth].mark:
            self.domains.undo(self.frames[depth].mark)

    def note_dead_end(self, depth: cython.int, target: cython.int) -> cython.void:
        """Only leaving a variable that led to no solution counts as a backtrack."""
        if NONE < target < depth:
            self.monitor.backtracks += self.frames[depth].solutions == self.solutions
            if target == depth - 1:
                trace(self.monitor, "backtrack", self.frames[depth].variable, self.frames[target].variable, 0)
            else:
                trace(self.monitor, "jump", self.frames[depth].variable, self.frames[target].variable, 0)
