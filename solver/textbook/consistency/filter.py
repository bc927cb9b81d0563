# cython: language_level=3, binding=False, infer_types=True
"""What every filter shares: node consistency (Mackworth 1977), and the revision of one arc.

Node consistency removes the values that break a constraint on one variable, in O(ed). A filter returns False on a
wipe-out. When the stop signal fires it returns True at once: what it has pruned by then is still rightly pruned.
"""

import cython
from cython.cimports.solver.model.routines.monitor import interrupted, trace
from cython.cimports.solver.textbook.consistency.queue import Queue, item_at
from cython.cimports.solver.textbook.network.domains import after, least
from cython.cimports.solver.textbook.network.network import Algorithm, ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE, Arc

QUEUE_SHOWN = cython.declare(cython.int, 32)


class Filter(Algorithm):
    """On its own, node consistency."""

    def run(self) -> bool:
        with cython.nogil:
            consistent = self.establish()
        self.monitor.raise_failure()
        return bool(consistent)

    def establish(self) -> cython.bint:
        if self.network.contradictory:
            return False
        for number in range(self.network.constraint_count):
            constraint = self.constraints + number
            if constraint.arity == 1 and not self.network.filter_alone(self.arcs + constraint.first_arc):
                return False
        return self.enforce()

    def enforce(self) -> cython.bint:
        """Filters domains that are node consistent and not empty."""
        return True

    def resume(self, mark: cython.int) -> cython.bint:
        """Filters again after the removals that the trail holds since `mark`, when the domains were consistent."""
        self.monitor.effort += self.variable_count + self.network.arc_count
        return self.enforce()

    def announce(self, event: cython.p_const_char, subject: cython.int, queue: cython.pointer[Queue]) -> cython.void:
        """Counts a revision, and traces it with what is waiting."""
        self.monitor.revisions += 1
        if self.monitor.tracing:
            waiting = queue.size if queue else -1
            for position in range(min(waiting, QUEUE_SHOWN)):
                trace(self.monitor, "queued", item_at(queue, position), 0, 0)
            trace(self.monitor, event, subject, waiting, 0)


class ArcFilter(Filter):
    """Works on the binary constraints. Their arcs are those below `arc_count` that have an `other` variable."""

    def __init__(self, network: ConstraintNetwork) -> None:
        super().__init__(network)
        self.arc_count = (
            network.constraints[network.constraint_count].first_arc if network.term_count else network.arc_count
        )

    def supported(self, arc: cython.pointer[Arc], index: cython.int) -> cython.bint:
        return self.network.next_support(arc, index, 0) != NONE

    def revise(self, number: cython.int, queue: cython.pointer[Queue]) -> cython.bint:
        """Prunes the values of the arc's variable that have no support, and says whether there were any."""
        arc = self.arcs + number
        variable = self.variables + arc.variable
        size = variable.size
        self.announce("revise_arc", number, queue)
        index = least(variable)
        while index != NONE and not interrupted(self.monitor, 1):
            if not self.supported(arc, index):
                self.network.refute(arc, index)
            index = after(variable, index)
        return variable.size < size

    def wiped_out(self, number: cython.int) -> cython.bint:
        return self.variables[self.arcs[number].variable].size == 0


@cython.cclass
class Singleton(Filter):
    """Singleton consistency (Debruyne and Bessière 1997): a value stays if another filter survives assigning it.

    This is SAC-1 over any domain filter. It runs that filter O(n²d²) times at worst; over AC-3 it is singleton arc
    consistency.
    """

    inner: Filter

    def __init__(self, inner: Filter) -> None:
        super().__init__(inner.network)
        self.inner = inner

    @cython.cfunc
    @cython.nogil
    def enforce(self) -> cython.bint:
        if not self.inner.enforce():
            return False
        swept = -1
        while swept != self.domains.mark:
            swept = self.domains.mark
            for position in range(self.variable_count):
                variable = self.variables + position
                index = least(variable)
                while index != NONE and not interrupted(self.monitor, 4):
                    mark = self.domains.mark
                    failed: cython.bint = not self.survives(position, index)
                    if failed and not (self.domains.remove(position, index) and self.inner.resume(mark)):
                        return False
                    index = after(variable, index)
        return True

    @cython.cfunc
    @cython.nogil
    def survives(self, variable: cython.int, index: cython.int) -> cython.bint:
        mark = self.domains.mark
        trace(self.monitor, "assign", variable, index, -1)
        self.domains.choose(variable, index)
        consistent = self.inner.resume(mark)
        self.domains.undo(mark)
        trace(self.monitor, "backtrack", variable, NONE, 0)
        return consistent
