# cython: language_level=3, binding=False, infer_types=True
"""Local searches that propose moves at random, with no regard to conflicts, in O(1) a proposal.

Random sampling draws a whole new assignment, and a random walk accepts every move. Simulated annealing (Kirkpatrick,
Gelatt and Vecchi 1983) accepts a move that is worse by k with probability exp(-k / temperature), and cools each step.
"""

from typing import Any

import cython
from cython.cimports.libc.math import exp
from cython.cimports.solver.native.random import below, uniform
from cython.cimports.solver.textbook.local.skeleton import LocalSearch
from cython.cimports.solver.textbook.network.network import Network


@cython.cclass
class RandomWalk(LocalSearch):
    def __init__(self, network: Network, seed: int, start: list[int], parameters: dict[str, Any]) -> None:
        super().__init__(network, seed, start, parameters)
        self.patience = self.max_steps

    @cython.cfunc
    @cython.nogil
    def accepts(self, variable: cython.int, index: cython.int) -> cython.bint:
        return True

    @cython.cfunc
    @cython.nogil
    def step(self) -> cython.bint:
        variable = below(cython.address(self.chance), self.variable_count)
        index = self.other_value(variable)
        if self.accepts(variable, index):
            self.make_move(variable, index)
        return True


@cython.cclass
class RandomSampling(RandomWalk):
    @cython.cfunc
    @cython.nogil
    def step(self) -> cython.bint:
        self.scatter()
        self.monitor.assignments += self.variable_count
        return True


@cython.cclass
class SimulatedAnnealing(RandomWalk):
    first_temperature: cython.double
    temperature: cython.double
    cooling: cython.double

    def __init__(self, network: Network, seed: int, start: list[int], parameters: dict[str, Any]) -> None:
        super().__init__(network, seed, start, parameters)
        # It is frozen once it has made no uphill move and no gain for so long.
        self.patience = 1000 + 20 * cython.cast(cython.longlong, network.domains.slot_count)
        self.first_temperature = parameters["temperature"]
        self.cooling = parameters["cooling"] or 1 - 1 / cython.cast(cython.double, self.patience)

    @cython.cfunc
    @cython.nogil
    def begin_try(self) -> cython.void:
        LocalSearch.begin_try(self)
        self.temperature = self.first_temperature

    @cython.cfunc
    @cython.nogil
    def accepts(self, variable: cython.int, index: cython.int) -> cython.bint:
        current, temperature = self.variables[variable].chosen, self.temperature
        self.temperature *= self.cooling
        self.state.score(variable, current, current)
        self.state.score(variable, index, index)
        change = self.state.scores[index] - self.state.scores[current]
        if change <= 0:
            return True
        if uniform(cython.address(self.chance)) > exp(-change / temperature):
            return False
        self.last_gain = self.monitor.steps
        return True
