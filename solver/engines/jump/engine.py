"""The engines `jump` and `annealing`, which move through whole assignments. They find solutions, and prove nothing."""

from __future__ import annotations

import random
from collections.abc import Iterator
from itertools import count, groupby

import numpy as np

from solver.engines.jump.annealing import Annealing
from solver.engines.jump.graph import Graph, GraphBuilder
from solver.engines.jump.state import State
from solver.engines.jump.weighting import Weighting
from solver.flat.flattening import flat_of
from solver.search import work
from solver.search.engine import Stepwise
from solver.search.search import Search
from solver.stop import Stop

_SLICE = 500_000  # steps of the state between two looks at the search
# Of the violation search: chains that a step tries, further jumps in each, and the growth of the weights' rises.
_SETTINGS = ((12, 0, 1.0), (6, 3, 1.001), (30, 0, 1.001), (12, 2, 1.0))
_FIRST_ROUND = 8  # slices, unless the graph is large
_STEPS_A_CELL = 200
_SHARE_WITH_A_SOLUTION = 0.3  # unless the objective is a maximum, which annealing cannot serve
_SAMPLED_MOVES = 2000
_HOT, _WARM, _COLD = 0.5, 0.1, 0.15  # times a usual rise in cost; the last, times a small one


def graph_of(search: Search) -> Graph:
    model, objective = search.model, search.objective

    def build() -> Graph:
        return GraphBuilder(flat_of(model, objective), [v.domain for v in model.variables], objective or 0).graph()

    return model.derived(("graph", objective), build)


class _LocalSearch(Stepwise[Search]):
    tires = True

    def __init__(self, search: Search) -> None:
        super().__init__(search)
        self.setup = work.GRAPH_LOADING * work.size_of(search.model)

    @classmethod
    def suits(cls, search: Search) -> bool:
        return bool(search.model.variables) and search.fits_machine_integers

    def _first_slices(self, graph: Graph) -> int:
        return max(_FIRST_ROUND, _STEPS_A_CELL * len(graph.cells) // _SLICE)

    def _exchange(self, state: State, before: int) -> float:
        """Offers what is new, and returns the work that the state has done since."""
        search, checking = self.search, 0.0
        if state.has_news:
            search.offer(state.take_best(), self.name)
            checking = work.A_CHECK * len(search.model.variables)
        if search.best is not None:
            state.best_cost = min(state.best_cost, int(search.cost))
        return checking + work.GRAPH_STEP * (1 + state.work - before)


class Jump(_LocalSearch):
    name = "jump"
    delay = 0.01
    share = 1.5

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        search, graph, rng = self.search, graph_of(self.search), random.Random(self.search.seed)
        state = State(graph)
        weighting = Weighting(state, rng.getrandbits(64), search.objective is not None and not graph.goals)
        yield work.GRAPH_CELL * len(graph.cells)
        for attempt in count():
            patience = self._first_slices(graph) << attempt // len(_SETTINGS)
            state.start(search.best or self._first_values(graph, rng, attempt))
            weighting.reset(*_SETTINGS[attempt % len(_SETTINGS)])
            left, fewest = patience, weighting.fewest
            while left:
                before, gains = state.work, self.gains
                if graph.goals and search.best is not None:
                    state.limit(graph.goals, int(search.cost) - 1)
                weighting.run(_SLICE)
                self.share = Jump.share if search.best is None or graph.goals else _SHARE_WITH_A_SOLUTION
                yield self._exchange(state, before)
                is_closer = self.gains != gains or (search.best is None and weighting.fewest < fewest)
                left, fewest = patience if is_closer else left - 1, weighting.fewest

    def _first_values(self, graph: Graph, rng: random.Random, attempt: int) -> list[int]:
        """The hint, and otherwise 0 or the nearest to it. Where values are only names, or later on, any."""
        is_label = np.diff(graph.tests[0])[graph.outputs] > 0
        values = []
        for position, variable in enumerate(self.search.model.variables):
            domain, hinted = variable.domain, self.search.hint.get(position)
            if hinted is not None and hinted in domain:
                values.append(hinted)
            elif domain.hi - domain.lo > 1 and (is_label[position] or attempt % 2):
                values.append(rng.randint(*rng.choice(domain.ranges)))
            else:
                values.append(0 if 0 in domain else min(domain.span, key=abs))
        return values


class Anneal(_LocalSearch):
    name = "annealing"
    parallel = True
    delay = 0.03

    @classmethod
    def suits(cls, search: Search) -> bool:
        return search.objective is not None and super().suits(search)

    @property
    def ready(self) -> bool:
        return self.search.best is not None

    def pieces(self, stop: Stop, slot: int) -> Iterator[float]:
        """Each cooling starts from the incumbent, and every second one is twice as long as the last."""
        search, graph = self.search, graph_of(self.search)
        if graph.goals or not len(graph.free):
            return
        state, variables = State(graph), search.model.variables
        arrays = groupby(graph.free.tolist(), lambda position: variables[position].name.partition("[")[0])
        annealing = Annealing(
            state, search.seed + 7919 * slot, [graph.outputs[list(run)].tolist() for _, run in arrays]
        )
        yield self.setup
        for cooling in count(slot):
            assert search.best is not None
            state.start(search.best)
            state.set_weights(1)
            small, usual = np.quantile(annealing.rises(_SAMPLED_MOVES) or [1], [0.05, 0.5])
            annealing.strictness = 2 * usual
            hot = usual * (_HOT if cooling % 2 else _WARM)
            for temperature in np.geomspace(hot, min(hot, small * _COLD) / 2, self._first_slices(graph) << cooling):
                before = state.work
                annealing.run(temperature, _SLICE)
                yield self._exchange(state, before)
