# cython: language_level=3, infer_types=True
# mypy: disable-error-code="attr-defined, has-type"
"""Expressions laid out in flat arrays, with interval evaluation and propagation.

`revise` is HC4 (Benhamou et al., 1999): one pass up an expression and one down, linear in its size. `shave` is
constructive interval disjunction (Trombettoni and Chabert, 2007). Neither loses a solution.
A box is an array with a row (lo, hi) for each variable. The variables are also the first nodes.
"""

from typing import Any

import cython
import numpy as np
from cython import address
from cython.cimports.libc.math import INFINITY, ceil, fabs, floor
from cython.cimports.libc.string import memcpy
from cython.cimports.solver.engines.intervals.arithmetic import (
    add_down,
    add_up,
    meet,
    multiply,
    narrow_angle,
    narrow_entropy,
    narrow_exp,
    narrow_log,
    narrow_power,
    narrow_product,
    narrow_quotient,
    narrow_real_power,
    narrow_root,
    narrow_wave,
)

OPS = ("linear", "mul", "div", "pow", "real_power", "exp", "log", "sin", "cos", "entropy")
LINEAR = cython.declare(cython.int, 0)
MUL = cython.declare(cython.int, 1)
DIV = cython.declare(cython.int, 2)
POW = cython.declare(cython.int, 3)
REAL_POWER = cython.declare(cython.int, 4)
EXP = cython.declare(cython.int, 5)
LOG = cython.declare(cython.int, 6)
SIN = cython.declare(cython.int, 7)
COS = cython.declare(cython.int, 8)
ENTROPY = cython.declare(cython.int, 9)

EVERY_VARIABLE = cython.declare(cython.int, -1)
MOST_SWEEPS = cython.declare(cython.int, 500)


