# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return"
"""Violation search: takes the best of some repairs of a violated constraint, and weighs more what stays violated.

It is feasibility jump (Luteberget and Sartor, 2023) with sampled jumps and the compound moves of Davies, Didier and
Perron (2024). The objective has a weight too, which is 0 until there is a solution. It proves nothing.
"""

import cython
from cython import address
from cython.cimports.libc.math import INFINITY
from cython.cimports.solver.engines.jump.repairs import Chain, Repairs
from cython.cimports.solver.engines.jump.state import State
from cython.cimports.solver.native.random import below, uniform

NEGLIGIBLE = cython.declare(cython.double, 1e-9)
HEAVIEST = cython.declare(cython.double, 1e30)
MOST_RAISED = cython.declare(cython.int, 50)  # weights at one local minimum
LEAST_TENURE = cython.declare(cython.int, 1)
TENURE_SPREAD = cython.declare(cython.int, 6)
NO_COST = cython.declare(cython.longlong, 1 << 62)


@cython.final
@cython.cclass
class Weighting:
    state: State
    repairs: Repairs
    samples: cython.int
    depth: cython.int
    growth: cython.double
    increment: cython.double
    cost_weight: cython.double
    weighs_cost: cython.bint
    fewest = cython.declare(cython.int, visibility="readonly")  # violated constraints since the last `reset`

    def __init__(self, state: State, seed: int, weighs_cost: bool) -> None:
        self.state, self.repairs, self.weighs_cost = state, Repairs(state, seed), weighs_cost

    def reset(self, samples: int, depth: int, growth: float) -> None:
        """A step tries so many chains, each of so many more jumps. A rise in weight is `growth` times the last."""
        self.samples, self.depth, self.growth = samples, depth, growth
        self.increment, self.cost_weight, self.fewest = 1, 0, self.state.size
        self.state.set_weights(1)

    def run(self, work: cython.longlong) -> None:
        """Where the cost is not weighed, it returns as soon as nothing is violated."""
        state, last = self.state, self.state.work + work
        with cython.nogil:
            state.record()
            while state.work < last and (state.violated.size or self.weighs_cost):
                self._step()
                state.record()
                self.fewest = min(self.fewest, state.violated.size)

    @cython.cfunc
    @cython.nogil
    def _step(self) -> cython.void:
        random = address(self.repairs.random)
        best = cython.declare(Chain)
        best.length = 0
        self.repairs.time += 1
        least = self._best_trial(address(best))
        if least > -NEGLIGIBLE * self.increment:
            self._raise_weights()
        for at in range(best.length):
            self.state.assign(best.moves[at].cell, best.moves[at].value)
            tenure = LEAST_TENURE + below(random, TENURE_SPREAD)
            self.repairs.held_until[best.moves[at].cell] = self.repairs.time + 1 + tenure
        self.state.propagate()
        self.state.commit()

    @cython.cfunc
    @cython.nogil
    def _best_trial(self, best: cython.pointer[Chain]) -> cython.double:
        random, violated = address(self.repairs.random), self.state.violated
        cost = self.state.cost()
        least: cython.double = INFINITY
        constraint: cython.int = violated.items[below(random, violated.size)] if violated.size else 0
        for _ in range(self.samples):
            self.repairs.begin()
            goes_on: cython.bint = self.repairs.repair(constraint) if violated.size else self.repairs.improve()
            while goes_on:
                change = self.state.penalty + self.cost_weight * (self.state.cost() - cost)
                change += 0.1 * NEGLIGIBLE * self.increment * uniform(random)
                if change < least:
                    least, best[0] = change, self.repairs.chain
                goes_on = self.repairs.chain.length <= self.depth and self.repairs.mend()
            self.state.undo()
        return least

    @cython.cfunc
    @cython.nogil
    def _raise_weights(self) -> cython.void:
        violated = self.state.violated
        first: cython.int = below(address(self.repairs.random), violated.size)
        for at in range(min(violated.size, MOST_RAISED)):
            cell = address(self.state.cells[violated.items[(first + at) % violated.size]])
            cell.weight += self.increment
        self.state.work += min(violated.size, MOST_RAISED)
        if self.weighs_cost and self.state.best_cost < NO_COST and not violated.size:
            self.cost_weight += self.increment * self.state.cells[self.state.objective].scale
        self.increment *= self.growth
        if self.increment > HEAVIEST:
            for index in range(self.state.size):
                cell = address(self.state.cells[index])
                cell.weight /= HEAVIEST
            self.increment /= HEAVIEST
            self.cost_weight /= HEAVIEST
