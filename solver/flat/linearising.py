"""Turns the rows of a flat model into plain linear ones. A guard becomes a "big M" of the least size."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.flat.flat import FALSE, NONE, TRUE, UNLIMITED, Flat, Indexes, Integers, Kind, Role
from solver.model import build

_EXACT_IN_DOUBLES = 2.0**50  # with room for two big Ms


def linearised(flat: Flat, spelled: Collection[int] = (), *, exact: bool) -> Flat | None:
    """Its generals are not read. Other rows must say what the tests of the `spelled` variables mean.

    If `exact`, each `!=` and each gap in a domain gets a new 0/1 variable for its side, and None says that some sum
    is too large for doubles. Otherwise all those are left out.
    """
    defined = flat.defines.clip(0)
    is_tie = (
        (flat.defines != NONE) & (flat.roles[defined] == Role.EQUALS) & np.isin(flat.tested[defined], list(spelled))
    )
    flat = _over_tests(_with_gaps_as_rows(flat.with_rows(~is_tie & (flat.guards != FALSE))), spelled)
    reach = np.maximum(np.abs(flat.lower), np.abs(flat.upper)).clip(1)
    fits = flat.by_row(np.abs(flat.weights) * reach[flat.columns].astype(float)) < _EXACT_IN_DOUBLES
    if exact and not (fits.all() and reach.max(initial=0) < _EXACT_IN_DOUBLES):
        return None
    flat = flat.with_rows(fits & (exact | (flat.kinds != Kind.OUTSIDE)))
    is_plain = (flat.guards == TRUE) & (flat.kinds != Kind.OUTSIDE)
    switched = _switched(_with_forcing_rows_split(flat.with_rows(~is_plain)))
    return replace(flat.with_rows(is_plain).joined(switched), generals=[])


def _with_gaps_as_rows(flat: Flat) -> Flat:
    variables, first, last = flat.gaps.T
    rows = _with_new_rows(flat, np.arange(len(first)), variables, np.ones(len(first), np.int64), first, last)
    return flat.joined(replace(rows, kinds=np.full(len(first), Kind.OUTSIDE, np.uint8), gaps=flat.gaps[:0]))


def _over_tests(flat: Flat, spelled: Collection[int]) -> Flat:
    """A row on one spelled variable says that one of some tests holds, or that one test does not."""
    is_sole = np.diff(flat.starts) == 1
    is_sole[is_sole] = np.isin(flat.columns[flat.starts[:-1][is_sole]], list(spelled))
    sole, tests = flat.with_rows(is_sole), np.flatnonzero(flat.roles == Role.EQUALS)
    tests = tests[np.argsort(flat.tested[tests], kind="stable")]
    firsts, ends = (np.searchsorted(flat.tested[tests], sole.columns, side) for side in ("left", "right"))
    owners, places = _runs(firsts, ends - firsts)
    values = flat.tested_values[tests[places]] * sole.weights[owners]
    is_inside = (sole.row_lower[owners] <= values) & (values <= sole.row_upper[owners])
    is_allowed = is_inside == (sole.kinds[owners] != Kind.OUTSIDE)
    bars_one = np.bincount(owners, ~is_allowed, sole.row_count) <= 1
    named = is_allowed != bars_one[owners]
    terms = owners[named], tests[places[named]], np.ones(named.sum(), np.int64)
    rows = _with_new_rows(flat, *terms, np.where(bars_one, -UNLIMITED, 1), np.where(bars_one, 0, UNLIMITED))
    return flat.with_rows(~is_sole).joined(replace(rows, guards=sole.guards))


def _runs(firsts: NDArray[Any], sizes: NDArray[Any]) -> tuple[Integers, Integers]:
    """For each member of these runs of consecutive numbers: which run it is in, and the number."""
    owners = np.repeat(np.arange(len(sizes)), sizes)
    return owners, firsts[owners] + np.arange(len(owners)) - (np.cumsum(sizes) - sizes)[owners]


def _with_forcing_rows_split(flat: Flat) -> Flat:
    """A row that holds only with each variable at a bound is far tighter as a row for each."""
    least, most = _spans(flat)
    holds_down = (flat.row_upper == least) & (flat.row_lower <= least)
    holds_up = (flat.row_lower == most) & (flat.row_upper >= most)
    is_forcing = (holds_down | holds_up) & (flat.kinds == Kind.LINEAR)
    forcing = flat.with_rows(is_forcing)
    columns, sizes = forcing.columns, np.diff(forcing.starts)
    at_lower = np.repeat(holds_down[is_forcing], sizes) == (forcing.weights > 0)
    ends = np.where(at_lower, flat.lower[columns], flat.upper[columns])
    split = _with_new_rows(flat, np.arange(len(ends)), columns, np.ones(len(ends), np.int64), ends, ends)
    return flat.with_rows(~is_forcing).joined(replace(split, guards=np.repeat(forcing.guards, sizes)))


def _spans(flat: Flat) -> tuple[Integers, Integers]:
    """The least and the most that each row can add up to."""
    at_lower, at_upper = (flat.weights * ends[flat.columns] for ends in (flat.lower, flat.upper))
    return flat.by_row(np.minimum(at_lower, at_upper)), flat.by_row(np.maximum(at_lower, at_upper))


def _switched(flat: Flat) -> Flat:
    """Each row becomes up to two halves, `sign * sum <= limit`, that hold where both of their literals do."""
    least, most = _spans(flat)
    lower, upper = flat.row_lower.clip(least - 1, most + 1), flat.row_upper.clip(least - 1, most + 1)
    is_outside = flat.kinds == Kind.OUTSIDE
    sides = np.where(is_outside, 2 * (flat.variable_count + np.cumsum(is_outside) - 1), TRUE)
    limits = np.concatenate([np.where(is_outside, lower - 1, upper), -np.where(is_outside, upper + 1, lower)])
    excesses = np.concatenate([most, -least]) - limits
    halves = np.flatnonzero(excesses > 0)
    rows, signs = halves % max(flat.row_count, 1), np.where(halves < flat.row_count, 1, -1)
    limits, excesses = limits[halves], excesses[halves]

    owners, places = _runs(flat.starts[rows], np.diff(flat.starts)[rows])
    terms = [(owners, flat.columns[places], flat.weights[places] * signs[owners])]
    for literals in (flat.guards[rows], np.where(is_outside[rows], sides[rows] + (signs < 0), TRUE)):
        guarded = np.flatnonzero(literals != TRUE)
        is_positive = literals[guarded] % 2 == 0
        terms.append((guarded, literals[guarded] // 2, np.where(is_positive, 1, -1) * excesses[guarded]))
        limits[guarded] += is_positive * excesses[guarded]
    owners, columns, weights = map(np.concatenate, zip(*terms, strict=True))
    flat = _with_sides(flat, np.flatnonzero(is_outside).tolist())
    return _with_new_rows(flat, owners, columns, weights, np.full(len(rows), -UNLIMITED), limits)


def _with_sides(flat: Flat, rows: list[int]) -> Flat:
    """A variable for each of these rows, that is 1 where its sum is below what it excludes."""
    sums = [build.linear([(weight, flat.subjects[variable]) for variable, weight in flat.terms(row)]) for row in rows]
    sides, count = [build.lt(total, int(flat.row_lower[row])) for total, row in zip(sums, rows, strict=True)], len(rows)
    fillers = {"lower": 0, "upper": 1, "roles": Role.SWITCH, "tested": NONE, "tested_values": 0}
    arrays = {name: np.pad(getattr(flat, name), (0, count), constant_values=value) for name, value in fillers.items()}
    return replace(flat, subjects=flat.subjects + sides, **arrays)  # type: ignore[arg-type]


def _with_new_rows(
    flat: Flat, owners: Integers, columns: Integers | Indexes, weights: Integers, lower: Integers, upper: Integers
) -> Flat:
    """In place of its own. The terms come in any order, and those of one variable in one row are added up."""
    keys, places = np.unique(owners * flat.variable_count + columns, return_inverse=True)
    totals = np.zeros(len(keys), np.int64)
    np.add.at(totals, places, weights)
    owners, columns = np.divmod(keys[totals != 0], max(flat.variable_count, 1))
    nowhere = np.full(len(lower), NONE, np.int32)
    return replace(
        flat,
        starts=np.searchsorted(owners, np.arange(len(lower) + 1)).astype(np.int32),
        columns=columns.astype(np.int32),
        weights=totals[totals != 0],
        row_lower=lower,
        row_upper=upper,
        kinds=np.full(len(lower), Kind.LINEAR, np.uint8),
        guards=np.full(len(lower), TRUE, np.int32),
        rules=nowhere,
        defines=nowhere,
    )
