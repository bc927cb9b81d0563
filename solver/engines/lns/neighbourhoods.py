"""Ways to choose which variables of a solution to search afresh. Each takes so many of some candidate positions."""

from __future__ import annotations

import random
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from solver.engines.lcg.pairs import exactly, variable_of
from solver.engines.lcg.session import Session
from solver.engines.lns.incidence import Incidence
from solver.flat.flat import Integers
from solver.problems.problem import Neighbourhood
from solver.search.search import Search

Choose = Callable[[Integers, int], Integers]
_MOST_REGIONS = 50
_MOST_PROBES = 30
_LEAST_DOUBT = 0.02


class Neighbourhoods:
    def __init__(self, search: Search, session: Session, seed: int) -> None:
        self._search, self._session = search, session
        self.random, self._own_random = np.random.default_rng(seed), random.Random(seed)
        self.values = np.zeros(0, np.int64)  # the solution in hand

    def kinds(self, has_integers: bool) -> dict[str, Choose]:
        kinds: dict[str, Choose] = {
            "random": self._scattered,
            "consecutive": self._consecutive,
            "graph": partial(self._connected, 1 << 20, False),
            "thin graph": partial(self._connected, 3, False),
            "costly": partial(self._connected, 1 << 20, True),
            "propagation": self._propagated,
            "relaxation": self._disputed,
        }
        return kinds | ({"window": self._window, "values": self._sharing_values} if has_integers else {})

    def own(self, neighbourhood: Neighbourhood, candidates: Integers, count: int) -> Integers:
        """One that the problem gives."""
        return np.fromiter(neighbourhood(self.values.tolist(), count / len(candidates), self._own_random), np.int64)

    def _scattered(self, candidates: Integers, count: int) -> Integers:
        return self.random.choice(candidates, count, replace=False)

    def _consecutive(self, candidates: Integers, count: int) -> Integers:
        """A few runs of neighbours in their arrays."""
        runs = self.random.integers(1, 5)
        places = self.random.integers(len(candidates), size=(runs, 1)) + np.arange(-(-count // runs))
        return candidates[places.ravel() % len(candidates)]

    def _window(self, candidates: Integers, count: int) -> Integers:
        """Those whose values are close, such as the tasks of a time window."""
        by_value = candidates[np.argsort(self.values[candidates] + self.random.random(len(candidates)))]
        first = np.clip(self.random.integers(len(candidates)) - count // 2, 0, len(candidates) - count)
        return by_value[first : first + count]

    def _sharing_values(self, candidates: Integers, count: int) -> Integers:
        """All that have any of a few values, such as the things in some bins."""
        values, classes = np.unique(self.values[candidates], return_inverse=True)
        order = self.random.permutation(len(values))[classes] + self.random.random(len(candidates))
        return candidates[np.argsort(order)[:count]]

    def _disputed(self, candidates: Integers, count: int) -> Integers:
        """Where the linear relaxation differs most (Danna, Rothberg and Le Pape, 2005)."""
        relaxed = np.asarray(self._search.relaxation)[candidates]
        doubt = np.minimum(np.abs(relaxed - self.values[candidates]), 1)
        return candidates[np.argsort(self.random.exponential(1 / (doubt + _LEAST_DOUBT)))[:count]]

    @cached_property
    def _incidence(self) -> Incidence:
        return Incidence(self._session.flat, int(self.random.integers(1 << 62)))

    def _connected(self, breadth: int, from_a_cost: bool, candidates: Integers, count: int) -> Integers:
        """Grows through the constraints, from any variable or from a term of the objective that is not at its best."""
        is_wanted = np.zeros(self._session.flat.variable_count, np.uint8)
        is_wanted[candidates] = True
        firsts = self._session.flat.cost_columns[self.cost_terms()[2]] if from_a_cost else candidates
        regions = []
        for first in self.random.choice(firsts if len(firsts) else candidates, _MOST_REGIONS):
            regions.append(region := self._incidence.region(first, is_wanted, count, breadth))
            is_wanted[region] = False
            if (count := count - len(region)) <= 0:
                break
        return np.concatenate(regions)

    @cached_property
    def _cost_slots(self) -> tuple[Integers, Integers]:
        """For each term of the objective, the slot that rises as it gets better, and how far it can."""
        flat, encoding = self._session.flat, self._session.encoding
        self._session.learner.to_root()
        views = encoding.views_of([flat.subjects[column] or 0 for column in flat.cost_columns.tolist()])
        slots = [slot ^ (weight > 0) for (slot, _), weight in zip(views, flat.cost_weights.tolist(), strict=True)]
        return np.array(slots, np.int64), np.array([encoding.bounds((slot, 0))[1] for slot in slots], np.int64)

    def cost_terms(self) -> tuple[Integers, Integers, Integers]:
        """Those slots, their values in the solution, and which of them could rise."""
        slots, most = self._cost_slots
        values = np.array(self._session.branching.targets((slots >> 1).tolist()), np.int64) * (1 - 2 * (slots & 1))
        return slots, values, np.flatnonzero(values < most)

    @cached_property
    def _position_of(self) -> Integers:
        positions = np.full(self._session.encoding.store.variable_count, len(self.values))
        positions[list(map(variable_of, self._session.outputs))] = np.arange(len(self.values))
        return positions

    def _propagated(self, candidates: Integers, count: int) -> Integers:
        """Those whose domains shrink when the ones chosen so far take their values (Perron, Shaw and Furnon, 2004)."""
        closeness = np.zeros(len(self.values) + 1)
        is_open = np.zeros(len(closeness), bool)
        is_open[candidates] = True
        chosen: list[int] = []
        for left in range(min(count, _MOST_PROBES), 0, -1):
            open_ones = np.flatnonzero(is_open)
            scores = closeness[open_ones] + self.random.random(len(open_ones))
            batch = open_ones[np.argsort(-scores)[: (count - len(chosen)) // left]]
            is_open[batch], chosen = False, [*chosen, *batch]
            probe = exactly(self._session.outputs[batch[0]], int(self.values[batch[0]]))
            closeness[self._position_of[self._session.learner.consequences(probe)]] += 1
        return np.array(chosen, np.int64)
