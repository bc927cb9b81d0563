"""Ties the variable of an integer node to its arguments."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from solver.engines.lcg import relaxations
from solver.engines.lcg.encoding import Context, Mode, Relaxer, weighted_sum
from solver.engines.lcg.pairs import View, at_least, at_most, opposite, shifted, variable_of
from solver.engines.lcg.posting import domains, relations, sums
from solver.engines.lcg.propagator import Propagator
from solver.engines.lcg.propagators.arithmetic import Power, Product, Quotient, Remainder
from solver.engines.lcg.propagators.comparisons import Maximum
from solver.engines.lcg.propagators.element import Element
from solver.engines.lcg.propagators.n_values import NValues
from solver.model import build
from solver.model.evaluate import apply
from solver.model.limits import MAX_MAGNITUDE
from solver.model.nodes import Node

MAX_TABULATED = 128
# Beyond this width, a cycle through an element or a remainder must be linear, so that it can be recognised.
WIDE_RESULT = 1 << 17

_ARITHMETIC = {"mul": Product, "floordiv": Quotient, "mod": Remainder, "pow": Power}


def define(context: Context, node: Node) -> None:
    encoding = context.encoding
    _DEFINITIONS[node.op](context, node, encoding.view(node), encoding.views_of(node.args))


def _arithmetic(context: Context, node: Node, result: View, args: list[View]) -> None:
    encoding, op = context.encoding, node.op
    if op == "mul" and node.args[0] is node.args[1]:
        op, args = "pow", [args[0], (0, 2)]
    if op != "mod" or not (_tabulate(context, node, result, args) or _divide(context, node, result, args)):
        relax = partial(relaxations.arithmetic, encoding, op, result, args)
        _post_relaxable(context, _ARITHMETIC[op](encoding.store, result, *args), relax)


def _divide(context: Context, node: Node, remainder: View, args: list[View]) -> bool:
    """Posts a wide dividend's remainder by a constant as an equation, so that a cycle through it adds up."""
    encoding, divisor = context.encoding, node.args[1]
    if encoding.mode is Mode.CERTIFYING or isinstance(divisor, Node) or encoding.width(args[0]) <= WIDE_RESULT:
        return False
    modulus, (lo, hi) = int(divisor), encoding.bounds(args[0])
    if not modulus or abs(modulus) + max(-lo, hi) > MAX_MAGNITUDE // 2:
        return False
    quotient = encoding.view(build.floordiv(node.args[0], modulus))
    weights, constant = weighted_sum([(modulus, quotient), (1, remainder), (-1, args[0])])
    sums.equal_sum(context, weights, -constant)
    return True


def _post_relaxable(context: Context, propagator: Propagator, relax: Relaxer) -> None:
    context.post(propagator)
    if context.encoding.mode is not Mode.CERTIFYING:  # a proof cannot state the relaxations
        context.encoding.relaxations[propagator.index] = relax


def _absolute(context: Context, node: Node, result: View, args: list[View]) -> None:
    def post() -> None:
        if not (context.encoding.store.bitset(variable_of(result)) and _tabulate(context, node, result, args)):
            _maximum(context, result, [args[0], opposite(args[0])])

    context.encoding.last_steps.append(post)


def _tabulate(context: Context, node: Node, result: View, args: list[View]) -> bool:
    """A function of one small domain that is not monotonic filters better as a look-up."""
    encoding = context.encoding
    lo, hi = encoding.bounds(args[0])
    if encoding.mode is Mode.CERTIFYING or hi - lo >= MAX_TABULATED or any(map(encoding.width, args[1:])):
        return False
    constants = [encoding.bounds(arg)[0] for arg in args[1:]]
    images = [(0, apply(node, [value, *constants]) or 0) for value in range(lo, hi + 1)]
    _look_up(context, result, shifted(args[0], -lo), images)
    return True


def _extreme(context: Context, node: Node, result: View, args: list[View]) -> None:
    if node.op == "max":
        _maximum(context, result, args)
    else:
        _maximum(context, opposite(result), list(map(opposite, args)))


def _maximum(context: Context, result: View, items: Sequence[View]) -> None:
    for item in items:
        sums.ordered(context, item, result)
    relax = partial(relaxations.maximum, context.encoding, result, items)
    _post_relaxable(context, Maximum(context.encoding.store, result, items), relax)


def _element(context: Context, node: Node, result: View, args: list[View]) -> None:
    position, items = args[0], args[1:]
    for out_of_range in (at_most(position, -1), at_least(position, len(items))):
        context.given(out_of_range).clause(at_least(result, 0))
        context.given(out_of_range).clause(at_most(result, 0))
    _look_up(context, result, position, items)
    relations.tie_subscripts(context, node.args[0])


def _conditional(context: Context, node: Node, result: View, args: list[View]) -> None:
    _look_up(context, result, args[0], [args[2], args[1]])


def _look_up(context: Context, result: View, position: View, items: Sequence[View]) -> None:
    encoding = context.encoding
    encoding.track_values(position, max(2 * len(items), MAX_TABULATED))
    if not any(map(variable_of, items)):
        encoding.track_values(result, max(2 * len(items), MAX_TABULATED // 2))
    context.post(Element(encoding.store, result, position, items))
    if encoding.width(result) > WIDE_RESULT:
        for index, item in enumerate(items):
            if variable_of(item) and (chosen := encoding.value_literal(position, index)):
                encoding.decided_first.append(chosen)
                sums.ordered(context.given(chosen), item, result)
                sums.ordered(context.given(chosen), result, item)


def _n_values(context: Context, node: Node, result: View, args: list[View]) -> None:
    context.post(NValues(context.encoding.store, result, domains.tracked(context.encoding, node.args)))


_DEFINITIONS: dict[str, Callable[[Context, Node, View, list[View]], None]] = {
    **dict.fromkeys(_ARITHMETIC, _arithmetic),
    "abs": _absolute,
    "min": _extreme,
    "max": _extreme,
    "element": _element,
    "if": _conditional,
    "n_values": _n_values,
}
