# cython: language_level=3, binding=False, infer_types=True
"""Local searches that pick a variable in conflict first, and then its value, in O(d) a step.

Min-conflicts (Minton, Johnston, Philips and Laird 1992) picks at random and takes a value with the fewest conflicts,
perhaps the one it has. Any-conflict and two-stage choice (Poole and Mackworth 2010) always change the value.
"""

from typing import Any

import cython
from cython.cimports.solver.native.random import below
from cython.cimports.solver.textbook.local.skeleton import LocalSearch
from cython.cimports.solver.textbook.network.network import Network


@cython.cclass
class MinConflicts(LocalSearch):
    """With a walk probability, this is min-conflicts with random walk (Wallace 1996)."""

    @cython.cfunc
    @cython.nogil
    def step(self) -> cython.bint:
        self.consider(self.any_suspect(), True)
        return self.take_choice()


@cython.cclass
class AnyConflict(LocalSearch):
    at_random: cython.bint

    def __init__(self, network: Network, seed: int, start: list[int], parameters: dict[str, Any]) -> None:
        super().__init__(network, seed, start, parameters)
        self.at_random = parameters["value_choice"] == "random"

    @cython.cfunc
    @cython.nogil
    def pick(self) -> cython.int:
        return self.any_suspect()

    @cython.cfunc
    @cython.nogil
    def step(self) -> cython.bint:
        variable = self.pick()
        if self.at_random:
            self.make_move(variable, self.other_value(variable))
        else:
            self.consider(variable, False)
            self.take_choice()
        return True


@cython.cclass
class TwoStage(AnyConflict):
    """Picks a variable that takes part in the most conflicts, among those that can change."""

    @cython.cfunc
    @cython.nogil
    def pick(self) -> cython.int:
        best, most, ties = 0, -2, 0
        self.monitor.effort += self.state.conflicted_count
        for place in range(self.state.gather_suspects()):
            variable = self.state.suspects[place]
            conflicts = self.state.conflicts[variable] if self.variables[variable].declared > 1 else -1
            if conflicts >= most:
                most, ties = conflicts, ties + 1 if conflicts == most else 1
                if below(cython.address(self.chance), ties) == 0:
                    best = variable
        return best
