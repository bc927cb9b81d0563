"""What the size of an objective is, so that no gap or tolerance depends on its unit or on a constant added to it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

from quicktions import Fraction

from solver.model import build
from solver.model.errors import ExpressionError
from solver.model.model import MINIMISE, Model, Objective
from solver.model.nodes import Expr, is_over_variables, scope, terms_of
from solver.model.numbers import Number, simplest

_LARGEST_WHOLE_WEIGHT = 2**30
_MOST_MOVED = 16


def normalised(expr: Expr, sense: int = MINIMISE) -> Objective:
    """An objective whose own `expr` has no constant, and whole weights where it counts in steps."""
    weights, terms, constant = terms_of(expr)
    unit = Fraction(1)
    if terms and not is_over_variables(expr):
        unit = Fraction(min(map(abs, weights)))
    if terms and all(term.integral for term in terms):
        step = Fraction(math.gcd(*(w.numerator for w in weights)), math.lcm(*(w.denominator for w in weights)))
        unit = step if max(map(abs, weights)) <= _LARGEST_WHOLE_WEIGHT * step else unit
    if unit == 1 and not constant:
        return Objective(expr, expr, sense)
    plain = build.linear([(simplest(weight / unit), term) for weight, term in zip(weights, terms, strict=True)])
    return Objective(plain, expr, sense, unit, constant)


def variations(model: Model, objective: Expr, point: Sequence[Number]) -> list[Number]:
    """How much the objective changes when one variable moves by up to 1, for some of those that change it."""
    if is_over_variables(objective):
        return list(map(abs, terms_of(objective)[0]))
    value, places, found = model.evaluator(point).value(objective), scope(objective), []
    for place in places[:: len(places) // _MOST_MOVED + 1]:
        domain, changes = model.variables[place].domain, [0]
        for moved in (max(point[place] - 1, domain.lo), min(point[place] + 1, domain.hi)):
            with suppress(ExpressionError):
                other = model.evaluator([*point[:place], moved, *point[place + 1 :]]).value(objective)
                changes.append(0 if other is None else abs(other - value))
        found.append(max(changes))
    return [change for change in found if change]
