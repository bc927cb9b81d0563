# cython: language_level=3, binding=False, infer_types=True
"""Copies exact numbers and linear atoms into flat arrays of machine numbers. Raises OverflowError outside doubles."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import cython
import numpy as np
from cython import cast
from cython.cimports.cpython.long import PyLong_AsDouble
from cython.cimports.solver.model.nodes import Node

from solver.engines.highs.matrix import Floats, Indexes
from solver.model.reals.programme import Atom


def doubles(values: list[Any]) -> Floats:
    storage = bytearray(len(values) * cython.sizeof(cython.double))
    cells = cast(cython.p_double, cast(cython.p_char, storage))
    for at in range(len(values)):
        value = values[at]
        cells[at] = PyLong_AsDouble(value) if type(value) is int else cast(cython.double, value)
        if cells[at] == 0 and value:
            raise OverflowError
    return np.frombuffer(storage, np.float64)


def bounds_of(columns: list[Any]) -> tuple[Floats, Floats, Any]:
    """The lower and upper bounds, and which columns are whole."""
    lower, upper, whole = [], [], []
    for column in columns:
        node: Node = column.node
        lower.append(column.lo)
        upper.append(column.hi)
        whole.append(node.integral)
    return doubles(lower), doubles(upper), np.array(whole, bool)


def rows_of(atoms: Sequence[Atom]) -> tuple[Indexes, Indexes, Floats]:
    """In compressed sparse rows: where each row starts, then the column and the entry of each term."""
    starts = [0]
    columns: list[Any] = []
    entries: list[Any] = []
    for atom in atoms:
        columns.extend(atom.terms)
        entries.extend(atom.weights)
        starts.append(len(columns))
    return np.array(starts, np.int32), positions(columns), doubles(entries)


def positions(variables: list[Any]) -> Indexes:
    storage = bytearray(len(variables) * cython.sizeof(cython.int))
    cells = cast(cython.p_int, cast(cython.p_char, storage))
    for at in range(len(variables)):
        variable: Node = variables[at]
        cells[at] = variable.position
    return np.frombuffer(storage, np.int32)
