"""The task `propagate`: bounds consistency over reals, without search."""

from __future__ import annotations

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from quicktions import Fraction

from solver.engines.intervals.propagation import Propagator
from solver.model.domain import Domain
from solver.model.model import Variable
from solver.model.numbers import simplest
from solver.model.reals.normalise import normalise
from solver.model.reals.programme import Atom, Column
from solver.search.run import Run

ENGINE = "bounds"
_LEAST_GAIN = 1e-9
_OUTWARD = Context(prec=15, rounding=ROUND_FLOOR), Context(prec=15, rounding=ROUND_CEILING)
_EXACT_SWEEPS = 4
_MOST_VALUES = 1000


def propagate(run: Run) -> None:
    model = run.request.model
    programme = normalise(model)
    propagator = Propagator(programme, run.stop, _LEAST_GAIN)
    columns, state = programme.columns, None
    if all(column.lo <= column.hi for column in columns):
        state = propagator.narrowed(propagator.root())
    run.engine = ENGINE
    if state is not None:
        for column, (lo, hi) in zip(columns, state.box.tolist(), strict=True):
            column.lo, column.hi = max(column.lo, _exactly(lo)), min(column.hi, _exactly(hi))
        # Doubles cannot hold a bound such as 0.1, so the linear atoms get the last word, in rationals.
        linear = [atom for atom in propagator.active_atoms(state) if atom.is_linear]
        for _ in range(_EXACT_SWEEPS):
            run.stop.check()
            if not [atom for atom in linear if _tighten(atom, columns)]:
                break
        domains = {v.name: _described(v, column) for v, column in zip(model.variables, columns, strict=False)}
    if state is None or any(column.lo > column.hi for column in columns) or None in domains.values():
        run.exhaust(ENGINE)
        run.extras["domains"] = None
    else:
        run.extras |= {"domains": domains, "stopped_by": None}


def _exactly(end: float) -> Any:
    return end if math.isinf(end) else simplest(Fraction(end))


def _tighten(atom: Atom, columns: list[Column]) -> bool:
    changed = False
    for sign in (1, -1) if atom.op == "eq" else (1,):
        terms = [(sign * weight, columns[term.data]) for weight, term in zip(atom.weights, atom.terms, strict=True)]
        least = [weight * (column.lo if weight > 0 else column.hi) for weight, column in terms]
        endless = least.count(-math.inf)
        room = sign * atom.limit - sum(value for value in least if value != -math.inf)
        for (weight, column), own in zip(terms, least, strict=True):
            if endless == (own == -math.inf):
                end, before = simplest(Fraction(room + (0 if endless else own)) / weight), (column.lo, column.hi)
                if weight > 0:
                    column.hi = min(column.hi, math.floor(end) if column.whole else end)
                else:
                    column.lo = max(column.lo, math.ceil(end) if column.whole else end)
                changed = changed or before != (column.lo, column.hi)
    return changed


def _described(variable: Variable, column: Column) -> dict[str, Any] | None:
    """An open end is null. None if an integer has no value left."""
    ends = {"min": _rounded(column.lo, _OUTWARD[0]), "max": _rounded(column.hi, _OUTWARD[1])}
    if not column.whole:
        return ends
    if None in ends.values():
        return ends | {"size": None}
    spans = [(max(lo, column.lo), min(hi, column.hi)) for lo, hi in variable.domain.ranges]
    if not (domain := Domain(tuple((lo, hi) for lo, hi in spans if lo <= hi))):
        return None
    described = {"min": variable.shown(domain.lo), "max": variable.shown(domain.hi), "size": domain.size}
    if domain.size > _MOST_VALUES:
        return described | {"ranges": [list(span) for span in domain.ranges]}
    return described | {"values": [variable.shown(value) for value in domain]}


def _rounded(end: Any, direction: Context) -> int | Decimal | None:
    if isinstance(end, float):
        return None
    return end if isinstance(end, int) else direction.divide(end.numerator, end.denominator)
