"""The engine `lns`: keeps most of a solution, and lets the kernel search the rest (Shaw, 1998). It proves nothing.

What is learnt within a neighbourhood is dropped with it. In many, some variable must change and the same cost will
do, since most objectives have wide plateaus.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import count

import numpy as np

from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import at_least, at_most
from solver.engines.lcg.session import Session
from solver.engines.lns.arms import Region, next_arm, reward
from solver.engines.lns.regions import Regions
from solver.flat.flat import Integers
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

NAME = "lns"
_FIRST_CONFLICTS, _MOST_CONFLICTS = 50, 2000
_STALLS_TO_DOUBLE = 400
_SECONDS_A_CONFLICT = 0.001
_CLEANING_CONFLICTS = 2000


class LargeNeighbourhoods(Stepwise[Search]):
    name = NAME
    parallel = tires = True
    share = 4.0
    delay = 0.03

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.setup = work.KERNEL_LOADING * work.size_of(search.model)

    @classmethod
    def suits(cls, search: Search) -> bool:
        return search.objective is not None and search.fits_machine_integers

    @property
    def ready(self) -> bool:
        return self.search.best is not None

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        return Improver(self.search, stop, self.search.seed + 101 * slot).pieces()


class Improver:
    def __init__(self, search: Search, stop: Stop, seed: int) -> None:
        self._search, self._stop = search, stop
        self._session = session = Session(search.model, stop, objective=search.objective, seed=seed, is_heuristic=True)
        self._regions = Regions(search, session, seed)
        self._arms, self._neighbourhoods = self._regions.arms(), self._regions.neighbourhoods
        self._epochs, self._cost = count(), math.inf
        self._a_dive = session.loading
        session.branching.follows_target = True
        session.branching.activate((2 * order.boolean, 1) for order in session.encoding.orders)

    def pieces(self) -> Iterator[float]:
        session, search = self._session, self._search
        overhead = work.A_NEIGHBOURHOOD + work.A_NEIGHBOURHOOD_VARIABLE * len(session.outputs)
        stalls = cleaned_at = 0
        yield session.loading
        while self._arms and not session.encoding.network.infeasible:
            before = session.work
            if search.cost < self._cost:
                self._adopt()
                yield session.work - before + work.A_CHECK * len(session.outputs)
            arm = next_arm(self._arms, lambda arm: arm.kind != "relaxation" or search.relaxation is not None)
            before, cost = session.work, self._cost
            conflicts = min(_MOST_CONFLICTS, int(_FIRST_CONFLICTS * (1 + stalls / _STALLS_TO_DOUBLE)))
            status = self._explore(arm.region(arm.share), arm.patience * conflicts)
            if status == Status.EXHAUSTED or self._cost == cost:
                arm.resize(status == Status.EXHAUSTED)
            reward(arm, cost - self._cost, session.work - before + overhead, self._arms)
            stalls = stalls + 1 if self._cost == cost else stalls // 2
            if self._cost < cost:
                search.offer(self._neighbourhoods.values.tolist(), NAME)
                session.forbid([at_least(session.cost, int(self._cost) + 1)])
            if session.learner.conflicts > cleaned_at + _CLEANING_CONFLICTS:
                cleaned_at = session.learner.conflicts
                session.learner.drop_satisfied()
            yield session.work - before + overhead

    def _adopt(self) -> None:
        """Solves again with the incumbent assumed, so that every variable of the kernel has a target."""
        session, cost, best = self._session, int(self._search.cost), self._search.best
        assert best is not None
        for view, value in zip(session.outputs, best, strict=True):
            session.prefer(view, value)
        self._neighbourhoods.values, self._cost = np.array(best, np.int64), cost
        session.forbid([at_least(session.cost, cost + 1)])
        variables = self._regions.variables
        self._keep(np.concatenate([2 * variables, 2 * variables + 1]))
        if session.run(self._stop, _FIRST_CONFLICTS) == Status.SOLVED:
            self._take()

    def _keep(self, slots: Integers) -> None:
        session, epoch = self._session, next(self._epochs)
        session.forbid([at_most((2 * session.epoch, 0), epoch - 1)])
        session.learner.keep(at_most((2 * session.epoch, 0), epoch), slots)

    def _take(self) -> None:
        session = self._session
        session.branching.aim_at_solution()
        self._neighbourhoods.values = np.array(session.values(), np.int64)
        (self._cost,) = session.learner.values([session.cost])

    def _explore(self, region: Region, conflicts: int) -> Status:
        session, learner, demand = self._session, self._session.learner, region.push
        last, last_work = learner.conflicts + conflicts, session.work + conflicts * _SECONDS_A_CONFLICT + self._a_dive
        session.branching.is_greedy = region.is_greedy
        self._keep(region.kept)
        status = Status.SOLVED
        while status == Status.SOLVED and session.work < last_work:
            learner.assume_also(demand or at_most(session.cost, int(self._cost) - 1))
            status, demand = session.run(self._stop, last - learner.conflicts, last_work - session.work), None
            if status == Status.SOLVED:
                self._take()
        return status
