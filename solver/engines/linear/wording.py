"""Linear expressions as text in the caller's own language, which reads them back exactly."""

from __future__ import annotations

import keyword
from collections.abc import Sequence

from solver.model.model import Variable
from solver.model.nodes import Expr, Node, terms_of
from solver.model.numbers import Number, to_text
from solver.model.reals.programme import Atom

_SIGNS = {"le": ("<=", ">="), "lt": ("<", ">"), "eq": ("==", "==")}


def expression(expr: Expr, variables: Sequence[Variable]) -> str:
    return _sum(*terms_of(expr), variables)


def comparison(atom: Atom, variables: Sequence[Variable], *, turn: bool = True) -> str:
    """With `turn`, the sides are negated where that spares a leading minus."""
    flipped = turn and bool(atom.weights) and atom.weights[0] < 0
    sign = -1 if flipped else 1
    left = _sum([sign * weight for weight in atom.weights], atom.terms, 0, variables)
    return f"{left} {_SIGNS[atom.op][flipped]} {to_text(sign * atom.limit)}"


def _sum(weights: Sequence[Number], terms: Sequence[Node], constant: Number, variables: Sequence[Variable]) -> str:
    pieces = [
        (weight, ("" if abs(weight) == 1 else f"{to_text(max(weight, -weight))}*") + _name(variables[term.data].name))
        for weight, term in zip(weights, terms, strict=True)
    ]
    if constant or not pieces:
        pieces.append((constant, to_text(max(constant, -constant))))
    text = " ".join(f"{'-' if value < 0 else '+'} {piece}" for value, piece in pieces)
    return text[2:] if text[0] == "+" else f"-{text[2:]}"


def _name(name: str) -> str:
    base, bracket, indexes = name.partition("[") if name.endswith("]") else (name, "", "")
    plain = base.isidentifier() and not keyword.iskeyword(base) and base not in ("true", "false")
    return name if plain else f"`{base.replace('`', '``')}`{bracket}{indexes}"
