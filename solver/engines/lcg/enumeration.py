"""Lists or counts solutions, on one thread or several.

The space is cut into disjoint cubes, each searched depth first. A thread gives up the rest of its cube when another
is idle. Where depth-first search goes long without a solution, a learning search refutes or solves the cubes.
"""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property

from solver.engines.lcg.compiler import Compiled
from solver.engines.lcg.cycles import find_cut, open_atoms
from solver.engines.lcg.depth_first import DepthFirst
from solver.engines.lcg.encoding import Mode
from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import Atom, View, at_least, exactly, negation, opposite, shifted, variable_of
from solver.engines.lcg.session import UNLIMITED, Session, raise_if_halted
from solver.engines.lcg.worker import NAME
from solver.search.search import Listing
from solver.stop import Stopped

Cube = list[Atom]

BATCH_CELLS = 1 << 15
# A slice lasts a millisecond or two: an idle thread waits for a busy one's to end.
COUNTED_A_SLICE = 2000
FAILURES_A_SLICE = 1000
# How many failures without a solution send a cube to the learning search. It adapts to how well that does.
FIRST_PATIENCE = 20_000
LEAST_PATIENCE = 50
FAILURES_A_CONFLICT = 100
LEAST_CONFLICTS = 200


class Enumeration:
    """What the threads share: the cubes that are left, and the listing."""

    def __init__(self, listing: Listing, threads: int) -> None:
        self.listing, self.stop = listing, listing.stop.child()
        self._cubes: list[Iterator[Cube]] = [iter([[]])]
        self._changed = threading.Condition()
        self._busy = self._idle = 0
        self._cut_short = False
        self._failures = 0
        self._last_failure = UNLIMITED  # after the limit, so much more is spent on learning whether that was all
        self._unstarted = threads - 1
        self._pool = ThreadPoolExecutor(threads, "kernel")
        self._helpers: list[Future[None]] = []

    def run(self) -> None:
        self.listing.engine = NAME
        with self._pool:
            self._work()
        for helper in self._helpers:
            helper.result()
        self.listing.complete = not self._cut_short

    def _work(self) -> None:
        explorer = None
        try:
            with suppress(Stopped):
                explorer = Explorer(self)
                while (cube := self._take()) is not None:
                    explorer.explore(cube)
                    with self._changed:
                        self._busy -= 1
        finally:
            self._abandon()
            if explorer:
                with self._changed:
                    self.listing.stats.update(nodes=explorer.search.nodes, failures=explorer.search.failures)

    def _take(self) -> Cube | None:
        with self._changed:
            while True:
                while self._cubes:
                    if (cube := next(self._cubes[-1], None)) is not None:
                        self._busy += 1
                        self.stop.check()
                        return cube
                    self._cubes.pop()
                if not self._busy or self.stop.stopped:
                    return None
                self._idle += 1
                self._changed.wait()
                self._idle -= 1

    def _abandon(self) -> None:
        """A thread leaves only when the work is done or must end."""
        with self._changed:
            self._cut_short = self._cut_short or bool(self._busy or self._cubes)
            self.stop.request()
            self._changed.notify_all()

    def give(self, cubes: Iterable[Cube]) -> None:
        with self._changed:
            self._cubes.append(iter(cubes))
            self._changed.notify_all()

    def wants_cubes(self) -> bool:
        """Also starts the other threads, which a problem that ends within one slice never pays for."""
        with self._changed:
            self._helpers += [self._pool.submit(self._work) for _ in range(self._unstarted)]
            self._unstarted = 0
            return self._idle > 0 and not self._cubes

    def room(self) -> int:
        """How many more solutions to look for: one past the limit shows that the listing is not complete."""
        return UNLIMITED if self.listing.limit is None else self.listing.limit - self.listing.count + 1

    def report(self, found: int, rows: Sequence[Sequence[int]], failures: int) -> None:
        listing = self.listing
        with self._changed:
            taken = min(found, self.room() - 1)
            if rows and listing.first is None:
                listing.first = list(rows[0])
            listing.count += taken
            if taken and listing.emit:
                listing.emit(rows[:taken])
            self._failures += failures
            if self.room() == 1:
                self._last_failure = min(self._last_failure, 2 * self._failures + FIRST_PATIENCE)
            if taken < found or self._failures > self._last_failure:
                raise Stopped


