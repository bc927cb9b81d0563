# cython: language_level=3, infer_types=True
"""condition implies a weighted sum of slots is at most a limit. Bounds consistent.

The store keeps the slack, so a run costs only the terms wide enough to be narrowed. Explanations are made on demand,
and spend whatever the conflict has to spare on dropping and weakening premises.
"""

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.solver.engines.lcg.atoms import Atom, as_atom, negation
from cython.cimports.solver.engines.lcg.propagator import Propagator
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Tally
from cython.cimports.solver.native.memory import append

# `start` is the slot's bound when the sum was posted, and `reach` the most that the term could then add.
Term = cython.struct(slot=cython.int, weight=cython.longlong, start=cython.longlong, reach=cython.longlong)
CONDITION = cython.declare(cython.int, -1)


@cython.final
@cython.cclass
class Linear(Propagator):
    terms: cython.pointer[Term]  # by falling reach
    count: cython.int
    condition: Atom
    slack: cython.longlong
    first_slack: cython.longlong

    def __init__(self, store: Store, terms: Sequence[tuple[int, int]], slack: int, condition: tuple[int, int]) -> None:
        """`terms` pairs a slot with a positive weight. `slack` is the limit less the least that the sum can be now."""
        Propagator.__init__(self, store, Priority.FAST)
        self.count, self.condition = len(terms), as_atom(condition)
        self.slack = self.first_slack = slack
        self.terms = cast(cython.pointer[Term], store.allocate(self.count, cython.sizeof(Term)))
        reaches = [-weight * (store.lower[slot] + store.lower[slot ^ 1]) for slot, weight in terms]
        for index, given in enumerate(sorted(range(self.count), key=reaches.__getitem__, reverse=True)):
            slot, weight = terms[given]
            self.terms[index] = Term(slot, weight, store.lower[slot], reaches[given])
            tally = Tally(address(self.slack), weight, self.terms[0].reach, self.index)
            append(store.pool, address(store.listeners[slot].tallies), tally)
        self.watch(store, condition, Event.LOWER)

    @cython.cfunc
    @cython.nogil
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

    @cython.cfunc
    @cython.nogil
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
