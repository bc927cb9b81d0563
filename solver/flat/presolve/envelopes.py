"""A choice between sums, such as a discount by tiers, lies between the least of them and the greatest.

A relaxation sees that from no big M: it would grant the whole discount on a part of the spend.
"""

from __future__ import annotations

from solver.flat.flat import UNLIMITED, Flat
from solver.flat.flattener import Flattener
from solver.model import build
from solver.model.nodes import Expr, Node, bounds, is_bool

_MOST_OUTCOMES = 8


def add_envelopes(flat: Flat) -> Flat:
    choices = [general for general in flat.generals if general.op in ("if", "mul") and _branches(general.node)]
    if not choices:
        return flat
    flattener = Flattener(flat)
    for general in choices:
        outcomes = _outcomes(general.node, _MOST_OUTCOMES)
        flattener.rule, flattener.defining = general.rule, general.result
        for sign in (1, -1):
            extreme = max(outcomes, key=lambda outcome: sign * sum(bounds(outcome)))
            if isinstance(extreme, Node) and all(_is_above(extreme, other, sign) for other in outcomes):
                variable, weight, offset = flattener.affine(extreme)
                flattener.add_row([(general.result, sign), (variable, -sign * weight)], -UNLIMITED, sign * offset)
        flattener.define()
    return flat.joined(flattener.take())


def _is_above(one: Expr, other: Expr, sign: int) -> bool:
    return bool(bounds(build.linear([(sign, one), (-sign, other)]))[0] >= 0)


def _branches(node: Node) -> list[Expr]:
    if node.op == "if":
        return list(node.args[1:])
    if node.op == "mul" and any(map(is_bool, node.args)):
        return [node.args[is_bool(node.args[0])], 0]
    if node.op == "linear" and len(node.args) == 1 and isinstance(inner := node.args[0], Node):
        return [build.linear([(node.data[0][0], branch)], node.data[1]) for branch in _branches(inner)]
    return []


def _outcomes(expr: Expr, most: int) -> list[Expr]:
    """The expression always equals one of these."""
    branches = _branches(expr) if isinstance(expr, Node) and most > 1 else []
    return [outcome for branch in branches for outcome in _outcomes(branch, most - 1)] or [expr]