class Explorer:
    """One thread's kernel."""

    def __init__(self, shared: Enumeration) -> None:
        self._shared, listing = shared, shared.listing
        compiled = Compiled(listing.model, Mode.LISTING, shared.stop)
        self._encoding = compiled.encoding
        self._outputs = outputs = compiled.outputs
        shown = outputs if listing.project is None else [outputs[position] for position in listing.project]
        self._distinguishing = list(dict.fromkeys(map(variable_of, shown)))
        hidden = sorted(set(map(variable_of, outputs)).difference(self._distinguishing))
        store, declared = self._encoding.store, set(map(variable_of, outputs))
        auxiliary = [v for v in range(1, store.variable_count) if v not in declared and not store.owner(v)]
        self._batch = 1 + BATCH_CELLS // (1 + len(outputs)) if listing.emit else 1
        self.search = DepthFirst(
            self._encoding.network, [self._distinguishing, hidden, auxiliary], outputs, self._batch
        )
        self._patience, self._barren = FIRST_PATIENCE, 0
        self._settle()

    def _settle(self) -> None:
        network = self._encoding.network
        while (status := network.settle()) == Status.CREEPING:
            if cut := find_cut(self._encoding):
                network.add_clause(map(negation, cut.nogood), 0)
            else:
                network.be_patient()
        self._check(status)

    def _check(self, status: Status) -> None:
        raise_if_halted(self._encoding, status)
        if status == Status.STOPPED:
            raise Stopped

    def explore(self, cube: Cube) -> None:
        self.search.start(cube)
        while (status := self._slice()) != Status.EXHAUSTED:
            if status == Status.CREEPING:
                # The same cycle may wait under every other node, and only the learner would remember it.
                self._barren = self._patience
                cut = find_cut(self._encoding)
                if cut and (unsettled := open_atoms(self._encoding, cut)):
                    self.search.narrow_node(negation(unsettled[0]))
                elif cut:
                    self.search.reject_node()
                    return self._ask_learner(self._rest_of(cube))
                elif not self._encoding.network.be_patient():
                    return self._ask_learner(self._rest_of(cube))
            elif self._barren >= self._patience:
                return self._ask_learner(self._rest_of(cube))
            elif self._shared.wants_cubes():
                return self._shared.give(self._rest_of(cube))

    def _rest_of(self, cube: Cube) -> list[Cube]:
        # Of two bounds on one slot the later is the tighter, and the one that a dict keeps.
        return [list(dict([*cube, *branch]).items()) for branch in self.search.unexplored()]

    def _slice(self) -> Status:
        search, shared = self.search, self._shared
        wanted = min(self._batch if shared.listing.emit else COUNTED_A_SLICE, shared.room())
        before = search.failures
        status = search.run(wanted, max(1, min(FAILURES_A_SLICE, self._patience - self._barren)))
        raise_if_halted(self._encoding, status)
        self._barren = 0 if search.found else self._barren + search.failures - before
        shared.report(search.found, search.solutions(), search.failures - before)
        self._check(status)
        return status

    @cached_property
    def _session(self) -> Session:
        return Session(self._shared.listing.model, self._shared.stop)

    @cached_property
    def _in_session(self) -> dict[int, View]:
        """The learning kernel's view of each slot of the model's variables."""
        views = {}
        for (slot, offset), view in zip(self._outputs, self._session.outputs, strict=True):
            views[slot] = shifted(view, -offset)
            views[slot ^ 1] = opposite(views[slot])
        return views

    def _ask_learner(self, cubes: list[Cube]) -> None:
        session, budget = self._session, max(LEAST_CONFLICTS, self._patience // FAILURES_A_CONFLICT)
        last = session.learner.conflicts + budget
        while cubes and session.learner.conflicts < last:
            session.learner.assume([at_least(self._in_session[slot], value) for slot, value in cubes[-1]])
            status = session.run(self._shared.stop, last - session.learner.conflicts)
            self._check(status)
            if status == Status.SOLVED:
                self._shared.report(1, [session.values()], 0)
                values = session.learner.values([self._in_session[2 * variable] for variable in self._distinguishing])
                self._shared.give(_without(cubes.pop(), zip(self._distinguishing, values, strict=True)))
            elif status == Status.EXHAUSTED:
                cubes.pop()
        self._patience = 4 * self._patience if cubes else max(LEAST_PATIENCE, self._patience // 4)
        self._barren = 0
        self._shared.give(reversed(cubes))


def _without(cube: Cube, solution: Iterable[tuple[int, int]]) -> Iterator[Cube]:
    """Disjoint cubes that cover this one but for a solution (Lawler, 1972)."""
    agreed = list(cube)
    for variable, value in solution:
        for atom in exactly((2 * variable, 0), value):
            yield [*agreed, negation(atom)]
            agreed.append(atom)
