"""The three ways in which named algorithms see a model's constraints. All have the model's solutions."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations

from solver.model import build
from solver.model.decompose import decompose
from solver.model.global_constraints import compose
from solver.model.model import Model
from solver.model.nodes import Expr, Node
from solver.stop import Stop
from solver.textbook.limits import amount, require_memory
from solver.textbook.network.compiler import ALL_DIFFERENT, RULES_BETWEEN_CHECKS
from solver.textbook.network.rules import Rule
from solver.textbook.network.scopes import Scopes

View = Callable[[Model, Stop], list[Rule]]

# A conjunction over more tuples than this is filtered member by member: as a whole, it could take for ever.
MOST_TUPLES_WHOLE = 100_000
_MOST_PAIRED = 40
_BYTES_A_PAIR = 2000
_CONJUNCTIVE = ("cardinality", "inverse", "bin_packing", "no_overlap", "no_overlap_2d")


def as_written(model: Model, stop: Stop) -> list[Rule]:
    """One rule a constraint, for the filters that take each as a whole."""
    return _split(model, stop, lambda scope: tuple_count(model, scope) <= MOST_TUPLES_WHOLE, 0)


def as_conflicts(model: Model, stop: Stop) -> list[Rule]:
    """Wide conjunctions member by member, so that local search can count how many are broken."""
    return _split(model, stop, lambda scope: False, 0)


def by_pairs(model: Model, stop: Stop) -> list[Rule]:
    """As narrow as can be, a short all_different as its pairs, and one rule for each variable or pair of them."""
    return intersected(_split(model, stop, lambda scope: False, _MOST_PAIRED))


def by_scope(model: Model, stop: Stop) -> list[Rule]:
    """As written, but with one rule for each variable or pair of them."""
    return intersected(as_written(model, stop))


def intersected(rules: list[Rule]) -> list[Rule]:
    groups: dict[object, list[Rule]] = {}
    for number, rule in enumerate(rules):
        groups.setdefault(rule.scope if len(rule.scope) <= 2 else number, []).append(rule)
    return [group[0] if len(group) == 1 else _conjunction(group) for group in groups.values()]


def tuple_count(model: Model, scope: tuple[int, ...]) -> int:
    return math.prod(model.variables[variable].domain.size for variable in scope)


def pairs_of(node: Node, stop: Stop) -> Iterator[Expr]:
    count = math.comb(len(node.args), 2)
    require_memory(count * _BYTES_A_PAIR, f"the {amount(count)} pairs of an all_different")
    for a, b in combinations(node.args, 2):
        stop.check()
        yield build.any_of([build.ne(a, b), build.member(a, node.data)]) if node.data else build.ne(a, b)


def _conjunction(rules: list[Rule]) -> Rule:
    references = tuple(dict.fromkeys(reference for rule in rules for reference in rule.references))
    return replace(rules[0], expr=build.all_of([rule.expr for rule in rules]), references=references)


def _split(model: Model, stop: Stop, keeps_whole: Callable[[tuple[int, ...]], bool], most_paired: int) -> list[Rule]:
    scope_of = Scopes()
    rules: list[Rule] = []
    for constraint in model.constraints:
        pending = [constraint.expr]
        while pending:
            expr = pending.pop()
            scope = scope_of(expr)
            members: list[Expr] | None = None
            if len(scope) > 2 or not len(rules) % RULES_BETWEEN_CHECKS:
                stop.check()
            if len(scope) > 2 and isinstance(expr, Node):
                if expr.op in ALL_DIFFERENT:
                    paired = len(expr.args) <= most_paired
                    members = list(pairs_of(expr, stop)) if paired else _without_constants(expr)
                elif expr.op in ("and", *_CONJUNCTIVE) and not keeps_whole(scope):
                    members = list(expr.args) if expr.op == "and" else [decompose(expr)]
            if members is not None:
                pending += reversed(members)
            elif scope or not expr:
                rules.append(Rule(expr, scope, (constraint.reference,), constraint.consistency))
    return rules


def _without_constants(node: Node) -> list[Expr] | None:
    """An all_different of its variable arguments, none of which equals a constant one. That filters just as well."""
    constants = [arg for arg in node.args if not isinstance(arg, Node)]
    if not constants:
        return None
    free, taken = [arg for arg in node.args if isinstance(arg, Node)], set(constants) - set(node.data or ())
    outside = [build.negate(build.member(arg, taken)) for arg in free]
    return [compose(node.op, [constants], node.data), *outside, compose(node.op, [free], node.data)]
