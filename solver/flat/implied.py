"""Conditions that follow from a model, and that make its linear relaxation as strong as one written by hand.

A variable that is looked up or counted is *spelled*: exactly one of its tests holds, and it is their weighted sum.
Functions and globals are then stated over those tests.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from solver.flat.expansion import meaning
from solver.flat.flat import NONE, TRUE, UNLIMITED, Flat, General, Kind, Role
from solver.model import build
from solver.model.build import eq, ge, le
from solver.model.decompose import decompose
from solver.model.nodes import Expr, Node, bounds, terms_of
from solver.stop import checkpoint

_MOST_TESTS = 120_000
_MOST_VALUES = 2000  # of a variable that is spelled
_MOST_VARIABLE_ITEMS = 100
_MOST_RELEASES = 8
_LARGEST = 2**56  # of a sum in a condition
_PERMUTATIONS = ("all_different", "circuit", "subcircuit", "routes", "inverse")


class Implied:
    def __init__(self, flat: Flat, objective: Expr | None) -> None:
        self._flat, self._objective, self._tests_left = flat, objective, _MOST_TESTS
        self.conditions: list[Expr] = []
        self.spelled: set[int] = set()
        self.stated: set[Node] = set()  # the generals whose whole meaning the conditions have
        tested = Counter(flat.tested[flat.roles == Role.EQUALS].tolist())
        for variable, tests in tested.items():
            if 2 * tests > flat.upper[variable] - flat.lower[variable]:
                self._spell(variable)
        holding = [general for general in flat.generals if general.guard == TRUE and general.holds]
        for general in sorted(holding, key=lambda general: general.op in ("max", *_PERMUTATIONS)):
            checkpoint()
            self.conditions += filter(_is_modest, self._of(general))

    def _spell(self, variable: int) -> bool:
        flat = self._flat
        if variable == NONE or variable in self.spelled or flat.upper[variable] - flat.lower[variable] <= 1:
            return True
        if flat.upper[variable] - flat.lower[variable] >= min(_MOST_VALUES, self._tests_left):
            return False
        if (node := flat.subjects[variable]).magnitude > _LARGEST // _MOST_VALUES:
            return False
        tests = [(value, eq(node, value)) for value in range(flat.lower[variable], flat.upper[variable] + 1)]
        self.conditions += [eq(build.add(*[test for _, test in tests]), 1), eq(node, build.linear(tests))]
        self.spelled.add(variable)
        self._tests_left -= len(tests)
        return True

    def _spell_all(self, variables: Sequence[int]) -> bool:
        new = list(set(variables) - self.spelled - {NONE})
        spans = self._flat.upper[new] - self._flat.lower[new].astype(float)
        return spans.sum() < self._tests_left and all(map(self._spell, variables))

    def _of(self, general: General) -> Iterator[Expr]:
        node, op, variables = general.node, general.op, general.args[:, 0].tolist()
        whole: Expr | None = None
        if op == "element":
            is_short = len(variables) <= _MOST_VARIABLE_ITEMS or set(variables[1:]) == {NONE}
            whole = meaning(general) if is_short and self._spell(variables[0]) else None
        elif op in ("if", "mul", "abs", "floordiv", "mod"):
            whole = meaning(general)
        elif op in ("n_values", "cardinality", "bin_packing"):
            members = variables[: node.sizes[0]] if node.sizes else variables
            whole = meaning(general) if self._spell_all(members) else None
        elif op in ("min", "max"):
            yield from self._of_extreme(node, variables)
        elif op in _PERMUTATIONS:
            yield from self._of_permutation(node, variables[: node.sizes[0]])
        elif op in ("no_overlap", "cumulative"):
            yield from self._energies(node)
        if whole is not None and _is_modest(whole):
            self.stated.add(node)
            yield whole

    def _of_extreme(self, node: Node, variables: Sequence[int]) -> Iterator[Expr]:
        yield from ((ge if node.op == "max" else le)(node, item) for item in node.args)
        if node.op == "max" and node in terms_of(self._objective or 0)[1] and self.spelled.issuperset(variables):
            least = min(bounds(item)[0] for item in node.args)  # the greatest of so many different values, as of bins
            yield ge(node, build.add(decompose(build.n_values(node.args)), least - 1))  # type: ignore[arg-type]

    def _of_permutation(self, node: Node, variables: Sequence[int]) -> Iterator[Expr]:
        members = node.lists[0]
        least, most = min(bounds(item)[0] for item in members), max(bounds(item)[1] for item in members)
        if node.op != "all_different":
            least, most = 0, len(members) - 1
        yield ge(build.add(*members), sum(range(least, least + len(members))))
        yield le(build.add(*members), sum(range(most - len(members) + 1, most + 1)))
        is_of_use = not self.spelled.isdisjoint(variables) or (node.op == "circuit" and self._objective is not None)
        if most - least >= _MOST_VALUES or not is_of_use or not self._spell_all(variables):
            return
        is_full = most - least + 1 == len(members)
        for value in range(least, most + 1):
            yield (eq if is_full else le)(build.add(*[eq(member, value) for member in members]), 1)
        if node.op == "all_different":
            self.stated.add(node)

    def _energies(self, node: Node) -> Iterator[Expr]:
        """The tasks that end by the objective, as by a makespan, must fit their work between a release and it."""
        starts, durations, *rest = node.lists
        demands, capacity = (rest[0], bounds(rest[1][0])[1]) if rest else ([1] * len(starts), 1)
        ends, makespan = self._ends_by_term, self._objective or 0
        tasks = [
            (bounds(start)[0], duration, demand)
            for start, duration, demand in zip(starts, durations, demands, strict=True)
            if not (isinstance(duration, Node) and isinstance(demand, Node))
            and any(
                bounds(build.sub(end, build.add(start, duration)))[0] >= 0
                for term in terms_of(start)[1]
                for end in ends[term]
            )
        ]
        # No more tasks than this run at once, which says more than the capacity where some of that cannot be used.
        least_demand = min((bounds(demand)[0] for *_, demand in tasks), default=0)
        at_once = capacity // least_demand if least_demand and capacity % least_demand else 0
        for release in sorted({release for release, *_ in tasks})[:_MOST_RELEASES] if capacity > 0 else ():
            later, span = [task[1:] for task in tasks if task[0] >= release], build.sub(makespan, release)
            yield le(build.add(*[build.mul(*task) for task in later]), build.mul(span, capacity))
            if at_once:
                yield le(build.add(*[duration for duration, _ in later]), build.mul(span, at_once))

    @cached_property
    def _ends_by_term(self) -> dict[Node, list[Expr]]:
        """The expressions that the objective is known to be at least, under each of their terms."""
        flat, makespan = self._flat, self._objective
        ends: list[Expr] = list(makespan.args) if isinstance(makespan, Node) and makespan.op == "max" else []
        if len(flat.cost_columns) == 1 and flat.cost_weights[0] == 1 and not flat.cost_offset:
            for place in np.flatnonzero(flat.columns == flat.cost_columns[0]).tolist():
                row, sign = np.searchsorted(flat.starts, place, "right") - 1, -int(flat.weights[place])
                limit = int(flat.row_upper[row] if sign > 0 else -flat.row_lower[row])
                if abs(sign) == 1 and flat.guards[row] == TRUE and flat.kinds[row] == Kind.LINEAR and limit < UNLIMITED:
                    others = [at for at in range(flat.starts[row], flat.starts[row + 1]) if at != place]
                    terms = [(sign * int(flat.weights[at]), flat.subjects[flat.columns[at]]) for at in others]
                    ends.append(build.linear(terms, -limit))
        by_term = defaultdict(list)
        for end in ends:
            for term in terms_of(end)[1]:
                by_term[term].append(end)
        return by_term


def _is_modest(condition: Expr) -> bool:
    return not isinstance(condition, Node) or condition.magnitude <= _LARGEST