class Tape:
    def __init__(self, layout: Any) -> None:
        """`layout` is a `layout.Layout`."""
        self.variable_count, self.root_count = len(layout.whole), len(layout.roots)
        self.ops, self.roots = _padded(layout.ops), _padded(layout.roots)
        self.first_argument, self.arguments = _padded(layout.first_argument), _padded(layout.arguments)
        self.first_node, self.nodes = _padded(layout.first_node), _padded(layout.nodes)
        self.first_variable, self.variables = _padded(layout.first_variable), _padded(layout.variables)
        self.constants, self.weights, self.limits = (
            _pairs(layout.constants),
            _pairs(layout.weights),
            _pairs(layout.limits),
        )
        self.strict, self.whole = _padded(layout.strict, np.uint8), _padded(layout.whole, np.uint8)
        self.values = np.zeros((len(layout.ops) + 1, 2))
        self.partial_sums = np.zeros((len(layout.arguments) + 1, 2))
        self.before = np.zeros((self.variable_count + 1, 2))
        self.changed_at = np.zeros(self.variable_count + 1, np.int64)
        self.revised_at = np.zeros(self.root_count + 1, np.int64)

    def enclose(self, box: cython.double[:, ::1]) -> Any:
        """An interval for each root, or None unless all of them are continuous on the box."""
        result = np.empty((self.root_count, 2))
        view: cython.double[:, ::1] = result
        return result if self.enclose_all(address(box[0, 0]), address(view[0, 0])) else None

    def evaluate(self, point: cython.double[::1]) -> Any:
        """The roots' values at a point, in floating point. What is undefined there is not finite."""
        for variable in range(self.variable_count):
            self.values[variable, 0] = self.values[variable, 1] = point[variable]
        for node in range(self.variable_count, self.values.shape[0] - 1):
            if not self.forward(node):
                self.values[node, 0], self.values[node, 1] = -INFINITY, INFINITY
        result = np.empty(self.root_count)
        view: cython.double[::1] = result
        for root in range(self.root_count):
            view[root] = self.values[self.roots[root], 0] / 2 + self.values[self.roots[root], 1] / 2
        return result

    def range_of(self, root: cython.int, box: cython.double[:, ::1]) -> tuple[float, float]:
        """An interval around the root's values on the box; (inf, -inf) if it has none."""
        if not self.image(root, address(box[0, 0])):
            return INFINITY, -INFINITY
        return self.values[self.roots[root], 0], self.values[self.roots[root], 1]

    def contract(self, box: cython.double[:, ::1], active: cython.uchar[::1], ratio: cython.double) -> bool:
        """Narrows the box by the active roots until no variable loses this share of its width. False: it is empty."""
        return bool(self.fixpoint(address(box[0, 0]), address(active[0]), ratio, EVERY_VARIABLE))

    def narrow(self, box: cython.double[:, ::1], roots: list[int]) -> bool:
        """Revises each of these roots once."""
        for root in roots:
            if not self.revise(root, address(box[0, 0])):
                return False
        return True

    def shave(
        self, box: cython.double[:, ::1], active: cython.uchar[::1], variable: cython.int, slices: cython.int
    ) -> bool:
        """Contracts each slice of one variable's interval, and keeps the hull of what is left."""
        lo, hi = box[variable, 0], box[variable, 1]
        step = (hi - lo) / slices
        if not 0 < step < INFINITY:
            return True
        scratch: cython.double[:, :, ::1] = np.empty((2, self.variable_count, 2))
        part, hull = address(scratch[0, 0, 0]), address(scratch[1, 0, 0])
        size = 2 * self.variable_count * cython.sizeof(cython.double)
        for other in range(self.variable_count):
            hull[2 * other], hull[2 * other + 1] = INFINITY, -INFINITY
        for piece in range(slices):
            memcpy(part, address(box[0, 0]), size)
            meet(part + 2 * variable, lo + piece * step, hi if piece == slices - 1 else lo + (piece + 1) * step)
            if self.fixpoint(part, address(active[0]), 0.1, variable):
                for other in range(self.variable_count):
                    hull[2 * other] = min(hull[2 * other], part[2 * other])
                    hull[2 * other + 1] = max(hull[2 * other + 1], part[2 * other + 1])
        if hull[0] > hull[1]:
            return False
        memcpy(address(box[0, 0]), hull, size)
        return True

    def fixpoint(
        self, box: cython.p_double, active: cython.p_uchar, ratio: cython.double, changed: cython.int
    ) -> cython.bint:
        self.clock += 1
        for root in range(self.root_count):
            self.revised_at[root] = self.clock
        self.clock += 1
        if changed != EVERY_VARIABLE:
            self.changed_at[changed] = self.clock
        for sweep in range(MOST_SWEEPS):
            quiet: cython.bint = True
            for turn in range(self.root_count):
                root = self.root_count - 1 - turn if sweep & 1 else turn  # chains propagate in either direction
                if not active[root]:
                    continue
                first, last = self.first_variable[root], self.first_variable[root + 1]
                stale: cython.bint = sweep == 0 and changed == EVERY_VARIABLE
                for at in range(first, last):
                    variable = self.variables[at]
                    stale = stale or self.changed_at[variable] > self.revised_at[root]
                if not stale:
                    continue
                self.revised_at[root] = self.clock
                self.clock += 1
                if not self.image(root, box):
                    return False
                for at in range(first, last):
                    variable = self.variables[at]
                    self.before[variable, 0], self.before[variable, 1] = box[2 * variable], box[2 * variable + 1]
                if not self.project(root, box):
                    return False
                for at in range(first, last):
                    variable = self.variables[at]
                    if shrank(address(self.before[variable, 0]), box + 2 * variable, ratio):
                        self.changed_at[variable], quiet = self.clock, False
            if quiet:
                break
        return True

    def revise(self, root: cython.int, box: cython.p_double) -> cython.bint:
        return self.image(root, box) and self.project(root, box)

    def image(self, root: cython.int, box: cython.p_double) -> cython.bint:
        for at in range(self.first_variable[root], self.first_variable[root + 1]):
            variable = self.variables[at]
            self.values[variable, 0], self.values[variable, 1] = box[2 * variable], box[2 * variable + 1]
        for at in range(self.first_node[root], self.first_node[root + 1]):
            if not self.forward(self.nodes[at]):
                return False
        return True

    def project(self, root: cython.int, box: cython.p_double) -> cython.bint:
        """Follows `image`."""
        value = address(self.values[self.roots[root], 0])
        if self.strict[root] and value[0] >= self.limits[root, 1]:
            return False
        if not meet(value, self.limits[root, 0], self.limits[root, 1]):
            return False
        for at in range(self.first_node[root + 1] - 1, self.first_node[root] - 1, -1):
            if not self.backward(self.nodes[at]):
                return False
        for at in range(self.first_variable[root], self.first_variable[root + 1]):
            variable = self.variables[at]
            lo, hi = self.values[variable, 0], self.values[variable, 1]
            if self.whole[variable]:
                lo, hi = ceil(lo), floor(hi)
            if not meet(box + 2 * variable, lo, hi):
                return False
        return True

    def enclose_all(self, box: cython.p_double, result: cython.p_double) -> cython.bint:
        memcpy(address(self.values[0, 0]), box, 2 * self.variable_count * cython.sizeof(cython.double))
        self.continuous = True
        for node in range(self.variable_count, self.values.shape[0] - 1):
            if not self.forward(node):
                return False
        for root in range(self.root_count):
            result[2 * root], result[2 * root + 1] = self.values[self.roots[root], 0], self.values[self.roots[root], 1]
        return self.continuous

    def forward(self, node: cython.int) -> cython.bint:
        op, first, value = self.ops[node], self.first_argument[node], address(self.values[node, 0])
        if op == LINEAR:
            term = cython.declare(cython.double[2])
            lo, hi = self.constants[node, 0], self.constants[node, 1]
            for at in range(first, self.first_argument[node + 1]):
                self.partial_sums[at, 0], self.partial_sums[at, 1] = lo, hi
                multiply(term, address(self.weights[at, 0]), address(self.values[self.arguments[at], 0]))
                lo, hi = add_down(lo, term[0]), add_up(hi, term[1])
            value[0], value[1] = lo, hi
            return True
        value[0], value[1] = -INFINITY, INFINITY
        a, b = address(self.values[self.arguments[first], 0]), address(self.values[self.arguments[first + 1], 0])
        if op == MUL:
            return narrow_product(value, a, b)
        if op == POW:
            return narrow_power(value, a, cython.cast(cython.int, self.constants[node, 0]))
        if op == EXP:
            return narrow_exp(value, a)
        if op == SIN or op == COS:
            return narrow_wave(value, a, op == SIN)
        if op == DIV:
            self.note_domain(self.arguments[first + 1], True)
            return narrow_quotient(value, a, b)
        self.note_domain(self.arguments[first], False)
        if op == REAL_POWER:
            return narrow_real_power(value, a, self.constants[node, 0])
        return narrow_log(value, a) if op == LOG else narrow_entropy(value, a)

    def note_domain(self, argument: cython.int, either_side: cython.bint) -> None:
        """An argument must keep clear of 0. A variable may touch it, since that is then the edge of the box."""
        least = max(self.values[argument, 0], -self.values[argument, 1] if either_side else -INFINITY)
        if least < 0 or (least == 0 and argument >= self.variable_count):
            self.continuous = False

    def backward(self, node: cython.int) -> cython.bint:
        op, first, value = self.ops[node], self.first_argument[node], address(self.values[node, 0])
        if op == LINEAR:
            return self.backward_sum(node)
        a, b = address(self.values[self.arguments[first], 0]), address(self.values[self.arguments[first + 1], 0])
        if op == MUL:
            return narrow_quotient(a, value, b) and narrow_quotient(b, value, a)
        if op == DIV:
            return narrow_product(a, value, b) and narrow_quotient(b, a, value)
        if op == POW:
            return narrow_root(a, value, cython.cast(cython.int, self.constants[node, 0]))
        if op == REAL_POWER:
            return narrow_real_power(a, value, 1 / self.constants[node, 0])
        if op == EXP:
            return narrow_log(a, value)
        if op == LOG:
            return narrow_exp(a, value)
        return meet(a, 0, INFINITY) if op == ENTROPY else narrow_angle(a, value, op == SIN)

    def backward_sum(self, node: cython.int) -> cython.bint:
        """From the last term to the first: `lo` and `hi` bound the sum of the constant and the terms so far."""
        term = cython.declare(cython.double[2])
        lo, hi = self.values[node, 0], self.values[node, 1]
        for at in range(self.first_argument[node + 1] - 1, self.first_argument[node] - 1, -1):
            weight, argument = address(self.weights[at, 0]), address(self.values[self.arguments[at], 0])
            term[0], term[1] = add_down(lo, -self.partial_sums[at, 1]), add_up(hi, -self.partial_sums[at, 0])
            if not narrow_quotient(argument, term, weight):
                return False
            multiply(term, weight, argument)
            lo, hi = add_down(lo, -term[1]), add_up(hi, -term[0])
        return True


@cython.cfunc
@cython.inline
@cython.nogil
def shrank(before: cython.p_double, after: cython.p_double, ratio: cython.double) -> cython.bint:
    width = before[1] - before[0]
    if width < INFINITY:
        return after[1] - after[0] < (1 - ratio) * width
    return moved(before[0], after[0], ratio) or moved(before[1], after[1], ratio)


@cython.cfunc
@cython.inline
@cython.nogil
def moved(before: cython.double, after: cython.double, ratio: cython.double) -> cython.bint:
    return before != after and fabs(after - before) > ratio * fabs(after)


def _padded(values: list[int], kind: Any = np.intc) -> Any:
    """One more entry, so that a pointer may be taken to an empty array, or to a second argument that is absent."""
    return np.array([*values, 0], kind)


def _pairs(pairs: list[tuple[float, float]]) -> Any:
    return np.array([*pairs, (0, 0)], float)
