"""Turns each kind of neighbourhood into the bounds that the kernel is to keep, and lists the arms that a model has."""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import partial
from itertools import groupby

import numpy as np

from solver.engines.lcg.pairs import Atom, negation, variable_of
from solver.engines.lcg.session import Session
from solver.engines.lns.arms import Arm, Region
from solver.engines.lns.neighbourhoods import Choose, Neighbourhoods
from solver.flat.flat import Integers
from solver.search.search import Search

_MOST_ARRAYS = 3
_LEAST_ARRAY_SHARE = 0.05
_PUSHING = 0.4  # the share of regions in which some variable must change
_TERM_PATIENCE = 4


class Regions:
    def __init__(self, search: Search, session: Session, seed: int) -> None:
        self._search, self._session, self._random = search, session, random.Random(seed)
        self.neighbourhoods, encoding = Neighbourhoods(search, session, seed), session.encoding
        self.variables = np.array(list(map(variable_of, session.outputs)), np.int64)  # the kernel's, by position
        self._is_ordered = np.isin(self.variables, list(encoding.start_times - encoding.timed_by_profile))
        self._is_timed = np.isin(self.variables, list(encoding.timed_by_profile))
        self._orders = np.array(encoding.orders, np.int64).reshape(-1, 3)

    def arms(self) -> list[Arm]:
        """Each kind keeps all the variables that are decided, or only one array of them, or only the 1s of that."""
        flat, search, decided = self._session.flat, self._search, self._decided()
        if not len(decided):
            return []
        runs = groupby(decided.tolist(), lambda position: search.model.variables[position].name.partition("[")[0])
        arrays = [np.array(list(run)) for _, run in runs]
        large = sorted((array for array in arrays if _LEAST_ARRAY_SHARE < len(array) / len(decided) < 1), key=len)
        own = [partial(self.neighbourhoods.own, neighbourhood) for neighbourhood in search.neighbourhoods]
        arms = [Arm("own", partial(self._of_variables, choose, decided.view)) for choose in own]
        for group in (decided, *large[-_MOST_ARRAYS:]):
            is_boolean = bool(np.median(flat.upper[group] - flat.lower[group]) <= 1)
            views: list[Callable[[], Integers]] = [group.view, *[partial(self._raised, group)] * is_boolean]
            for kind, choose in self.neighbourhoods.kinds(not is_boolean).items():
                arms += [Arm(kind, partial(self._of_variables, choose, view)) for view in views]
        return arms + [Arm("terms", self._of_terms, share=0.02, patience=_TERM_PATIENCE)] * search.is_long_sum

    def _decided(self) -> Integers:
        session, flat = self._session, self._session.flat
        is_decided = (flat.lower < flat.upper)[: flat.declared] & (self.variables != variable_of(session.cost))
        is_decided[list(session.defined)] = False
        return np.flatnonzero(is_decided | self._is_ordered | self._is_timed)

    def _raised(self, group: Integers) -> Integers:
        return group[self.neighbourhoods.values[group] > self._session.flat.lower[group]]

    def _of_variables(self, choose: Choose, view: Callable[[], Integers], share: float) -> Region:
        """Start times keep only their order where there are orders, and may come sooner where there are not."""
        candidates, is_greedy = view(), self._random.random() < 0.5
        count = min(len(candidates), max(2, round(share * len(candidates))))
        free = choose(candidates, count) if count else candidates
        is_kept = np.zeros(len(self.variables), bool)
        is_kept[candidates], is_kept[free] = True, False
        fixed = self.variables[is_kept & ~self._is_ordered & ~self._is_timed]
        timed = self.variables[is_kept & self._is_timed]
        if len(self._orders):
            is_loose = np.isin(self._orders[:, 1:], self.variables[~is_kept]).any(axis=1)
            fixed = np.concatenate([fixed, self._orders[~is_loose, 0]])
        floors = fixed if is_greedy else np.concatenate([fixed, timed])
        push = self._change_of(int(free[0])) if len(free) and self._random.random() < _PUSHING else None
        return Region(np.concatenate([2 * floors, 2 * fixed + 1, 2 * timed + 1]), push, is_greedy)

    def _change_of(self, position: int) -> Atom | None:
        session = self._session
        session.learner.to_root()
        ways = map(negation, session.fixing(session.outputs[position], int(self.neighbourhoods.values[position])))
        possible = [(slot, value) for slot, value in ways if session.encoding.bounds((slot, 0))[1] >= value]
        return self._random.choice(possible) if possible else None

    def _of_terms(self, share: float) -> Region:
        """Every variable is free, but few terms of the objective may get worse, and one must get better."""
        slots, values, costly = self.neighbourhoods.cost_terms()
        if not len(costly):
            return Region(slots, None, False)
        term = int(self._random.choice(costly))
        is_kept = self.neighbourhoods.random.random(len(slots)) >= share
        return Region(slots[is_kept], (int(slots[term]), int(values[term]) + 1), self._random.random() < 0.5)
