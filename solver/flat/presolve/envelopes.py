"""A choice between sums, such as a discount by tiers, lies between the least of them and the greatest.

A relaxation sees that from no big M: it would grant the whole discount on a part of the spend.
"""

from __future__ import annotations

from dataclasses import replace

from solver.flat.flat import NONE, TRUE, UNLIMITED, Flat
from solver.flat.flattener import Flattener
from solver.model import build
from solver.model.nodes import Expr, Node, bounds, is_bool

_MOST_OUTCOMES = 8


def add_envelopes(flat: Flat, *, expands: bool = False) -> Flat:
    """With `expands`, guarded rows say what the envelopes do not, and take the place of the choices."""
    choices = [general for general in flat.generals if general.op in ("if", "mul") and _branches(general.node)]
    if not choices:
        return flat
    flattener = Flattener(flat)
    for general in choices:
        node, outcomes = general.node, _outcomes(general.node, _MOST_OUTCOMES)
        flattener.rule, flattener.defining = general.rule, general.result
        chosen = flattener.literal(node.args[node.op == "mul" and not is_bool(node.args[0])])
        for sign in (1, -1):
            extreme = max(outcomes, key=lambda outcome: sign * sum(bounds(outcome)))
            caps = dict(zip((chosen, chosen ^ 1), _branches(node), strict=True)) if expands else {}
            if isinstance(extreme, Node) and all(_is_above(extreme, other, sign) for other in outcomes):
                caps = {TRUE: extreme} | {guard: branch for guard, branch in caps.items() if branch is not extreme}
            for guard, cap in caps.items():
                variable, weight, offset = flattener.affine(cap)
                terms = [(general.result, sign), (variable, -sign * weight)]
                flattener.add_row(terms[: 1 + (variable != NONE)], -UNLIMITED, sign * offset, guard)
        flattener.define()
    replaced = {general.result for general in choices} if expands else set()
    kept = [general for general in flat.generals if general.result not in replaced]
    return replace(flat, generals=kept).joined(flattener.take())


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
