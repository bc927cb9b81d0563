"""The routing search as an engine. It proposes successors, and the kernel finds the values of the other variables."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count

import numpy as np

from solver.engines.lcg import compiler
from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import exactly
from solver.engines.lcg.session import Session
from solver.engines.routing.reading import read, tour_of
from solver.engines.routing.ruin import RuinAndRecreate
from solver.flat.flat import Integers
from solver.model.nodes import Node, terms_of
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

_SHARE = 4.0
_STEPS_A_PLACE, _TEMPERATURES = 40, 20  # in the first cycle of annealing; each later one is twice as long
_HOTTEST, _COLDEST = 1.5, 0.03  # as shares of the spread of near arcs' costs
_STEPS_A_PIECE = 1000
_CONFLICTS_TO_COMPLETE, _MOST_REFUSALS = 200, 12


class RoutingSearch(Stepwise[Search]):
    name = "routing"
    share = _SHARE

    @classmethod
    def suits(cls, search: Search) -> bool:
        return tour_of(search.model) is not None and not compiler.refusal(search.model, search.objective)

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        search, tour = self.search, tour_of(self.search.model)
        assert tour is not None
        completion = _Completion(search, tour, stop)
        with stop.interrupting():
            routing = read(search.model, search.objective, tour, *completion.bounds())
        if routing is None:
            return
        plans, spent, idle = RuinAndRecreate(routing, search.seed), work.ROUTING_ARC * routing.costs.size, 0
        for cycle in count():
            before, steps = plans.best_cost, (_STEPS_A_PLACE * len(routing.costs) << cycle) // _TEMPERATURES
            for temperature in np.geomspace(_HOTTEST, _COLDEST, _TEMPERATURES) * plans.spread:
                for done in range(0, steps, _STEPS_A_PIECE):
                    stop.check()
                    spent += plans.run(min(steps - done, _STEPS_A_PIECE), temperature) * work.ROUTING_SLOT
                    if cycle:  # the first is short, and gives the other engines a good plan to start from
                        yield spent
                        spent = 0
                # While it is hot its plans are soon beaten, and completing one takes as long as many steps.
                if plans.is_feasible and (search.best is None or cycle or temperature < 2 * _COLDEST * plans.spread):
                    spent += completion.offer(plans.successors, self.name)
                if completion.refusals > _MOST_REFUSALS:
                    return
            idle = 0 if plans.best_cost < before else idle + 1
            self.share = _SHARE / 4**idle


class _Completion:
    def __init__(self, search: Search, tour: Node, stop: Stop) -> None:
        self._search, self._stop = search, stop
        self._successors = {at: terms_of(arg) for at, arg in enumerate(tour.args) if isinstance(arg, Node)}
        needs_kernel = len(search.model.variables) > len(self._successors)
        self._session = Session(search.model, stop, objective=search.objective) if needs_kernel else None
        self._offered: list[int] = []
        self.refusals = 0  # in a row: the model has rules that were not read

    def bounds(self) -> Integers:
        """Of the variables, as propagation leaves them."""
        if self._session is None:
            return np.array([variable.domain.span for variable in self._search.model.variables]).T
        self._session.encoding.network.settle()
        return np.array([*map(self._session.encoding.bounds, self._session.outputs)]).T

    def offer(self, successors: list[int], engine: str) -> float:
        """Returns the work done."""
        if successors == self._offered:
            return 0.0
        search, session, self._offered = self._search, self._session, successors
        given = {
            variable.data: (successors[at] - offset) * weight
            for at, ((weight,), (variable,), offset) in self._successors.items()
        }
        values, spent = [given.get(position, 0) for position in range(len(search.model.variables))], 0.0
        if session is None:
            is_admitted = search.model.admits(values)
        else:
            spent = -session.work
            session.learner.assume(
                [atom for at, value in given.items() for atom in exactly(session.outputs[at], value)]
            )
            is_admitted = session.run(self._stop, _CONFLICTS_TO_COMPLETE) == Status.SOLVED
            values, spent = session.values(), spent + session.work
        self.refusals = 0 if is_admitted else self.refusals + 1
        if is_admitted:
            search.offer(values, engine)
        return spent + work.ROUTING_ARC * len(successors) ** 2 / 20
