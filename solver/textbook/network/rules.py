"""A constraint as the network holds it: its scope, and the kind of structure that filters and moves can use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from solver.model import build
from solver.model.limits import MAX_MAGNITUDE
from solver.model.model import Reference
from solver.model.nodes import Expr, Node, terms_of
from solver.textbook.network.scopes import Scopes

UNBOUNDED = 2 * MAX_MAGNITUDE


@dataclass(slots=True)
class Rule:
    expr: Expr
    scope: tuple[int, ...]
    references: tuple[Reference | None, ...] = ()
    consistency: str | None = None
    # The rest is filled in by `compiler`; records.pxd gives the meaning.
    kind: str = "general"
    low: int = 0
    high: int = 0
    hook: int = 0
    images: Sequence[Any] = ()
    wakes: Sequence[Sequence[str]] = ()


def as_sum(expr: Expr) -> tuple[list[tuple[int, Expr]], int, int] | None:
    """(weighted terms, low, high), if the constraint says that a sum lies in that range."""
    if not isinstance(expr, Node):
        return None
    if expr.op == "or":
        return [(1, arg) for arg in expr.args], 1, UNBOUNDED
    negated = expr.op == "not"
    comparison = expr.args[0] if negated else expr
    if not isinstance(comparison, Node) or comparison.op not in ("le", "eq") or (negated and comparison.op == "eq"):
        return None
    weights, terms, constant = terms_of(comparison.args[0])
    limit = comparison.data - constant
    low, high = (limit + 1, UNBOUNDED) if negated else (limit if comparison.op == "eq" else -UNBOUNDED, limit)
    return list(zip(weights, terms, strict=True)), low, high


def grouped(terms: Sequence[tuple[int, Expr]], scope_of: Scopes) -> dict[tuple[int, ...], Expr]:
    """The terms of a sum, added up by scope."""
    groups: dict[tuple[int, ...], list[tuple[int, Expr]]] = {}
    for weight, term in terms:
        groups.setdefault(scope_of(term), []).append((weight, term))
    return {scope: build.linear(members) for scope, members in groups.items()}


def cost_terms(objective: Expr, scope_of: Scopes) -> list[Rule]:
    """Terms that add up to the objective, less its constant."""
    weights, terms, _ = terms_of(objective)
    return [Rule(expr, scope) for scope, expr in grouped(list(zip(weights, terms, strict=True)), scope_of).items()]
