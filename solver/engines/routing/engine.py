"""The routing search as an engine. It proposes successors, and the kernel finds the values of the other variables."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import count

import numpy as np

from solver.engines.lcg import compiler
from solver.engines.lcg.network import Status
from solver.engines.lcg.pairs import exactly
from solver.engines.lcg.session import Session
from solver.engines.routing import orders, reading
from solver.engines.routing.ruin import RuinAndRecreate
from solver.flat.flat import Integers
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
        model, objective = search.model, search.objective
        return bool(reading.tour_of(model) or orders.order_of(model, objective)) and not compiler.refusal(
            model, objective
        )

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        search, model, completion = self.search, self.search.model, _Completion(self.search, stop)
        with stop.interrupting():
            if (tour := reading.tour_of(model)) is not None:
                routing = reading.read(model, search.objective, tour, *completion.bounds(len(tour.args)))
                values_of = partial(reading.values_of, tour)
            elif (order := orders.order_of(model, search.objective)) is not None:
                routing = orders.read(model, order)
                values_of = partial(order.values, routing)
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
                    spent += completion.offer(values_of(plans.successors), self.name)
                if completion.refusals > _MOST_REFUSALS:
                    return
            idle = 0 if plans.best_cost < before else idle + 1
            self.share = _SHARE / 4**idle


class _Completion:
    """The kernel is loaded only for a model that has variables besides those of the tour."""

    def __init__(self, search: Search, stop: Stop) -> None:
        self._search, self._variables, self._stop = search, search.model.variables, stop
        self._offered: dict[int, int] = {}
        self.refusals = 0  # in a row: the model has rules that were not read

    @cached_property
    def _session(self) -> Session:
        return Session(self._search.model, self._stop, objective=self._search.objective)

    def bounds(self, places: int) -> Integers:
        """Of the variables, as propagation leaves them."""
        if len(self._variables) <= places:
            return np.array([variable.domain.span for variable in self._variables]).T
        self._session.encoding.network.settle()
        return np.array([*map(self._session.encoding.bounds, self._session.outputs)]).T

    def offer(self, given: dict[int, int], engine: str) -> float:
        """Returns the work done."""
        if given == self._offered:
            return 0.0
        self._offered, spent = given, work.A_CHECK * work.size_of(self._search.model)
        if len(given) == len(self._variables):
            values = [given[position] for position in range(len(given))]
            is_admitted = self._search.model.admits(values)
        else:
            session, spent = self._session, spent - self._session.work
            session.learner.assume(
                [atom for at, value in given.items() for atom in exactly(session.outputs[at], value)]
            )
            is_admitted = session.run(self._stop, _CONFLICTS_TO_COMPLETE) == Status.SOLVED
            values, spent = session.values(), spent + session.work
        self.refusals = 0 if is_admitted else self.refusals + 1
        if is_admitted:
            self._search.offer(values, engine)
        return spent
