"""The range of a tree's values, to tell whether a variable's domain says more than its definition does."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from solver.formats.flatzinc.syntax import Variable

Span = tuple[Any, Any]
_ANY = (-math.inf, math.inf)
_LARGEST_EXPONENT = 64


def span_of(tree: Any, variables: Mapping[str, Variable]) -> Span:
    """For trees of whole numbers. It holds every value, and may hold more."""
    if type(tree) is str:
        return variables[tree].domain.span if variables[tree].type != "float" else _ANY
    if isinstance(tree, int):
        return int(tree), int(tree)
    if isinstance(tree, dict):
        return _sum([_product(span_of(w, variables), span_of(name, variables)) for name, w in tree.items()])
    if not isinstance(tree, list):
        return _ANY
    op, *arguments = tree
    if op in ("min", "max", "element"):
        lows, highs = zip(*[span_of(one, variables) for one in arguments[-1]] or [_ANY], strict=True)
        return (max if op == "max" else min)(lows), (min if op == "min" else max)(highs)
    if op == "n_values":
        return min(len(arguments[0]), 1), len(arguments[0])
    if op not in ("+", "-", "*", "abs", "div", "rem", "**"):
        return 0, 1
    return _arithmetic(op, [span_of(one, variables) for one in arguments])


def _arithmetic(op: str, spans: list[Span]) -> Span:
    if op == "+":
        return _sum(spans)
    (lo, hi), (least, most) = spans[0], spans[-1]
    size = max(-lo, hi)
    if op == "-":
        return lo - most, hi - least
    if op == "*":
        return _product(*spans)
    if op == "abs":
        return max(lo, -hi, 0), size
    if op == "rem":
        size = min(size, max(-least, most, 1) - 1)
    elif op == "**":
        size = max(size, 1) ** max(most, 0) if most <= _LARGEST_EXPONENT and size < 2**15 else math.inf
    elif least < 0:
        return -size, size
    elif size < math.inf and most < math.inf and lo >= 0:
        return lo // max(most, 1), hi // max(least, 1)
    return 0 if lo >= 0 else -size, size


def _sum(spans: list[Span]) -> Span:
    return sum(lo for lo, _ in spans), sum(hi for _, hi in spans)


def _product(one: Span, other: Span) -> Span:
    corners = [a * b if a and b else 0 for a in one for b in other]
    return min(corners), max(corners)
