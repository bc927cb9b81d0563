"""Shows rules to be necessary: an assignment that breaks just one rule of a conflict is a witness for that rule.

Changing one variable of a witness often gives another: model rotation (Belov and Marques-Silva). Every witness is
established by plain evaluation, of only those constraints whose variables have changed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

from solver.explain.rules import Rules
from solver.model.evaluate import Evaluator
from solver.model.nodes import Expr, scope, walk
from solver.search.run import WrongAnswer
from solver.stop import Stop

_STRUCTURE = -1
_MOST_MOVES = 64  # tried on each witness


class Witnesses:
    def __init__(self, rules: Rules, conflict: Sequence[int]) -> None:
        self._rules = rules
        self._checks: list[tuple[int, Expr]] = [(_STRUCTURE, constraint.expr) for constraint in rules.structure]
        self._checks += [(rule, constraint.expr) for rule in conflict for constraint in rules.constraints[rule]]
        self._readers: defaultdict[int, list[int]] = defaultdict(list)
        for index, (_, expr) in enumerate(self._checks):
            for position in scope(expr):
                self._readers[position].append(index)
        self._fruitless = 0  # witnesses since a rotation last showed a rule
        self._values: list[int] = []
        self._failing: set[int] = set()

    def necessary(self, values: Sequence[int], conflict: set[int], known: set[int], stop: Stop) -> set[int]:
        """The rules of the conflict, beyond those known, that this assignment and its rotations show it to need."""
        self._move_to(values)
        broken = self._broken(conflict)
        if not broken or _STRUCTURE in broken:
            raise WrongAnswer("an engine's assignment contradicts the conflict that was being minimised")
        found = broken - known if len(broken) == 1 else set()
        self._fruitless += 1
        # Where rotation keeps failing, as among sums, it is tried on ever fewer witnesses.
        stack = [(rule, list(values)) for rule in found if self._fruitless.bit_count() == 1 or self._fruitless < 4]
        while stack and not stop.stopped:
            rule, witness = stack.pop()
            self._move_to(witness)
            for position, value in islice(self._moves(rule), _MOST_MOVES):
                self._values[position], failing = value, self._failing.copy()
                self._recheck(self._readers[position])
                broken = self._broken(conflict)
                if len(broken) == 1 and (other := broken.pop()) != _STRUCTURE and other not in known | found:
                    found.add(other)
                    self._fruitless = 0
                    stack.append((other, self._values.copy()))
                self._values[position], self._failing = witness[position], failing
        return found

    def _moves(self, rule: int) -> Iterator[tuple[int, int]]:
        for node in walk(constraint.expr for constraint in self._rules.constraints[rule]):
            if node.op == "var":
                domain, value = self._rules.model.variables[node.data].domain, self._values[node.data]
                others = domain if domain.size <= 8 else (value - 1, value + 1, domain.lo, domain.hi)
                yield from ((node.data, other) for other in others if other != value and other in domain)

    def _move_to(self, values: Sequence[int]) -> None:
        before, self._values = self._values, list(values)
        changed = [position for position in self._readers if not before or before[position] != values[position]]
        if any(values[position] not in self._rules.model.variables[position].domain for position in changed):
            raise WrongAnswer("an engine's assignment leaves a declared domain")
        touched = {index for position in changed for index in self._readers[position]}
        self._recheck(list(touched) if before else range(len(self._checks)))

    def _recheck(self, indices: Sequence[int]) -> None:
        value_of = Evaluator(self._values)
        self._failing.difference_update(indices)
        self._failing.update(index for index in indices if not value_of(self._checks[index][1]))

    def _broken(self, conflict: set[int]) -> set[int]:
        rules = (self._checks[index][0] for index in self._failing)
        return {rule for rule in rules if rule in conflict or rule == _STRUCTURE}
