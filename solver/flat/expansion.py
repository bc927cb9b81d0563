"""Replaces the generals that an engine lacks by guarded rows. The variables keep their numbers and their meaning."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from solver.flat.flat import EXPRESSION, NONE, Flat, General
from solver.flat.flattener import Flattener
from solver.model import build
from solver.model.build import all_of, any_of, eq, ge, gt, implies, le, lt, negate
from solver.model.decompose import decompose
from solver.model.nodes import Expr, Node, bounds, is_bool, make
from solver.stop import checkpoint


def expanded(flat: Flat, keeps: Callable[[General], bool]) -> Flat:
    """A plug-in or a product of two integers has no such rows, and stays. Division by a variable makes one."""
    flattener, kept, pending = None, [], flat.generals
    whole = replace(flat, generals=[])
    while pending:
        for general in pending:
            checkpoint()
            if keeps(general) or (condition := meaning(general)) is None:
                kept.append(general)
                continue
            flattener = flattener or Flattener(flat)
            flattener.rule, flattener.defining = general.rule, general.defines
            flattener.require(condition, general.guard)
            flattener.define()
        if flattener is None:
            return flat
        added = flattener.take()
        whole, pending = whole.joined(added), added.generals
    return replace(whole, generals=kept) if flattener else flat


def meaning(general: General) -> Expr | None:
    """A simpler condition that says the same. That of a function speaks of the function's own node."""
    node = general.node
    if general.op == EXPRESSION:
        return node
    if general.op == "plugin":
        return None
    if general.result == NONE:
        return decompose(node) if general.holds else negate(decompose(node))
    return _FUNCTIONS[general.op](node, *node.args)


def _conditional(result: Node, condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    return all_of([implies(condition, eq(result, then)), any_of([condition, eq(result, otherwise)])])


def _product(result: Node, a: Expr, b: Expr) -> Expr | None:
    for factor, other in ((a, b), (b, a)):
        lo, hi = bounds(factor)
        if hi - lo <= 1:
            is_high = factor if is_bool(factor) else ge(factor, hi)
            return _conditional(result, is_high, build.mul(other, hi), build.mul(other, lo))
    return None


def _absolute(result: Node, a: Expr) -> Expr:
    opposite, is_positive = build.mul(a, -1), ge(a, 0)
    caps = [implies(is_positive, le(result, a)), any_of([is_positive, le(result, opposite)])]
    return all_of([ge(result, a), ge(result, opposite), *caps])


def _extreme(result: Node, *items: Expr) -> Expr:
    within, reached = (ge, le) if result.op == "max" else (le, ge)
    return all_of([*(within(result, item) for item in items), any_of([reached(result, item) for item in items])])


def _element(result: Node, index: Expr, *items: Expr) -> Expr:
    lo, hi = bounds(index)
    reachable = range(max(lo, 0), min(hi + 1, len(items)))
    if not any(isinstance(item, Node) for item in items):
        return eq(result, build.linear([(items[at], eq(index, at)) for at in reachable]))  # type: ignore[misc]
    outside = [lt(index, 0)] * (lo < 0) + [ge(index, len(items))] * (hi >= len(items))
    cases = [*((eq(index, at), items[at]) for at in reachable), *((side, 0) for side in outside)]
    return all_of([implies(case, eq(result, item)) for case, item in cases])


def _quotient(result: Node, a: Expr, b: Expr) -> Expr:
    rest = _rest(a, b)
    cases = [
        implies(gt(b, 0), all_of([ge(rest, 0), lt(rest, b)])),
        implies(lt(b, 0), all_of([le(rest, 0), gt(rest, b)])),
        implies(eq(b, 0), eq(result, 0)),
    ]
    return all_of(cases)


def _remainder(result: Node, a: Expr, b: Expr) -> Expr:
    return _conditional(result, eq(b, 0), 0, _rest(a, b))


def _rest(a: Expr, b: Expr) -> Expr:
    """a - a // b * b. That product is close to a, however wide its factors are."""
    quotient = build.floordiv(a, b, total=True)
    if not isinstance(b, Node):
        return build.sub(a, build.mul(quotient, b))
    reach = max(map(abs, bounds(a))) + max(map(abs, bounds(b)))
    return build.sub(a, make("mul", (quotient, b), None, (-reach, reach)))


_FUNCTIONS: dict[str, Callable[..., Expr | None]] = {
    "if": _conditional,
    "mul": _product,
    "abs": _absolute,
    "min": _extreme,
    "max": _extreme,
    "element": _element,
    "floordiv": _quotient,
    "mod": _remainder,
    "pow": lambda result, *_: eq(result, decompose(result)),
    "n_values": lambda result, *_: eq(result, decompose(result)),
}
