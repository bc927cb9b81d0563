"""Tells the variables that are decided from those that follow from the others, such as a load, a cost or a makespan.

It is a guide for heuristics and proves nothing: two definitions may well lead round in a circle.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from solver.flat.flat import NONE, TRUE, UNLIMITED, Flat, General, Kind


@dataclass(frozen=True)
class Definitions:
    """By declared variable."""

    equations: dict[int, int]  # the row that gives its value
    tables: dict[int, General]  # the table in which the other columns give it
    limits: dict[int, tuple[int, list[int]]]  # 1 if it is best at the least that these rows allow, -1 at the most

    @property
    def variables(self) -> set[int]:
        return {*self.equations, *self.tables, *self.limits}

    def __contains__(self, variable: int) -> bool:
        return variable in self.equations or variable in self.tables or variable in self.limits


def definitions(flat: Flat) -> Definitions:
    is_rule = (flat.defines == NONE) & (flat.guards == TRUE) & (flat.kinds != Kind.OUTSIDE)
    rows = np.repeat(np.arange(flat.row_count), np.diff(flat.starts))
    found = Definitions(_equations(flat, is_rule, rows), {}, {})
    for general in flat.generals:
        if general.op == "table" and general.holds and general.guard == TRUE:
            _define_by_table(flat, general, found)
    found.limits.update(_limits(flat, is_rule, rows))
    return found


def _equations(flat: Flat, is_rule: np.ndarray, rows: np.ndarray) -> dict[int, int]:
    """An equation defines its declared term of the widest reach, unless many terms are alike."""
    is_term = (is_rule & (flat.row_lower == flat.row_upper) & (np.diff(flat.starts) > 1))[rows]
    is_term &= flat.columns < flat.declared
    rows, columns, weights = rows[is_term], flat.columns[is_term], np.abs(flat.weights[is_term])
    reach = weights * (flat.upper - flat.lower)[columns].astype(float)
    widest = np.zeros(flat.row_count)
    np.maximum.at(widest, rows, reach)
    is_widest = reach == widest[rows]
    alike = np.bincount(rows[is_widest], minlength=flat.row_count)[rows]
    is_chosen = is_widest & (weights == 1) & (reach > 0) & (alike <= 2)
    chosen = np.full(flat.row_count, NONE)
    np.maximum.at(chosen, rows[is_chosen], columns[is_chosen])
    return {int(chosen[row]): int(row) for row in np.flatnonzero(chosen != NONE)[::-1]}


def _define_by_table(flat: Flat, general: General, found: Definitions) -> None:
    """The column that was declared last, if no two rows differ in it alone."""
    variables, tuples = general.args[:, 0].tolist(), general.node.data
    column = variables.index(last := max(variables))
    if last >= flat.declared or last in found or variables.count(last) > 1 or len(variables) < 2:
        return
    is_plain = general.args[column, 1:].tolist() == [1, 0]
    if is_plain and len({(*row[:column], *row[column + 1 :]) for row in tuples}) == len(tuples):
        found.tables[last] = general


def _limits(flat: Flat, is_rule: np.ndarray, rows: np.ndarray) -> dict[int, tuple[int, list[int]]]:
    """A term of the objective that every one of its rows pushes the costly way, and that is alone in being pushed."""
    senses = np.zeros(flat.variable_count, np.int64)
    senses[flat.cost_columns] = np.sign(flat.cost_weights)
    senses[flat.declared :] = 0
    senses[flat.guards[flat.guards >= 0] >> 1] = 0
    for general in flat.generals:
        senses[general.args[general.args[:, 0] != NONE, 0]] = 0
        if general.guard >= 0:
            senses[general.guard >> 1] = 0
    pushes = is_rule * ((flat.row_upper == UNLIMITED).astype(np.int64) - (flat.row_lower == -UNLIMITED))
    is_bound = (is_rule & (np.diff(flat.starts) == 1))[rows]
    senses[flat.columns[(flat.weights * pushes[rows] != senses[flat.columns]) & ~is_bound]] = 0
    is_pushed = (senses[flat.columns] != 0) & (flat.weights * pushes[rows] == senses[flat.columns])
    rivals = np.bincount(rows[is_pushed], minlength=flat.row_count)[rows]
    senses[flat.columns[is_pushed & (rivals > 1)]] = 0
    is_pushed &= senses[flat.columns] != 0
    limits: dict[int, tuple[int, list[int]]] = {}
    for variable, row in zip(flat.columns[is_pushed].tolist(), rows[is_pushed].tolist(), strict=True):
        limits.setdefault(variable, (int(senses[variable]), []))[1].append(row)
    return limits
