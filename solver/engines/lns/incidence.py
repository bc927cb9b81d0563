# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, no-any-return"
"""Which variables of a flat model share a row or a general, and a random region of them that hangs together."""

from typing import Any

import cython
import numpy as np
from cython import address
from cython.cimports.solver.native.random import below

from solver.flat.flat import NONE, Flat


@cython.final
@cython.cclass
class Incidence:
    scope_starts: cython.longlong[::1]
    scopes: cython.longlong[::1]
    rule_starts: cython.longlong[::1]
    rules: cython.longlong[::1]
    random: cython.ulonglong

    def __init__(self, flat: Flat, seed: int) -> None:
        count, guarded = flat.row_count, np.flatnonzero(flat.guards >= 0)
        rules = [np.repeat(np.arange(count), np.diff(flat.starts)), guarded]
        variables: list[Any] = [flat.columns, flat.guards[guarded] >> 1]
        for index, general in enumerate(flat.generals, count):
            variables.append(np.append(general.args[:, 0], general.result))
            rules.append(np.full(len(general.args) + 1, index))
        rule_of, variable_of = np.concatenate(rules), np.concatenate(variables).astype(np.int64)
        rule_of, variable_of = rule_of[variable_of != NONE], variable_of[variable_of != NONE]
        self.scope_starts, self.scopes = _grouped(rule_of, variable_of, count + len(flat.generals))
        self.rule_starts, self.rules = _grouped(variable_of, rule_of, flat.variable_count)
        self.random = seed

    def region(self, first: cython.int, is_wanted: cython.uchar[::1], size: cython.int, breadth: cython.int) -> Any:
        """Up to `size` wanted variables, reached from the first. A step takes at most `breadth` from one rule."""
        count = len(self.rule_starts) - 1
        reached, found = np.zeros(count, np.uint8), np.zeros(size + 1, np.int64)
        is_reached: cython.uchar[::1] = reached
        wanted: cython.longlong[::1] = found
        frontier: cython.longlong[::1] = np.empty(count, np.int64)
        random, taken, end = address(self.random), 0, 1
        frontier[0], is_reached[first], wanted[0], taken = first, True, first, is_wanted[first]
        with cython.nogil:
            for _ in range(20 * size + 100):
                if taken >= size:
                    break
                variable = frontier[below(random, end)]
                degree = self.rule_starts[variable + 1] - self.rule_starts[variable]
                if degree == 0:
                    continue
                rule = self.rules[self.rule_starts[variable] + below(random, degree)]
                width = self.scope_starts[rule + 1] - self.scope_starts[rule]
                at: cython.longlong = below(random, width)
                for step in range(min(width, breadth)):
                    other = self.scopes[self.scope_starts[rule] + (at + step) % width]
                    if not is_reached[other] and taken < size:
                        is_reached[other], frontier[end], wanted[taken] = True, other, other
                        end += 1
                        taken += is_wanted[other]
        return found[:taken]


def _grouped(keys: Any, items: Any, count: int) -> tuple[Any, Any]:
    starts = np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=count))])
    return starts, items[np.argsort(keys, kind="stable")]
