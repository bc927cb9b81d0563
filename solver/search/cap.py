"""Tells a limit on the objective from the other constraints, since an engine holds it better as a number."""

from __future__ import annotations

from solver.model import build
from solver.model.constraints import Constraints, RowMembers
from solver.model.model import Model
from solver.model.nodes import Expr, Node, terms_of


def cap_and_rules(model: Model, objective: Node) -> tuple[int, Constraints]:
    """A solution is an assignment that keeps the rules and costs less than the cap."""
    cap, rules = objective.hi + 1, Constraints()
    for _, part in model.constraints.parts():
        if isinstance(part, RowMembers):
            rules.extend(part)
            continue
        for constraint in part:
            if (most := _limit_on(objective, constraint.expr)) is None:
                rules.append(constraint)
            else:
                cap = min(cap, most + 1)
    return cap, rules


def _limit_on(objective: Node, expr: Expr) -> int | None:
    """c, where the constraint says that the objective is at most c."""
    node = expr.args[0] if isinstance(expr, Node) and expr.op == "not" else expr
    if not isinstance(node, Node) or node.op != "le" or len(terms_of(node.args[0])[1]) != len(terms_of(objective)[1]):
        return None
    left, most = (node.args[0], node.data) if node is expr else (build.mul(node.args[0], -1), -node.data - 1)
    difference = build.sub(objective, left)
    return None if isinstance(difference, Node) else int(most + difference)
