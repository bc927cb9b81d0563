# cython: language_level=3, binding=False, infer_types=True
"""Copies exact numbers and linear atoms into flat arrays of machine numbers. Raises OverflowError past a double."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

import cython
from cython import cast
from cython.cimports.cpython.long import PyLong_AsDouble
from cython.cimports.solver.model.nodes import Node

from solver.model.reals.programme import Atom


def doubles(values: list[Any]) -> array[float]:
    storage = bytearray(len(values) * cython.sizeof(cython.double))
    cells = cast(cython.p_double, cast(cython.p_char, storage))
    for at in range(len(values)):
        value = values[at]
        cells[at] = PyLong_AsDouble(value) if type(value) is int else cast(cython.double, value)
    return array("d", storage)


def bounds_of(columns: list[Any]) -> tuple[array[float], array[float], list[bool]]:
    """The lower and upper bounds, and which columns are whole."""
    lower, upper, whole = [], [], []
    for column in columns:
        node: Node = column.node
        lower.append(column.lo)
        upper.append(column.hi)
        whole.append(node.integral)
    return doubles(lower), doubles(upper), whole


def rows_of(atoms: Sequence[Atom]) -> tuple[array[int], array[int], array[float]]:
    """In compressed sparse rows: where each row ends, then the column and the entry of each term."""
    ends: list[int] = []
    columns: list[Any] = []
    entries: list[Any] = []
    for atom in atoms:
        columns.extend(atom.terms)
        entries.extend(atom.weights)
        ends.append(len(columns))
    return array("i", ends), positions(columns), doubles(entries)


def positions(variables: list[Any]) -> array[int]:
    storage = bytearray(len(variables) * cython.sizeof(cython.int))
    cells = cast(cython.p_int, cast(cython.p_char, storage))
    for at in range(len(variables)):
        variable: Node = variables[at]
        cells[at] = variable.position
    return array("i", storage)
