"""The two exact searches, each shared out among threads.

A search keeps ties while they are cheap, so that one pass usually settles both the value and the order of ties.
"""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from itertools import count

from solver.engines.packing.colouring import ColouringSearch, ConflictGraph
from solver.engines.packing.goal import Event
from solver.engines.packing.lp.root import Root
from solver.engines.packing.lp.tree import Tree
from solver.engines.packing.presolve import Part
from solver.engines.packing.program import Allocation, undecided
from solver.engines.packing.search import Packing

SLICE = 3_000_000
_FREE_TIES = 1000
_AFFORDABLE = 10**11


class ExactSearch(ABC):
    """`with_ties` is still true at the end only if no earlier allocation of the best value was passed over."""

    name: str

    def __init__(self, incumbent: Packing, with_ties: bool) -> None:
        self.incumbent, self.with_ties = incumbent, with_ties
        self.exhausted = False
        self._lock = threading.Lock()
        self._resting: list[int] = []
        self._new_workers = count()

    def step(self) -> int:
        """Searches for a few milliseconds. Returns the work done: 0 if there was nothing for this thread.

        A worker holds a part of the search, and any thread may go on with it.
        """
        with self._lock:
            if self._resting:
                self._resting.remove(worker := max(self._resting, key=self._is_busy))
            else:
                worker = next(self._new_workers)
        try:
            return self._advance(worker)
        finally:
            with self._lock:
                self._resting.append(worker)

    @abstractmethod
    def _is_busy(self, worker: int) -> bool: ...

    @abstractmethod
    def _advance(self, worker: int) -> int: ...

    def _exhaust(self) -> None:
        self.incumbent.conclude(self.name, self.with_ties)
        self.exhausted = True


class SharedColouring(ExactSearch):
    """Threads take roots in turn."""

    name = "colouring"

    def __init__(self, incumbent: Packing, with_ties: bool) -> None:
        super().__init__(incumbent, with_ties)
        self._graph = ConflictGraph(incumbent.program)
        self._roots = iter(range(len(incumbent.program.values)))
        self._unfinished_roots = len(incumbent.program.values)
        self._searches: dict[int, ColouringSearch] = {}
        self._busy: set[int] = set()
        self._ties = self._work = 0

    @property
    def is_promising(self) -> bool:
        """Whether it may end within minutes, supposing that the work grows as the square of the roots done."""
        done = 1 - self._unfinished_roots / len(self.incumbent.program.values)
        return self._work < max(_AFFORDABLE * done**2, 300 * SLICE)

    def _is_busy(self, worker: int) -> bool:
        return worker in self._busy

    def _advance(self, worker: int) -> int:
        search = self._searches.get(worker) or self._searches.setdefault(worker, ColouringSearch(self._graph))
        first_work, first_nodes = search.work, search.nodes
        while search.work - first_work < SLICE:
            search.aim(*self.incumbent.aim(self.with_ties)[:2])
            if worker not in self._busy:
                if (root := next(self._roots, None)) is None:
                    break
                self._busy.add(worker)
                search.begin(root)
            event = search.advance(SLICE)
            if event == Event.FOUND and not self.incumbent.offer(search.allocation, self.name):
                self._ties += 1
                self.with_ties &= self._ties < _FREE_TIES + search.nodes // 100
            elif event == Event.EXHAUSTED:
                self._busy.remove(worker)
                with self._lock:
                    self._unfinished_roots -= 1
                    if not self._unfinished_roots:
                        self._exhaust()
        self.incumbent.tally(nodes=search.nodes - first_nodes)
        self._work += search.work - first_work
        return int(search.work - first_work)


class SharedTree(ExactSearch):
    """Searches `part`. Every allocation still wanted must have the other columns as in `settled`.

    A thread gives its oldest branch to an idle one.
    """

    name = "prices"

    def __init__(self, incumbent: Packing, with_ties: bool, root: Root, settled: Allocation, part: Part) -> None:
        super().__init__(incumbent, with_ties)
        self._root, self._settled, self._columns = root, settled, part.columns
        self._offset = incumbent.program.value(settled)
        self._waiting = [(undecided(part.program), root.bound)]
        self._trees: dict[int, Tree] = {}
        self._bounds: dict[int, int] = {}  # of each busy worker's subtree
        self._is_wanted = False

    def _is_busy(self, worker: int) -> bool:
        return worker in self._bounds

    def _advance(self, worker: int) -> int:
        is_new = worker not in self._bounds
        with self._lock:
            if is_new and not self._waiting:
                self._is_wanted = True
                return 0
            if is_new:
                decisions, self._bounds[worker] = self._waiting.pop()
        tree = self._trees.get(worker) or self._trees.setdefault(worker, self._root.tree())
        first_work, first_nodes = tree.work, tree.nodes
        if is_new:
            tree.begin(decisions, self._bounds[worker])
        self._aim(tree)
        if tree.advance(SLICE) == Event.FOUND:
            allocation = self._settled.copy()
            allocation[self._columns] = tree.allocation
            self.incumbent.offer(allocation, self.name)
        if not self.incumbent.settled and tree.tie_nodes > _FREE_TIES + tree.nodes // 4:
            self.with_ties = False
        self._share(worker, tree)
        self.incumbent.tally(nodes=tree.nodes - first_nodes)
        return tree.work - first_work + 1

    def _aim(self, tree: Tree) -> None:
        want, floor, rival = self.incumbent.aim(self.with_ties)
        tree.aim(want, floor - self._offset, None if rival is None else rival[self._columns])

    def _share(self, worker: int, tree: Tree) -> None:
        with self._lock:
            if self._is_wanted and not self._waiting and (branch := tree.give_away()):
                self._waiting.append(branch)
                self._is_wanted = False
            if tree.bound is None:
                del self._bounds[worker]
            else:
                self._bounds[worker] = tree.bound
            if bounds := [*self._bounds.values(), *(bound for _, bound in self._waiting)]:
                self.incumbent.limit(max(bounds) + self._offset, self.name)
            else:
                self._exhaust()
