"""Shrinks each needlessly large coefficient of a binary, a "big M", to what other rows imply (Savelsbergh, 1994)."""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import ROUND_CEILING, Context, Decimal

from quicktions import Fraction

from solver.engines.intervals.layout import enclosure
from solver.engines.intervals.propagation import Propagator
from solver.model.numbers import Number, simplest
from solver.model.reals.programme import Atom, Column, Programme
from solver.stop import Stop

_UPWARD = Context(prec=3, rounding=ROUND_CEILING)
_WORTH_SHRINKING = 100  # times the least coefficient of its row


def tightened(programme: Programme, stop: Stop, ceiling: Number | float = math.inf) -> Programme:
    """It has no new solution, and keeps each whose objective is at most `ceiling`."""
    propagator = Propagator(programme, stop)
    if (state := propagator.narrowed(propagator.root(), enclosure(ceiling)[1])) is None:
        return programme
    box = state.box.tolist()
    parts = [_shrunk(part, programme.columns, box) if isinstance(part, Atom) else part for part in programme.parts]
    return replace(programme, parts=parts)


def rounded_up(value: float | Number) -> Number:
    """To three digits."""
    numerator, denominator = value.as_integer_ratio()
    return simplest(Fraction(_UPWARD.divide(Decimal(numerator), denominator)))


def _shrunk(atom: Atom, columns: list[Column], box: list[list[float]]) -> Atom:
    if atom.op != "le" or len(atom.terms) < 2:
        return atom
    sizes = [max(weight, -weight) for weight in atom.weights]
    at, least = sizes.index(max(sizes)), min(sizes)
    switch, weight = columns[atom.terms[at].data], atom.weights[at]
    if sizes[at] < _WORTH_SHRINKING * least or not switch.whole or (switch.lo, switch.hi) != (0, 1):
        return atom
    rest = [
        (w, box[term.data][w > 0]) for w, term in zip(atom.weights, atom.terms, strict=True) if term is not switch.node
    ]
    if any(math.isinf(end) for _, end in rest):
        return atom
    # The rest may reach `held` where the switch makes the row bind, and needs `room` more where it does not.
    held = atom.limit - max(weight, 0)
    room = max(rounded_up(sum(w * Fraction(end) for w, end in rest) - held), least)
    if room >= sizes[at]:
        return atom
    weights = [*atom.weights[:at], room if weight > 0 else -room, *atom.weights[at + 1 :]]
    return Atom(weights, atom.terms, "le", held + room if weight > 0 else held)
