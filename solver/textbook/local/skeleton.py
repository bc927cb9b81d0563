# cython: language_level=3, binding=False, infer_types=True
# mypy: disable-error-code="has-type"
"""The frame of every local search (Michel and Van Hentenryck's Localizer, 1997): tries, each a run of steps.

A named search supplies `step`. A try begins from a random assignment, and ends at a dead end, when its steps are
spent, or, unless the restarts are numbered, when the search runs out of `patience`. Nothing is guaranteed but that
what it reports is a solution.
"""

from collections.abc import Callable
from typing import Any

import cython
from cython.cimports.solver.model.routines.monitor import interrupted, trace
from cython.cimports.solver.native.random import below, uniform
from cython.cimports.solver.textbook.local.assignment import Assignment, evaluation
from cython.cimports.solver.textbook.network.network import Algorithm, ConstraintNetwork
from cython.cimports.solver.textbook.network.records import NONE

ENDLESS = 1 << 62


class LocalSearch(Algorithm):
    def __init__(self, network: ConstraintNetwork, seed: int, start: list[int], parameters: dict[str, Any]) -> None:
        """`start` has an index, or -1, for each variable's first value."""
        super().__init__(network)
        self.state, self.chance = Assignment(network), seed % (1 << 64)
        self.start, self.best = self.arena.ints_from(start), self.arena.ints(self.variable_count)
        self.max_steps, restarts = parameters["max_steps"], parameters["restarts"]
        self.restarts_freely = restarts is None
        self.restarts_left = ENDLESS if restarts is None else restarts
        self.try_length = ENDLESS if restarts is None else -(-parameters["max_steps"] // (restarts + 1))
        self.walk_probability = parameters.get("walk_probability", 0)
        # A search with no way out of a local minimum would otherwise stay in the first one.
        self.patience = ENDLESS if self.walk_probability else 100 + 20 * self.variable_count
        self.best_cost, self.started, self.unreported = ENDLESS, False, False

    def next_solution(self) -> list[int] | None:
        """A solution that costs less than the last, or None at the end of the search."""
        with cython.nogil:
            found = self.advance()
        self.monitor.raise_failure()
        if not found:
            return None
        return [self.variables[variable].values[self.best[variable]] for variable in range(self.variable_count)]

    def step(self) -> cython.bint:
        """Makes one move, or none. False at a dead end."""
        return False

    def permits(self, variable: cython.int, index: cython.int, change: cython.double) -> cython.bint:
        return True

    def advance(self) -> cython.bint:
        moving = True
        if not self.started:
            self.begin_try()
            self.started = True
        while not interrupted(self.monitor, 8):
            # While each step improves on the last, the report waits for the end of the descent.
            if not self.take_note() and self.unreported:
                break
            if self.best_cost == self.state.least_cost or self.monitor.steps >= self.max_steps:
                break
            spent: cython.bint = self.monitor.steps - self.try_began >= self.try_length
            bored: cython.bint = self.monitor.steps - self.last_gain >= self.patience and self.restarts_freely
            if spent or bored or not moving:
                if self.restarts_left == 0:
                    break
                self.restarts_left -= 1
                self.begin_try()
                moving = True
                continue
            self.monitor.steps += 1
            if self.walk_probability and uniform(cython.address(self.chance)) <= self.walk_probability:
                variable = self.any_suspect()
                self.make_move(variable, self.other_value(variable))
            else:
                moving = self.step()
        found, self.unreported = self.unreported, False
        return found

    def take_note(self) -> cython.bint:
        """Keeps the assignment if it is the best solution so far, and says whether it is."""
        if evaluation(self.state) < self.record:
            self.record, self.last_gain = evaluation(self.state), self.monitor.steps
        if self.state.violations or self.state.cost >= self.best_cost:
            return False
        self.best_cost, self.unreported = self.state.cost, True
        self.monitor.effort += self.variable_count
        for variable in range(self.variable_count):
            self.best[variable] = self.variables[variable].chosen
        trace(self.monitor, "solution", NONE, 0, 0)
        return True

    def begin_try(self) -> cython.void:
        self.scatter()
        self.record = evaluation(self.state)
        self.try_began = self.last_gain = self.monitor.steps

    def scatter(self) -> cython.void:
        for variable in range(self.variable_count):
            index = NONE if self.started else self.start[variable]
            if index == NONE:
                index = below(cython.address(self.chance), self.variables[variable].declared)
            self.variables[variable].chosen = index
        self.state.recount()
        trace(self.monitor, "start", NONE, self.state.violations, self.state.cost)

    def consider(self, variable: cython.int, may_stay: cython.bint) -> cython.void:
        """Weighs the variable's values against `choice`. Its present value is one of them if it `may_stay`."""
        own, choice, scores = self.variables + variable, cython.address(self.choice), self.state.scores
        self.state.score(variable, 0, own.declared - 1)
        for index in range(own.declared):
            change = scores[index] - scores[own.chosen]
            if choice.ties and change > choice.change:
                continue
            if (index != own.chosen or may_stay) and self.permits(variable, index, change):
                choice.ties = choice.ties + 1 if choice.ties and change == choice.change else 1
                if choice.ties == 1 or below(cython.address(self.chance), choice.ties) == 0:
                    choice.variable, choice.index, choice.change = variable, index, change

    def consider_all(self) -> cython.void:
        for variable in range(self.variable_count):
            self.consider(variable, False)

    def take_choice(self) -> cython.bint:
        """Makes the chosen move. False if there is none."""
        if self.choice.ties == 0:
            return False
        self.choice.ties = 0
        self.make_move(self.choice.variable, self.choice.index)
        return True

    def make_move(self, variable: cython.int, index: cython.int) -> cython.void:
        if index != self.variables[variable].chosen:
            self.state.move(variable, index)
            self.monitor.assignments += 1
            trace(self.monitor, "move", variable, self.state.violations, self.state.cost)

    def any_suspect(self) -> cython.int:
        count = self.state.gather_suspects()
        return self.state.suspects[below(cython.address(self.chance), count)]

    def other_value(self, variable: cython.int) -> cython.int:
        """A random value, other than the present one unless that is the only one."""
        own = self.variables + variable
        return (own.chosen + 1 + below(cython.address(self.chance), own.declared - 1)) % own.declared


@cython.cclass
class HookedSearch(LocalSearch):
    """Asks a plug-in for each move."""

    hook: cython.int
    choose: Any

    def __init__(
        self, choose: Callable[[Assignment], tuple[int, int] | None], network: ConstraintNetwork, *arguments: Any
    ) -> None:
        super().__init__(network, *arguments)
        self.choose, self.hook = choose, self.monitor.add_hook(self.ask)

    def ask(self, _: int) -> bool:
        move = self.choose(self.state)
        if move is not None:
            self.make_move(move[0], move[1])
        return move is not None

    @cython.cfunc
    @cython.nogil
    def step(self) -> cython.bint:
        return self.monitor.call(self.hook, 0) != 0
