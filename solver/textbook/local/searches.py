# cython: language_level=3, binding=False, infer_types=True
"""The local searches. Each says only how it chooses a move; the skeleton does the rest."""

from typing import Any

import cython
from cython.cimports.libc.math import exp
from cython.cimports.solver.native.random import below, uniform
from cython.cimports.solver.textbook.local.assignment import evaluation
from cython.cimports.solver.textbook.local.skeleton import LocalSearch
from cython.cimports.solver.textbook.network.network import ConstraintNetwork


@cython.cclass
class MostImproving(LocalSearch):
    """This and the next two take the best move of all, in O(nd) a step (Selman, Levesque and Mitchell 1992).

    They differ at a local minimum. Greedy descent gives up the try there; hill climbing goes on across a plateau, and
    gives up at a strict minimum; the most improving step is taken even when it makes things worse.

    With a walk probability, this is steepest descent with random walk.
    """

    @cython.cfunc
    @cython.nogil
    def step(self) -> cython.bint:
        self.consider_all()
        return self.take_choice()


@cython.cclass
class HillClimbing(MostImproving):
    @cython.cfunc
    @cython.nogil
    def permits(self, variable: cython.int, index: cython.int, change: cython.double) -> cython.bint:
        return change <= 0


@cython.cclass
class GreedyDescent(MostImproving):
    @cython.cfunc
    @cython.nogil
    def permits(self, variable: cython.int, index: cython.int, change: cython.double) -> cython.bint:
        return change < 0


@cython.cclass
class MinConflicts(LocalSearch):
    """This and the next two pick a variable in conflict first, and then its value, in O(d) a step.

    Min-conflicts (Minton, Johnston, Philips and Laird 1992) picks at random and takes a value with the fewest
    conflicts, perhaps the one it has. Any-conflict and two-stage choice (Poole and Mackworth 2010) always change the
    value.

    With a walk probability, this is min-conflicts with random walk (Wallace 1996).
    """

    @cython.cfunc
    @cython.nogil
    def step(self) -> cython.bint:
        self.consider(self.any_suspect(), True)
        return self.take_choice()


@cython.cclass
class AnyConflict(LocalSearch):
    at_random: cython.bint

    def __init__(self, network: ConstraintNetwork, seed: int, start: list[int], parameters: dict[str, Any]) -> None:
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


@cython.cclass
class Tabu(LocalSearch):
    """Tabu search (Glover 1986), as Galinier and Hao (1997) apply it to constraints, in O(nd) a step.

    It takes the best move of a variable in conflict, even a worsening one, but for `tenure` steps may not take a move
    back. With aspiration, it may if that gives a better assignment than any so far in this try.
    """

    tabu_until: cython.p_longlong
    tenure: cython.longlong
    aspiration: cython.bint
    whole_variable: cython.bint

    def __init__(self, network: ConstraintNetwork, seed: int, start: list[int], parameters: dict[str, Any]) -> None:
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


@cython.cclass
class RandomWalk(LocalSearch):
    """This and the next two propose moves at random, with no regard to conflicts, in O(1) a proposal.

    Random sampling draws a whole new assignment, and a random walk accepts every move. Simulated annealing
    (Kirkpatrick, Gelatt and Vecchi 1983) accepts a move that is worse by k with probability exp(-k / temperature), and
    cools each step.
    """

    def __init__(self, network: ConstraintNetwork, seed: int, start: list[int], parameters: dict[str, Any]) -> None:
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

    def __init__(self, network: ConstraintNetwork, seed: int, start: list[int], parameters: dict[str, Any]) -> None:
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
