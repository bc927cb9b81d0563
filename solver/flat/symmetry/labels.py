"""Finds the variables whose values are only labels, such as colours, bins or machines: nothing computes with them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from solver.flat.flat import NONE, Flat, General, Integers
from solver.model.domain import Domain
from solver.model.model import Variable

_MOST_VALUES, _MOST_ORDERED_VALUES = 256, 32


def label_classes(flat: Flat, variables: Sequence[Variable]) -> tuple[Integers, list[Domain]]:
    """Each variable's class, or NONE; and each class's domain. A class's values are renamed all at once."""
    numbers: dict[Domain, int] = {}
    classes = np.full(flat.variable_count, NONE)
    for position, variable in enumerate(variables):
        if not variable.node.is_bool and 1 < variable.domain.size <= _MOST_VALUES:
            classes[position] = numbers.setdefault(variable.domain, len(numbers))
    sizes = np.diff(flat.starts)
    is_comparison = (sizes == 2) & (flat.row_lower == 0) & (flat.row_upper == 0) & (flat.by_row(flat.weights) == 0)
    is_narrow = flat.by_row((flat.upper - flat.lower)[flat.columns], np.maximum) < _MOST_ORDERED_VALUES
    is_test = (sizes == 1) & ((flat.row_lower == flat.row_upper) | is_narrow)
    classes[flat.columns[np.repeat(~is_comparison & ~is_test, sizes)]] = classes[flat.cost_columns] = NONE
    firsts = flat.starts[:-1][is_comparison]
    links = [np.column_stack([flat.columns[firsts], flat.columns[firsts + 1]])]
    for general in flat.generals:
        count = label_count(general)
        alike, others = general.args[:count, 0], general.args[count:, 0]
        classes[others[others != NONE]] = NONE
        links.append(np.column_stack([alike[1:], alike[:-1]]))
    one, other = np.concatenate(links).T
    _, parts = connected_components(coo_array((np.ones(len(one)), (one, other)), (len(classes),) * 2), directed=False)
    classes[np.isin(parts, parts[one[classes[one] != classes[other]]])] = NONE
    return classes, list(numbers)


def label_count(general: General) -> int:
    """How many of its first arguments it would let be labels of one class."""
    if general.op in ("all_different", "n_values"):
        count = len(general.args)
    elif general.op in ("bin_packing", "cardinality"):
        count = general.node.sizes[0]
    else:
        return int(general.op == "element" and general.args[0, 0] != NONE)
    return count if (general.args[:count, 1:] == (1, 0)).all() else 0
