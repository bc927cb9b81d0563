"""Gives a variable to a sum that several conditions and functions read, such as a supplier's spend.

The rows on it become short, its bounds serve them all, and probing sees which condition implies which.
"""

from __future__ import annotations

import numpy as np

from solver.flat.builder import Builder
from solver.flat.flat import NONE, TRUE, Flat, Role
from solver.flat.presolve.parallels import parallel_rows
from solver.model import build

_FEWEST_TERMS, _FEWEST_READERS = 3, 3


def share_sums(flat: Flat) -> Flat:
    if not len(flat.columns):
        return flat
    is_sum = (flat.defines != NONE) & (flat.roles[flat.defines] == Role.SUM)
    own = np.where(is_sum, flat.defines, NONE).astype(np.int32)
    is_long = np.diff(flat.starts) - is_sum >= _FEWEST_TERMS
    is_reader = is_long & (is_sum | (flat.guards != TRUE))
    if is_reader.sum() < _FEWEST_READERS:
        return flat
    leaders, factors = parallel_rows(flat, own)
    is_shared = np.bincount(leaders, is_reader)[leaders] >= _FEWEST_READERS
    builder, variables = Builder(flat), {}
    for row in np.flatnonzero(is_shared).tolist():
        terms, factor = flat.terms(row), int(factors[row])
        builder.rule = flat.rules[row]
        if leaders[row] == row:
            variables[row] = _add_sum(builder, flat, [(v, weight // factor) for v, weight in terms if v != own[row]])
        builder.defining = flat.defines[row]
        shorter = [(variables[leaders[row]], factor), *(term for term in terms if term[0] == own[row])]
        builder.add_like(flat, row, shorter)
    return flat.with_rows(~is_shared).joined(builder.take())


def _add_sum(builder: Builder, flat: Flat, terms: list[tuple[int, int]]) -> int:
    columns, weights = np.array(terms).T
    ends = weights * flat.lower[columns], weights * flat.upper[columns]
    subject = build.linear([(weight, flat.subjects[variable]) for variable, weight in terms])
    variable: int = builder.add_variable(np.minimum(*ends).sum(), np.maximum(*ends).sum(), Role.SUM, subject)
    builder.defining = variable
    builder.add_row([*terms, (variable, -1)], 0, 0)
    return variable
