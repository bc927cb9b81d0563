"""Replaces each added variable that an equation gives by what it equals, in every row and in the objective."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solver.flat.builder import Builder
from solver.flat.flat import NONE, UNLIMITED, Flat, Role

Terms = list[tuple[int, int]]

_MOST_ROUNDS = 4
_MOST_GROWTH = 8  # of the terms
_LARGEST = 2.0**50


def eliminate_defined(flat: Flat) -> Flat:
    """Of plain rows."""
    flat = replace(flat, tested=np.full(flat.variable_count, NONE, np.int32))
    most_terms = _MOST_GROWTH * len(flat.columns)
    for _ in range(_MOST_ROUNDS):
        if not (equals := _independent_equations(flat, most_terms - len(flat.columns))):
            break
        flat = _substituted(flat, equals)
    return flat


def _independent_equations(flat: Flat, room: int) -> dict[int, tuple[Terms, int]]:
    """What each of some variables equals, in terms of none of them."""
    equals: dict[int, tuple[Terms, int]] = {}
    read: set[int] = set()
    uses = np.bincount(flat.columns, minlength=flat.variable_count)
    sizes = np.maximum(-flat.lower, flat.upper).clip(1).astype(float)
    heaviest = np.ones(flat.variable_count)
    for columns, weights in ((flat.columns, flat.weights), (flat.cost_columns, flat.cost_weights)):
        np.maximum.at(heaviest, columns, abs(weights).astype(float))
    is_pivot = (flat.columns >= flat.declared) & (abs(flat.weights) == 1)
    magnitudes = flat.by_row(abs(flat.weights) * sizes[flat.columns])
    for row in np.flatnonzero((flat.row_lower == flat.row_upper) & (flat.by_row(is_pivot) > 0)).tolist():
        terms = flat.terms(row)
        pivots = [
            (variable, weight)
            for variable, weight in terms
            if variable >= flat.declared and abs(weight) == 1 and variable not in read
            if len(terms) == 2 or flat.roles[variable] == Role.SUM
        ]
        if not pivots or any(variable in equals for variable, _ in terms):
            continue
        pivot, sign = max(pivots)
        if (growth := uses[pivot] * (len(terms) - 2)) <= room and heaviest[pivot] * magnitudes[row] < _LARGEST:
            equals[pivot] = [(v, -sign * weight) for v, weight in terms if v != pivot], sign * int(flat.row_lower[row])
            read.update(variable for variable, _ in terms)
            room -= growth
    return equals


def _substituted(flat: Flat, equals: dict[int, tuple[Terms, int]]) -> Flat:
    is_gone = np.isin(np.arange(flat.variable_count), list(equals))
    is_touched = flat.by_row(is_gone[flat.columns]) > 0
    builder = Builder(replace(flat, upper=np.where(is_gone, flat.lower, flat.upper)))

    def spelled_out(terms: Terms) -> tuple[Terms, int]:
        parts = [(weight, *equals.get(variable, ([(variable, 1)], 0))) for variable, weight in terms]
        spelled = [(variable, factor * weight) for factor, inner, _ in parts for variable, weight in inner]
        return spelled, sum(factor * constant for factor, _, constant in parts)

    def add(terms: Terms, *limits: int) -> None:
        terms, constant = spelled_out(terms)
        lower, upper = (limit if abs(limit) == UNLIMITED else limit - constant for limit in limits)
        builder.add_row(terms, lower, upper)

    for row in np.flatnonzero(is_touched).tolist():
        add(flat.terms(row), flat.row_lower[row], flat.row_upper[row])
    for variable in equals:
        add([(variable, 1)], flat.lower[variable], flat.upper[variable])
    terms, constant = spelled_out(list(zip(flat.cost_columns.tolist(), flat.cost_weights.tolist(), strict=True)))
    return flat.with_rows(~is_touched).joined(builder.take()).with_cost(terms, flat.cost_offset + constant)
