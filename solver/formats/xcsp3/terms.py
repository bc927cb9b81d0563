"""XCSP3's operators, as text in the expression language."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from solver.model.errors import ExpressionError, quoted

COMPARISONS = {"lt": "<", "le": "<=", "ge": ">=", "gt": ">", "eq": "==", "ne": "!="}
_ATOM, _PRODUCT, _SUM, _TEST = range(4)


class Term(NamedTuple):
    text: str
    lo: float = -math.inf  # bounds need not be tight; they only spare guards
    hi: float = math.inf
    looseness: int = _ATOM

    def __str__(self) -> str:
        """Safe beside a comparison, and as the left operand of + or -."""
        return self.within(_SUM)

    def within(self, looseness: int) -> str:
        return self.text if self.looseness <= looseness else f"({self.text})"

    @property
    def is_constant(self) -> bool:
        return self.text.removeprefix("-").isdigit()


def constant(value: int) -> Term:
    return Term(str(value), value, value, _ATOM if value >= 0 else _SUM)


def truth(text: str) -> Term:
    return Term(text, 0, 1, _TEST)


def listed(items: Iterable[object]) -> str:
    return f"[{', '.join(map(str, items))}]"


def add(*terms: Term) -> Term:
    terms = tuple(term for term in terms if term.text != "0")
    if len(terms) < 2:
        return terms[0] if terms else constant(0)
    text = " + ".join(map(str, terms)).replace("+ -", "- ")
    return Term(text, sum(term.lo for term in terms), sum(term.hi for term in terms), _SUM)


def subtract(a: Term, b: Term) -> Term:
    return Term(f"{a} - {b.within(_PRODUCT)}", a.lo - b.hi, a.hi - b.lo, _SUM)


def multiply(*terms: Term) -> Term:
    first, *rest = [term for term in terms if term.text != "1"] or [constant(1)]
    if not rest:
        return first
    signed = first.text.startswith("-") and first.is_constant
    text = " * ".join([first.text if signed else first.within(_PRODUCT), *(term.within(_ATOM) for term in rest)])
    return Term(text, 0 if all(term.lo >= 0 for term in terms) else -math.inf, math.inf, _SUM if signed else _PRODUCT)


def shifted(terms: Sequence[Term], start: int) -> list[Term]:
    """Positions counted from `start`, as positions counted from 0."""
    return [add(term, constant(-start)) for term in terms]


def weighted_sum(terms: Sequence[Term], weights: Sequence[Term]) -> Term:
    return add(*map(multiply, weights, terms))


def _absolute(term: Term) -> Term:
    return term if term.lo >= 0 else Term(f"abs({term.text})", 0, max(-term.lo, term.hi))


def _toward_zero(mark: str, a: Term, b: Term, positive: str) -> Term:
    """XCSP3 rounds toward zero and the language rounds down, which agree only where nothing is negative."""
    size = f"{_absolute(a).within(_ATOM)} {mark} {_absolute(b).within(_ATOM)}"
    if a.lo >= 0 and (b.lo >= 0 or mark == "%"):
        return Term(size, 0, a.hi, _PRODUCT)
    return Term(f"({size} if {positive} else -({size}))")


def _extreme(name: str, pick: Callable[[Iterable[float]], float]) -> Callable[..., Term]:
    return lambda *terms: Term(
        f"{name}({listed(terms)})", pick(term.lo for term in terms), pick(term.hi for term in terms)
    )


def _chain(mark: str) -> Callable[..., Term]:
    return lambda *terms: truth(f" {mark} ".join(map(str, terms)))


def _connective(mark: str) -> Callable[..., Term]:
    """The language takes no bare number beside `and` or `or`."""
    return lambda *terms: truth(
        f" {mark} ".join(str(term) if (term.lo, term.hi) == (0, 1) else f"{term} != 0" for term in terms)
    )


def _parity(*terms: Term) -> Term:
    return truth(f"{terms[0]} != {terms[1]}" if len(terms) == 2 else f"({add(*terms)}) % 2 == 1")


def _if(test: Term, then: Term, otherwise: Term) -> Term:
    return Term(f"({then} if {test} else {otherwise})", min(then.lo, otherwise.lo), max(then.hi, otherwise.hi))


_MANY = math.inf
# name: (fewest operands, most operands, translation)
_OPERATORS: dict[str, tuple[int, float, Callable[..., Term]]] = {
    "neg": (1, 1, lambda a: Term(f"-{a.within(_ATOM)}", -a.hi, -a.lo, _SUM)),
    "abs": (1, 1, _absolute),
    "add": (1, _MANY, add),
    "sub": (2, 2, subtract),
    "mul": (1, _MANY, multiply),
    "div": (2, 2, lambda a, b: _toward_zero("//", a, b, f"({a} < 0) == ({b} < 0)")),
    "mod": (2, 2, lambda a, b: _toward_zero("%", a, b, f"{a} >= 0")),
    "sqr": (1, 1, lambda a: Term(f"({a.within(_ATOM)} ** 2)", 0)),
    "pow": (2, 2, lambda a, b: Term(f"({a.within(_ATOM)} ** {b.within(_ATOM)})", 0 if a.lo >= 0 else -math.inf)),
    "min": (1, _MANY, _extreme("min", min)),
    "max": (1, _MANY, _extreme("max", max)),
    "dist": (2, 2, lambda a, b: _absolute(subtract(a, b))),
    **{name: (2, _MANY, _chain(mark)) for name, mark in COMPARISONS.items()},
    "set": (0, _MANY, lambda *terms: Term(listed(terms))),
    "in": (2, 2, _chain("in")),
    "notin": (2, 2, _chain("not in")),
    "not": (1, 1, lambda a: truth(f"not {a}")),
    "and": (1, _MANY, _connective("and")),
    "or": (1, _MANY, _connective("or")),
    "xor": (2, _MANY, _parity),
    "iff": (2, _MANY, _chain("==")),
    "imp": (2, 2, lambda a, b: Term(f"implies({a.text}, {b.text})", 0, 1)),
    "if": (3, 3, _if),
}


def apply(name: str, operands: Sequence[Term]) -> Term:
    if name == "ne" and len(operands) > 2:
        return Term(f"all_different({listed(operands)})", 0, 1)
    if name not in _OPERATORS:
        raise ExpressionError(f"the operator {quoted(name)} is not supported")
    fewest, most, translate = _OPERATORS[name]
    if not fewest <= len(operands) <= most:
        raise ExpressionError(f"{name} cannot take {len(operands)} operands")
    return translate(*operands)
