"""The engine `lns`: keeps most of a solution, and lets the kernel search the rest (Shaw, 1998). It proves nothing.

What is learnt within a neighbourhood is dropped with it. Where one holds nothing better, the search steps to another
solution of the same cost, since most objectives have wide plateaus.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, groupby

import numpy as np

from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import Atom, at_least, at_most, negation, variable_of
from solver.engines.lcg.session import Session
from solver.engines.lns.arms import Arm, reward
from solver.engines.lns.neighbourhoods import Neighbourhoods
from solver.flat.flat import Integers
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

NAME = "lns"
_FIRST_CONFLICTS, _MOST_CONFLICTS = 50, 2000
_STALLS_TO_DOUBLE = 400
_SECONDS_A_CONFLICT = 0.001
_SIDESTEP_CONFLICTS = 20
_MOST_ARRAYS = 3
_CLEANING_CONFLICTS = 2000


class LargeNeighbourhoods(Stepwise[Search]):
    name = NAME
    parallel = True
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
        improver = Improver(self.search, stop, self.search.seed + 101 * slot)
        yield self.setup
        yield from improver.pieces()


class Improver:
    def __init__(self, search: Search, stop: Stop, seed: int) -> None:
        self._search, self._stop, self._random = search, stop, random.Random(seed)
        self._session = session = Session(search.model, stop, objective=search.objective, seed=seed, is_heuristic=True)
        self._neighbourhoods, encoding = Neighbourhoods(search, session, seed), session.encoding
        self._variables = np.array(list(map(variable_of, session.outputs)), np.int64)  # the kernel's, by position
        self._is_ordered = np.isin(self._variables, list(encoding.start_times - encoding.timed_by_profile))
        self._is_timed = np.isin(self._variables, list(encoding.timed_by_profile))
        self._orders = np.array(encoding.orders, np.int64).reshape(-1, 3)
        self._epochs, self._cost = count(), float("inf")
        self._arms = self._make_arms()
        session.branching.follows_target = True
        session.branching.activate((2 * order.boolean, 1) for order in encoding.orders)

    def _make_arms(self) -> list[Arm]:
        session, flat, variables = self._session, self._session.flat, self._search.model.variables
        is_decided = (flat.lower < flat.upper)[: flat.declared] & (self._variables != variable_of(session.cost))
        is_decided[list(session.defined)] = False
        is_decided |= self._is_ordered | self._is_timed
        decided = np.flatnonzero(is_decided)
        arrays = [
            np.array(list(run)) for _, run in groupby(decided.tolist(), lambda at: variables[at].name.partition("[")[0])
        ]
        large = sorted((array for array in arrays if 20 * len(array) > len(decided) > len(array)), key=len)
        groups = [decided, *large[-_MOST_ARRAYS:]] if len(decided) else []
        arms = [Arm("own", partial(self._neighbourhoods.own, own), decided.view) for own in self._search.neighbourhoods]
        for group in groups:
            is_boolean = np.median(flat.upper[group] - flat.lower[group]) <= 1
            views: list[Callable[[], Integers]] = [group.view, *[partial(self._raised, group)] * bool(is_boolean)]
            kinds = self._neighbourhoods.kinds(not is_boolean)
            arms += [Arm(kind, choose, view) for view in views for kind, choose in kinds.items()]
        return arms if groups else []

    def _raised(self, group: Integers) -> Integers:
        """Keeping only the choices that were made leaves every other open."""
        return group[self._neighbourhoods.values[group] > self._session.flat.lower[group]]

    def pieces(self) -> Iterator[float]:
        session, search = self._session, self._search
        stalls = cleaned_at = 0
        while self._arms and not session.encoding.network.infeasible:
            before = session.work
            if search.cost < self._cost:
                self._adopt()
            usable = [arm for arm in self._arms if arm.kind != "relaxation" or search.relaxation is not None]
            arm, cost = min(usable, key=lambda arm: arm.clock), self._cost
            self._explore(arm, min(_MOST_CONFLICTS, int(_FIRST_CONFLICTS * (1 + stalls / _STALLS_TO_DOUBLE))))
            stalls = stalls + 1 if self._cost == cost else stalls // 2
            if session.learner.conflicts > cleaned_at + _CLEANING_CONFLICTS:
                cleaned_at = session.learner.conflicts
                session.learner.drop_satisfied()
            done = session.work - before + work.A_NEIGHBOURHOOD + work.A_NEIGHBOURHOOD_VARIABLE * len(self._variables)
            reward(arm, cost - self._cost, done, self._arms)
            for waiting in self._arms:
                waiting.clock = max(waiting.clock, min(arm.clock, waiting.clock) if waiting in usable else arm.clock)
            yield done

    def _adopt(self) -> None:
        """Solves again with the incumbent assumed, so that every variable of the kernel has a target."""
        session, cost, best = self._session, int(self._search.cost), self._search.best
        assert best is not None
        for view, value in zip(session.outputs, best, strict=True):
            session.prefer(view, value)
        self._neighbourhoods.values, self._cost = np.array(best, np.int64), cost
        session.forbid([at_least(session.cost, cost + 1)])
        self._keep(np.concatenate([2 * self._variables, 2 * self._variables + 1]))
        if session.run(self._stop, _FIRST_CONFLICTS) == Status.SOLVED:
            self._take()

    def _keep(self, slots: Integers) -> None:
        session, epoch = self._session, next(self._epochs)
        session.forbid([at_most((2 * session.epoch, 0), epoch - 1)])
        session.learner.keep(at_most((2 * session.epoch, 0), epoch), slots)

    def _take(self) -> None:
        session = self._session
        session.branching.aim_at_solution()
        self._neighbourhoods.values, (self._cost,) = (
            np.array(session.values(), np.int64),
            session.learner.values([session.cost]),
        )

    def _explore(self, arm: Arm, conflicts: int) -> None:
        session, learner, candidates = self._session, self._session.learner, arm.candidates()
        if not len(candidates):
            return
        free = arm.choose(candidates, min(len(candidates), max(2, round(arm.share * len(candidates)))))
        session.branching.is_greedy = self._random.random() < 0.5
        slots, before, last = self._kept(candidates, free), self._cost, learner.conflicts + conflicts
        last_work = session.work + conflicts * _SECONDS_A_CONFLICT
        self._keep(slots)
        while True:
            learner.assume_also(at_most(session.cost, int(self._cost) - 1))
            status = session.run(
                self._stop, last - learner.conflicts, max(0.0, last_work - session.work) + self._a_dive
            )
            if status != Status.SOLVED:
                break
            self._take()
            if session.work > last_work + self._a_dive:
                break
        if self._cost < before:
            self._search.offer(self._neighbourhoods.values.tolist(), NAME)
            session.forbid([at_least(session.cost, int(self._cost) + 1)])
        elif len(free) and self._random.random() < 0.5:
            self._sidestep(slots, int(self._random.choice(free)))
        if status == Status.EXHAUSTED or self._cost == before:
            arm.resize(status == Status.EXHAUSTED)

    @property
    def _a_dive(self) -> float:
        return work.KERNEL_LOADING * work.size_of(self._search.model)

    def _kept(self, candidates: Integers, free: Integers) -> Integers:
        """Start times keep only their order where there are orders, and may come sooner where there are not."""
        is_kept = np.zeros(len(self._variables), bool)
        is_kept[candidates], is_kept[free] = True, False
        fixed = self._variables[is_kept & ~self._is_ordered & ~self._is_timed]
        timed = self._variables[is_kept & self._is_timed]
        if len(self._orders):
            is_loose = np.isin(self._orders[:, 1:], self._variables[~is_kept]).any(axis=1)
            fixed = np.concatenate([fixed, self._orders[~is_loose, 0]])
        floors = fixed if self._session.branching.is_greedy else np.concatenate([fixed, timed])
        return np.concatenate([2 * floors, 2 * fixed + 1, 2 * timed + 1])

    def _sidestep(self, slots: Integers, position: int) -> None:
        session = self._session
        view, value = session.outputs[position], int(self._neighbourhoods.values[position])
        ways: list[Atom] = [atom for atom in map(negation, session.fixing(view, value)) if self._is_possible(atom)]
        if ways:
            self._keep(slots)
            session.learner.assume_also(self._random.choice(ways))
            if (
                session.run(self._stop, _SIDESTEP_CONFLICTS, _SIDESTEP_CONFLICTS * _SECONDS_A_CONFLICT + self._a_dive)
                == Status.SOLVED
            ):
                self._take()
                if self._cost < self._search.cost:
                    self._search.offer(self._neighbourhoods.values.tolist(), NAME)

    def _is_possible(self, atom: Atom) -> bool:
        self._session.learner.to_root()
        return self._session.encoding.bounds((atom[0], 0))[1] >= atom[1]
