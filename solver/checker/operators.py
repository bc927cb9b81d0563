"""One test an operator: which values can a term still take, given those left to its arguments?

Each answer is a superset of the truth, so a term whose own values miss it is impossible.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product

from solver.checker import global_tests
from solver.checker.domains import Domains, comparison, intersection, only, truth, union, weighted_sum
from solver.checker.linked_terms import linked, range_of
from solver.model import bounds, build
from solver.model.decompose import decompose
from solver.model.domain import Domain
from solver.model.evaluate import apply
from solver.model.nodes import Expr, Node, terms_of

MAX_ENUMERATION = 20_000  # assignments times terms

Parts = Sequence[Domain]


_decomposition = lru_cache(maxsize=1024)(decompose)


def impossible(node: Node, domains: Domains) -> bool:
    """Whether the term's meaning contradicts the domains. It may raise Contradiction instead."""
    own = domains.of(node)
    if node.op == "var":
        return False
    if not intersection(own, reach(node, [*map(domains.of, node.args)], [*map(domains.of, _ends(node))])):
        return True
    if (node.sizes or node.op in ("n_values", "pow")) and not intersection(own, domains.of(_decomposition(node))):
        return True
    if node.op == "linear" and not intersection(own, range_of(node, domains)):
        return True
    if node.op in ("le", "eq") and not intersection(own, comparison(node, range_of(node.args[0], domains))):
        return True
    tried = _enumerated(node, domains)
    return tried is not None and not intersection(own, tried)


@lru_cache(maxsize=1024)
def _ends(node: Node) -> list[Expr]:
    """The ends of a resource's tasks, of which atoms may speak though they are no arguments."""
    return list(map(build.add, *node.lists[:2])) if node.op in ("no_overlap", "cumulative") else []


def reach(node: Node, args: Parts, ends: Parts = ()) -> Domain:
    """The values that a term other than a variable can take."""
    if all(arg.lo == arg.hi for arg in args):
        return only(int(apply(node, [arg.lo for arg in args])))
    if node.op in _TESTS:
        return _TESTS[node.op](node, args)
    return truth(not global_tests.refuted(node, args, ends), True)


def _enumerated(node: Node, domains: Domains) -> Domain | None:
    """The same by trying every assignment to the arguments, and to the terms of sums among them. None past the cap."""
    sums = [terms_of(arg) for arg in node.args]
    choices = {term: domains.of(term) for _, terms, _ in sums for term in terms}
    groups = linked(choices, domains)
    work = sum(len(terms) + 1 for _, terms, _ in sums)
    for domain in choices.values():
        work *= domain.size
        if work > MAX_ENUMERATION:
            return None
    allowed, found = [domains.of(arg) for arg in node.args], set()
    for choice in product(*choices.values()):
        value = dict(zip(choices, choice, strict=True))
        args = [sum(w * value[t] for w, t in zip(ws, ts, strict=True)) + constant for ws, ts, constant in sums]
        is_consistent = all(any(option.items() <= value.items() for option in options) for options in groups)
        if is_consistent and all(arg in domain for arg, domain in zip(args, allowed, strict=True)):
            found.add(int(apply(node, args)))
    return Domain.of(found)


def _span(domain: Domain) -> tuple[int, int]:
    return domain.lo, domain.hi


def _interval(function: Callable[[bounds.Span, bounds.Span], bounds.Span]) -> Callable[[Node, Parts], Domain]:
    """Interval arithmetic, taken apart for negative, zero and positive operands."""
    return lambda _, args: union(Domain.between(*function(a, b)) for a in _by_sign(args[0]) for b in _by_sign(args[1]))


def _by_sign(domain: Domain) -> list[tuple[int, int]]:
    sides = (Domain.between(domain.lo, -1), only(0), Domain.between(1, domain.hi))
    return [_span(part) for side in sides if (part := intersection(domain, side))]


def _product(node: Node, args: Parts) -> Domain:
    if node.args[0] is node.args[1]:
        return _interval(bounds.power)(node, [args[0], only(2)])
    return _interval(bounds.product)(node, args)


def _remainder(dividend: bounds.Span, divisor: bounds.Span) -> bounds.Span:
    least, most = bounds.quotient(dividend, divisor)
    if divisor == (0, 0) or least != most:
        return bounds.remainder(dividend, divisor)
    # With one quotient q, the remainder is dividend - q * divisor.
    lo, hi = bounds.product((least, most), divisor)
    outer = bounds.remainder(dividend, divisor)
    return max(outer[0], dividend[0] - hi), min(outer[1], dividend[1] - lo)


def _absolute(_: Node, args: Parts) -> Domain:
    return union(Domain.between(*bounds.absolute(span)) for span in args[0].ranges)


def _extreme(node: Node, args: Parts) -> Domain:
    pick = min if node.op == "min" else max
    return intersection(union(args), Domain.between(pick(arg.lo for arg in args), pick(arg.hi for arg in args)))


def _element(_: Node, args: Parts) -> Domain:
    index, items = args[0], args[1:]
    outside = [only(0)] if index.lo < 0 or index.hi >= len(items) else []
    return union([*(item for position, item in enumerate(items) if position in index), *outside])


def _distinct_values(_: Node, args: Parts) -> Domain:
    disjoint, end = 0, -math.inf
    for arg in sorted(args, key=lambda arg: arg.hi):
        if arg.lo > end:
            disjoint, end = disjoint + 1, arg.hi
    taken = Domain.of(arg.lo for arg in args if arg.lo == arg.hi)
    needs_another = any(not intersection(arg, taken) for arg in args)
    return Domain.between(max(disjoint, taken.size + needs_another), global_tests.largest_matching(args))


def _membership(node: Node, args: Parts) -> Domain:
    shared = sum(value in args[0] for value in node.data)
    return truth(shared > 0, shared < args[0].size)


_TESTS: dict[str, Callable[[Node, Parts], Domain]] = {
    "linear": lambda node, args: weighted_sum(node.data[0], args, node.data[1]),
    "mul": _product,
    "floordiv": _interval(bounds.quotient),
    "mod": _interval(_remainder),
    "pow": _interval(bounds.power),
    "abs": _absolute,
    "min": _extreme,
    "max": _extreme,
    "if": lambda _, args: union(args[2 - value] for value in args[0]),
    "element": _element,
    "n_values": _distinct_values,
    "le": lambda node, args: comparison(node, args[0]),
    "eq": lambda node, args: comparison(node, args[0]),
    "in": _membership,
    "not": lambda _, args: weighted_sum([-1], args, 1),
    "and": lambda _, args: truth(all(arg.hi for arg in args), not all(arg.lo for arg in args)),
    "or": lambda _, args: truth(any(arg.hi for arg in args), not any(arg.lo for arg in args)),
}
