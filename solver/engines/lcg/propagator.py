# cython: language_level=3, infer_types=True
"""What every propagator has: a place on the agenda, and subscriptions to events."""

from collections.abc import Sequence

import cython
from cython import address, cast
from cython.cimports.solver.engines.lcg.atoms import Atom, View, as_atom, as_view
from cython.cimports.solver.engines.lcg.store import Event, Priority, Store, Subscriber, Task
from cython.cimports.solver.native.memory import append


class Propagator:
    def __init__(self, store: Store, priority: cython.int, idempotent: cython.bint = False) -> None:
        """An idempotent propagator reaches its own fixpoint in one run, so its inferences do not wake it."""
        self.index = store.tasks.size
        task = Task(cast(cython.p_void, self), Atom(0, 0), priority, -1, False, idempotent, 0, 0, 0)
        if not append(store.pool, address(store.tasks), task):
            raise MemoryError
        store.propagators.append(self)
        store.schedule(self.index)

    def attach(self, store: Store, guard: tuple[int, int], source: cython.int) -> None:
        """Lets it run only where `guard` holds, and names what its inferences follow from."""
        store.tasks.items[self.index].guard = as_atom(guard)
        store.tasks.items[self.index].source = source
        self.watch(store, guard, Event.LOWER)

    def watch(self, store: Store, view: Sequence[int], events: cython.int) -> View:
        watched = as_view(view)
        # Without learning, cheap nodes beat strong filtering: a redundant propagator then runs once, at the root.
        if store.fixed(watched) or (
            store.tasks.items[self.index].priority == Priority.REDUNDANT and not store.explaining
        ):
            return watched
        if watched.slot & 1 and events & Event.BOUNDS != Event.BOUNDS and events & Event.BOUNDS:
            events ^= Event.BOUNDS
        variable = address(store.variables[watched.slot >> 1])
        variable.interest |= events
        append(store.pool, address(variable.subscribers), Subscriber(self.index, events))
        return watched

    def watch_all(self, store: Store, views: Sequence[tuple[int, int]], events: cython.int) -> cython.pointer[View]:
        for view in views:
            self.watch(store, view, events)
        return store.views(views)

    def propagate(self, store: Store) -> cython.bint:
        """Narrows domains, and returns False on a conflict. With every variable fixed it decides the constraint."""
        return True

    def explain(self, store: Store, note: cython.int, atom: Atom, position: cython.int) -> cython.void:
        """For an inference made after `store.defer(note)`: cites atoms, true before `position`, that imply `atom`."""
