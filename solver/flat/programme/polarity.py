"""Keeps only the used direction of each definition (Plaisted and Greenbaum, 1986), and turns indicators one way."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solver.flat.flat import NONE, UNLIMITED, Flat, Kind, Role
from solver.model import build

Flags = NDArray[np.bool_]


def drop_idle_sides(flat: Flat) -> Flat:
    """Where everything wants a variable small, nothing need say that it is no larger than its subject.

    Its rows must be all of its definition and nothing else, so this comes before any presolve.
    """
    rows = np.repeat(np.arange(flat.row_count), np.diff(flat.starts))
    is_own, is_outside = flat.columns == flat.defines[rows], flat.kinds == Kind.OUTSIDE
    is_guarded = flat.guards >= 0
    by_guard = is_guarded & (flat.guards >> 1 == flat.defines)
    own_weights = flat.by_row(flat.weights * is_own)
    may_loosen = np.append(np.isin(flat.roles, [Role.CONDITION, Role.FUNCTION]), False)  # by variable, then for NONE
    may_loosen[flat.defines[~by_guard & ((own_weights == 0) | is_outside)]] = False

    # A side *bars* the slot 2v if a rise of v can break it, and 2v + 1 if a fall can.
    slots, is_barred = 2 * flat.columns + (flat.weights < 0), np.zeros(2 * flat.variable_count + 2, bool)
    is_barred[2 * flat.cost_columns + (flat.cost_weights < 0)] = True
    upper_bars = np.where(by_guard, flat.guards, 2 * flat.defines + (own_weights < 0))
    lower_bars = np.where(by_guard, flat.guards, upper_bars ^ 1)
    is_certain, count = ~may_loosen[flat.defines], NONE
    while count < (count := np.count_nonzero(is_barred)):  # type: ignore[assignment]
        keeps_upper: Flags = (flat.row_upper < UNLIMITED) & (is_certain | is_barred[upper_bars ^ 1])
        keeps_lower: Flags = (flat.row_lower > -UNLIMITED) & (is_certain | is_barred[lower_bars ^ 1])
        is_foreign = ~is_own | is_certain[rows]
        is_barred[slots[keeps_upper[rows] & is_foreign]] = is_barred[slots[keeps_lower[rows] & is_foreign] ^ 1] = True
        is_barred[flat.guards[(keeps_upper | keeps_lower) & is_guarded & (~by_guard | is_certain)]] = True
    lower, upper = np.where(keeps_lower, flat.row_lower, -UNLIMITED), np.where(keeps_upper, flat.row_upper, UNLIMITED)
    is_kept = keeps_lower | keeps_upper
    return replace(flat, row_lower=lower, row_upper=upper, known={}, needs={}).with_rows(is_kept)


def turn_indicators(flat: Flat) -> Flat:
    """Of plain rows. Every added Boolean becomes one that is 0 where the model's variables are at their least."""
    is_turned = (flat.completed(flat.lower[: flat.declared].tolist()) == 1) & (flat.lower == 0) & (flat.upper == 1)
    subjects = [build.sub(1, node) if turned else node for node, turned in zip(flat.subjects, is_turned, strict=True)]
    signs, shifts = np.where(is_turned, -1, 1), flat.by_row(flat.weights * is_turned[flat.columns])
    return replace(
        flat,
        subjects=subjects,
        weights=flat.weights * signs[flat.columns],
        row_lower=np.where(flat.row_lower == -UNLIMITED, -UNLIMITED, flat.row_lower - shifts),
        row_upper=np.where(flat.row_upper == UNLIMITED, UNLIMITED, flat.row_upper - shifts),
        kinds=np.full(flat.row_count, Kind.LINEAR, np.uint8),
        cost_weights=flat.cost_weights * signs[flat.cost_columns],
        cost_offset=flat.cost_offset + int(flat.cost_weights @ is_turned[flat.cost_columns]),
    )
