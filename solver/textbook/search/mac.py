# cython: language_level=3, binding=False, infer_types=True
# mypy: disable-error-code="has-type"
"""Maintaining consistency (Sabin and Freuder 1994), and domain splitting (Mackworth 1977). Both are complete.

They run a filter before search and to its fixpoint after every decision. MAC's decisions assign a value; domain
splitting's keep one half of a domain.
"""

from typing import Any

import cython
from cython.cimports.solver.model.routines.monitor import interrupted, trace
from cython.cimports.solver.textbook.consistency.filter import Filter
from cython.cimports.solver.textbook.network.domains import after, greatest, least
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE
from cython.cimports.solver.textbook.search.skeleton import TreeSearch

Split = cython.struct(
    variable=cython.int,
    middle=cython.int,  # the last index of the lower half
    lower_first=cython.bint,
    tried=cython.int,
    mark=cython.int,
    solutions=cython.longlong,
)


@cython.cclass
class MAC(TreeSearch):
    filter: Filter
    decisive: cython.bint

    def __init__(
        self, network: ConstraintNetwork, variable_order: Any, value_order: Any, maintained: Filter, decisive: bool
    ) -> None:
        """A filter is `decisive` if it rejects every whole assignment that is no solution."""
        super().__init__(network, variable_order, value_order)
        self.filter, self.decisive = maintained, decisive

    @cython.cfunc
    @cython.nogil
    def begin(self) -> cython.bint:
        return self.filter.establish() and self.settle(self.domains.mark)

    @cython.cfunc
    @cython.nogil
    def accepts(self, depth: cython.int) -> cython.bint:
        frame = self.frames + depth
        self.domains.choose(frame.variable, self.variables[frame.variable].chosen)
        return (self.decisive or self.fits(frame.variable)) and self.settle(frame.mark)

    @cython.cfunc
    @cython.nogil
    def fits(self, variable: cython.int) -> cython.bint:
        for position in range(self.variables[variable].degree):
            constraint = self.arcs[self.variables[variable].arcs[position]].constraint
            self.network.load(constraint)
            if not self.network.check(constraint):
                return False
        return True

    @cython.cfunc
    @cython.nogil
    def settle(self, mark: cython.int) -> cython.bint:
        """Runs the filter and the cost bound in turn, until neither prunes."""
        while mark == self.domains.mark or self.filter.resume(mark):
            mark = self.domains.mark
            if not self.bound.prune():
                return False
            if mark == self.domains.mark:
                return True
        return False


@cython.cclass
class DomainSplitting(MAC):
    """The half that holds the value order's first value is searched first."""

    splits: cython.pointer[Split]
    height: cython.int

    def __init__(self, network: ConstraintNetwork, *arguments: Any) -> None:
        super().__init__(network, *arguments)
        deepest = sum([len(values).bit_length() for values in network.domains.values])
        self.splits = cython.cast(cython.pointer[Split], self.arena.allocate(deepest, cython.sizeof(Split)))

    @cython.cfunc
    @cython.nogil
    def advance(self) -> cython.bint:
        consistent = False
        if self.started:
            for variable in range(self.variable_count):
                self.variables[variable].chosen = NONE
        else:
            self.started, self.height = True, 0
            consistent = self.begin()
        while not interrupted(self.monitor, 4):
            if consistent and not self.split():
                for variable in range(self.variable_count):
                    self.variables[variable].chosen = least(self.variables + variable)
                return self.found()
            while self.height and self.splits[self.height - 1].tried == 2:
                self.height -= 1
                if self.height:
                    split = self.splits + self.height
                    self.monitor.backtracks += split.solutions == self.solutions
                    trace(self.monitor, "backtrack", split.variable, self.splits[self.height - 1].variable, 0)
            if self.height == 0:
                return self.finish()
            consistent = self.take_half(self.splits + self.height - 1)
        return False

    @cython.cfunc
    @cython.nogil
    def split(self) -> cython.bint:
        """False if every domain is down to one value."""
        position = self.variable_order.select(True)
        if position == NONE:
            return False
        variable, split = self.variables + position, self.splits + self.height
        split.variable, split.middle, split.tried = position, least(variable), 0
        split.mark, split.solutions = self.domains.mark, self.solutions
        for _ in range(variable.size // 2 - 1):
            split.middle = after(variable, split.middle)
        self.value_order.arrange(position, self.candidates)
        split.lower_first = self.candidates[0] <= split.middle
        self.height += 1
        return True

    @cython.cfunc
    @cython.nogil
    def take_half(self, split: cython.pointer[Split]) -> cython.bint:
        self.domains.undo(split.mark)
        variable = self.variables + split.variable
        first, last = least(variable), split.middle
        if split.lower_first == (split.tried == 1):
            first, last = after(variable, split.middle), greatest(variable)
        split.tried += 1
        self.monitor.assignments += 1
        trace(self.monitor, "split", split.variable, first, last)
        self.domains.confine(split.variable, first, last)
        return self.settle(split.mark)
