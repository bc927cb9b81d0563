# cython: language_level=3, binding=False, infer_types=True
"""AC-3 (Mackworth 1977) and its refinements AC-2000 and AC-2001 (Bessière and Régin 2001).

All reach arc consistency by revising only the arcs into a variable that lost a value. AC-3 and AC-2000 take O(ed³).
AC-2001 takes the optimal O(ed²), since it never checks a pair twice on one arc.
"""

import cython
from cython.cimports.solver.native.arena import fill_ints
from cython.cimports.solver.native.bits import clear, count_common, has, next_member, words_for
from cython.cimports.solver.textbook.consistency.filter import ArcFilter
from cython.cimports.solver.textbook.consistency.queue import Queue, empty, new_queue, pop, push
from cython.cimports.solver.textbook.network.network import ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE, Arc


class AC3(ArcFilter):
    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.queue = new_queue(self.arena, self.arc_count)

    def enforce(self) -> cython.bint:
        for number in range(self.arc_count):
            if self.arcs[number].other != NONE:
                push(self.queue, number)
        return self.drain()

    def resume(self, mark: cython.int) -> cython.bint:
        for change in range(mark, self.domains.mark):
            self.wake(self.domains.trail[change].variable, NONE)
        return self.drain()

    def wake(self, variable: cython.int, spared: cython.int) -> cython.void:
        """Queues the arcs into a variable, but for the reverse of the arc that pruned it."""
        for position in range(self.variables[variable].degree):
            number = self.variables[variable].arcs[position]
            if number != spared and self.arcs[number].other != NONE:
                push(self.queue, self.arcs[number].reverse)

    def drain(self) -> cython.bint:
        while self.queue.size:
            number = pop(self.queue)
            if self.revise(number, self.queue):
                if self.wiped_out(number):
                    empty(self.queue)
                    return False
                self.wake(self.arcs[number].variable, number)
        return True


@cython.cclass
class AC2001(AC3):
    """Remembers each value's last support, and looks for another only after it."""

    last: cython.p_int

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.last = self.arena.ints(network.cell_count)

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        fill_ints(self.last, self.network.cell_count, NONE)
        return AC3.enforce(self)

    @cython.cfunc
    @cython.nogil
    def resume(self, mark: cython.int) -> cython.bint:
        # Backtracking may have brought back values before the remembered ones.
        self.monitor.effort += self.network.cell_count
        fill_ints(self.last, self.network.cell_count, NONE)
        return AC3.resume(self, mark)

    @cython.cfunc
    @cython.nogil
    def supported(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        last = self.last + arc.first_cell + index
        if last[0] == NONE or not has(self.variables[arc.other].bits, last[0]):
            last[0] = self.network.next_support(arc, index, last[0] + 1)
        return last[0] != NONE


@cython.cclass
class AC2000(ArcFilter):
    """Queues variables with the values that they lost. Where those are few, it asks first if a support was one."""

    queue: cython.pointer[Queue]
    lost: cython.p_ulonglong
    word_count: cython.int
    recorded: cython.int
    lazy: cython.bint

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.queue = new_queue(self.arena, self.variable_count)
        self.word_count = words_for(network.domains.widest)
        self.lost = self.arena.words(cython.cast(cython.longlong, self.variable_count) * self.word_count)

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        mark, self.lazy = self.domains.mark, False
        for number in range(self.arc_count):
            if self.arcs[number].other != NONE and self.revise(number, cython.NULL) and self.wiped_out(number):
                return False
        return self.resume(mark)

    @cython.cfunc
    @cython.nogil
    def resume(self, mark: cython.int) -> cython.bint:
        self.recorded = mark
        while self.queue.size:
            clear(self.lost_by(pop(self.queue)), self.word_count)
        while self.record_losses():
            changed = pop(self.queue)
            variable, lost = self.variables + changed, self.lost_by(changed)
            self.lazy = 5 * count_common(lost, lost, self.word_count) < variable.size
            for position in range(variable.degree):
                arc = self.arcs + variable.arcs[position]
                if arc.other != NONE and self.revise(arc.reverse, cython.NULL) and self.wiped_out(arc.reverse):
                    clear(lost, self.word_count)
                    return False
            clear(lost, self.word_count)
        return True

    @cython.cfunc
    @cython.nogil
    def record_losses(self) -> cython.bint:
        for position in range(self.recorded, self.domains.mark):
            change = self.domains.trail + position
            self.lost_by(change.variable)[change.word] |= change.removed
            push(self.queue, change.variable)
        self.recorded = self.domains.mark
        return self.queue.size > 0

    @cython.cfunc
    @cython.nogil
    def lost_by(self, variable: cython.longlong) -> cython.p_ulonglong:
        return self.lost + variable * self.word_count

    @cython.cfunc
    @cython.nogil
    def supported(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        if self.lazy:
            lost = self.lost_by(arc.other)
            gone = next_member(lost, self.word_count, 0)
            while gone != NONE and not self.network.allows(arc, index, gone):
                gone = next_member(lost, self.word_count, gone + 1)
            if gone == NONE:
                return True
        return ArcFilter.supported(self, arc, index)
