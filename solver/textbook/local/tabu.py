# cython: language_level=3, binding=False, infer_types=True
"""Tabu search (Glover 1986), as Galinier and Hao (1997) apply it to constraints, in O(nd) a step.

It takes the best move of a variable in conflict, even a worsening one, but for `tenure` steps may not take a move
back. With aspiration, it may if that gives a better assignment than any so far in this try.
"""

from typing import Any

import cython
from cython.cimports.solver.textbook.local.assignment import evaluation
from cython.cimports.solver.textbook.local.skeleton import LocalSearch
from cython.cimports.solver.textbook.network.network import Network


@cython.cclass
class Tabu(LocalSearch):
    tabu_until: cython.p_longlong
    tenure: cython.longlong
    aspiration: cython.bint
    whole_variable: cython.bint

    def __init__(self, network: Network, seed: int, start: list[int], parameters: dict[str, Any]) -> None:
        super().__init__(network, seed, start, parameters)
        self.tabu_until, self.tenure = self.arena.longs(network.domains.slot_count), parameters["tenure"]
        self.aspiration, self.whole_variable = parameters["aspiration"], parameters["forbid"] == "variable"
        self.patience *= 100

    @cython.cfunc
    @cython.nogil
    def begin_try(self) -> cython.void:
        LocalSearch.begin_try(self)
        for slot in range(self.domains.slot_count):
            self.tabu_until[slot] = 0

    @cython.cfunc
    @cython.nogil
    def entry(self, variable: cython.int, index: cython.int) -> cython.p_longlong:
        return self.tabu_until + self.variables[variable].first_slot + (0 if self.whole_variable else index)

    @cython.cfunc
    @cython.nogil
    def permits(self, variable: cython.int, index: cython.int, change: cython.double) -> cython.bint:
        if self.entry(variable, index)[0] < self.monitor.steps:
            return True
        return self.aspiration and evaluation(self.state) + change < self.record - self.state.cost_scale / 2

    @cython.cfunc
    @cython.nogil
    def step(self) -> cython.bint:
        for place in range(self.state.gather_suspects()):
            self.consider(self.state.suspects[place], False)
        if self.choice.ties:
            variable = self.choice.variable
            self.entry(variable, self.variables[variable].chosen)[0] = self.monitor.steps + self.tenure
            self.take_choice()
        return True
