# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined"
"""condition implies a weighted sum of slots is at most a limit. Bounds consistent.

The store keeps the slack, so a run costs only the terms wide enough to be narrowed. Explanations are made on demand,
and spend whatever the conflict has to spare on dropping and weakening premises.
"""

import cython
from cython import address, cast
from cython.cimports.libc.stdlib import qsort
from cython.cimports.solver.engines.lcg.atoms import Atom, negation
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.propagators.linear import Term
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Tally
from cython.cimports.solver.native.memory import append

CONDITION = cython.declare(cython.int, -1)


def linear(
    store: Store,
    terms: cython.pointer[Term],
    count: cython.int,
    slack: cython.longlong,
    condition: Atom,
    source: cython.int,
) -> "Linear":
    """Posts one. `slack` is the limit less the least that the sum can be now."""
    posted: Linear = Linear(store, Priority.FAST)
    posted.count, posted.condition, posted.slack, posted.first_slack = count, condition, slack, slack
    posted.terms = cast(cython.pointer[Term], store.allocate(count, cython.sizeof(Term)))
    is_sorted: cython.bint = True
    for index in range(count):
        posted.terms[index] = terms[index]
        is_sorted = is_sorted and (index == 0 or terms[index - 1].reach >= terms[index].reach)
    if not is_sorted:
        qsort(posted.terms, count, cython.sizeof(Term), _by_falling_reach)
    for index in range(count):
        tally = Tally(address(posted.slack), terms[index].weight, posted.terms[0].reach, posted.index)
        append(store.pool, address(store.listeners[terms[index].slot].tallies), tally)
    store.tasks.items[posted.index].source = source
    if not store.holds(condition):
        posted.watch(store, (condition.slot, condition.value), Event.LOWER)
    return posted


@cython.cfunc
@cython.nogil
def _by_falling_reach(first: cython.p_const_void, second: cython.p_const_void) -> cython.int:
    one, other = cast(cython.pointer[Term], first), cast(cython.pointer[Term], second)
    return one.slot - other.slot if one.reach == other.reach else -1 if one.reach > other.reach else 1


class Linear(Propagator):
    def propagate(self, store: Store) -> cython.bint:
        slack = self.slack
        if slack < 0:
            store.defer(CONDITION)
            return store.infer(negation(self.condition))
        if not store.holds(self.condition):
            return True
        for index in range(self.count):
            term = address(self.terms[index])
            if term.reach <= slack:
                break
            lo = store.lower[term.slot]
            if term.weight * (-store.lower[term.slot ^ 1] - lo) > slack:
                store.defer(index)
                store.infer(Atom(term.slot ^ 1, -(lo + slack // term.weight)))
        return True

    def explain(self, store: Store, note: cython.int, atom: Atom, position: cython.int) -> cython.void:
        spare: cython.longlong = -self.first_slack - 1
        for index in range(self.count):
            term = address(self.terms[index])
            lo = 1 - atom.value if index == note else store.lower_before(term.slot, position)
            spare += term.weight * (lo - term.start)
        if note != CONDITION:
            store.cite(self.condition)
        for index in range(self.count - 1, -1, -1):
            if index == note:
                continue
            term = address(self.terms[index])
            lo, floor = store.lower_before(term.slot, position), max(term.start, store.root_lower[term.slot])
            if lo > floor and spare >= term.weight:
                eased: cython.longlong = min(lo - floor, spare // term.weight)
                spare -= eased * term.weight
                lo -= eased
            if lo > (term.start if store.cites_root else floor):
                store.cite(Atom(term.slot, lo))
