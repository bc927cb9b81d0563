"""Checks a proof by counting: inequalities that the constraints imply add up to one that cannot hold."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from solver.checker.claim import Claim
from solver.checker.cuts import Inequality
from solver.checker.rejection import Rejected, next_step
from solver.model import build
from solver.model.evaluate import evaluate
from solver.model.model import Model
from solver.model.nodes import Expr, Node, bounds, scope, terms_of
from solver.problems.problem import Problem

FEW_VALUES = 2000  # a variable with no more has a test for each
_MOST_TESTS = 200_000  # of one global


def check(problem: Problem, header: dict[str, Any], steps: Iterator[dict[str, Any]]) -> str:
    claim = Claim(problem, header)
    if claim.kind != "infeasible":
        raise Rejected("counting can prove only that there is no solution")
    implied, rows = Implied(claim.model), []
    known: dict[int, list[Inequality]] = {}
    while "end" not in (step := next_step(steps)):
        times, row, place = step["times"], step["row"], step["constraint" if "constraint" in step else "variable"]
        if not all(type(number) is int and number >= 0 for number in (times, row, place)):
            raise Rejected("a row needs whole numbers, none negative")
        if "constraint" in step and place not in known:
            known[place] = implied.by(claim.model.constraints[place].expr)
        rows.append((times, (known[place] if "constraint" in step else implied.one_value(place))[row]))
    if not refutes(rows):
        raise Rejected("the sum of the rows can hold")
    return claim.sentence((), 0)


def refutes(rows: Iterable[tuple[int, Inequality]]) -> bool:
    """Whether the multiples add up to an inequality that no values within the terms' bounds meet."""
    total, limit = defaultdict[Node, int](int), 0
    for times, row in rows:
        limit += times * row.limit
        for term, weight in row.weights.items():
            total[term] += times * weight
    return bool(sum(weight * (term.lo if weight > 0 else term.hi) for term, weight in total.items()) > limit)


class Implied:
    """The inequalities that a model's constraints imply, over variables, tests `x == v` and other terms."""

    def __init__(self, model: Model) -> None:
        self._variables = model.variables

    def one_value(self, position: int) -> list[Inequality]:
        """A variable passes exactly one of its tests."""
        variable = self._variables[position]
        if variable.domain.size > FEW_VALUES:
            return []
        return self._equal([(1, build.eq(variable.node, value)) for value in variable.domain], 1)

    def by(self, condition: Expr) -> list[Inequality]:
        if not isinstance(condition, Node):
            return []
        if condition.op == "and":
            return [row for part in condition.args for row in self.by(part)]
        holds = condition.op != "not"
        node: Any = condition if holds else condition.args[0]
        if node.op == "le":
            rows = [
                self._at_most([(1, node.args[0])], node.data) if holds else self._at_least(node.args, node.data + 1)
            ]
        elif node.op == "eq" and holds:
            rows = self._equal([(1, node.args[0])], node.data)
        elif node.op == "or":
            rows = [self._at_least(node.args, 1) if holds else self._at_most([(1, part) for part in node.args], 0)]
        elif node.sizes and holds:
            rows = self._of_global(node)
        else:
            rows = [self._at_least([node], 1) if holds else Inequality({node: 1}, 0)]
        is_test = node.op in ("le", "in") or (node.op == "eq" and holds)
        return rows + (self._ruled_out(condition) if is_test and node.args[0].op == "var" else [])

    def _of_global(self, node: Node) -> list[Inequality]:
        xs = node.lists[0]
        if node.op == "cardinality" and len(xs) * len(node.data) <= _MOST_TESTS:
            counts = zip(node.data, node.lists[1], strict=True)
            return [row for value, n in counts for row in self._equal([*_tests(xs, value), (-1, n)], 0)]
        if node.op == "bin_packing" and len(xs) * len(node.lists[1]) <= _MOST_TESTS:
            rooms = enumerate(node.lists[1])
            return [self._at_most([*_tests(xs, place, node.data), (-1, room)], 0) for place, room in rooms]
        if node.op in ("all_different", "all_different_except"):
            least, most = min(bounds(x)[0] for x in xs), max(bounds(x)[1] for x in xs)
            if len(xs) * (most - least + 1) <= _MOST_TESTS:
                values = [value for value in range(least, most + 1) if value not in (node.data or ())]
                return [self._at_most(_tests(xs, value), 1) for value in values]
        return []

    def _ruled_out(self, condition: Node) -> list[Inequality]:
        """The tests that a constraint on one variable makes false."""
        variable = self._variables[position := scope(condition)[0]]
        values = variable.domain if variable.domain.size <= FEW_VALUES else ()
        lost = [value for value in values if not evaluate(condition, {position: value})]
        return [self._at_most([(1, build.eq(variable.node, value)) for value in lost], 0)]

    def _equal(self, parts: Sequence[tuple[int, Expr]], value: int) -> list[Inequality]:
        return [self._at_most(parts, value), self._at_most([(-weight, part) for weight, part in parts], -value)]

    def _at_least(self, parts: Sequence[Expr], least: int) -> Inequality:
        return self._at_most([(-1, part) for part in parts], -least)

    def _at_most(self, parts: Sequence[tuple[int, Expr]], limit: int) -> Inequality:
        weights = defaultdict[Node, int](int)
        for factor, part in parts:
            coefficients, terms, constant = terms_of(part)
            limit -= factor * constant
            for coefficient, term in zip(coefficients, terms, strict=True):
                weight = factor * coefficient
                if term.op != "not":
                    weights[term] += weight
                elif (others := self._other_tests(term.args[0])) is not None:
                    for other in others:
                        weights[other] += weight
                else:
                    weights[term.args[0]] -= weight  # type: ignore[index]
                    limit -= weight
        return Inequality(weights, limit)

    def _other_tests(self, test: Any) -> list[Any] | None:
        """Those that add up to `x != v`, for a variable of few values."""
        if test.op != "eq" or test.args[0].op != "var" or self._variables[test.args[0].data].domain.size > 32:
            return None
        return [
            build.eq(test.args[0], value) for value in self._variables[test.args[0].data].domain if value != test.data
        ]


def _tests(xs: Sequence[Expr], value: int, sizes: Sequence[int] | None = None) -> list[tuple[int, Expr]]:
    return [(1 if sizes is None else sizes[at], build.eq(x, value)) for at, x in enumerate(xs)]
