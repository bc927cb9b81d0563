"""A conjunction of nonlinear atoms over reals, compiled for branch and prune (Van Hentenryck et al., 1997)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.engines.intervals.layout import Box, box_of, forward_tape_of, tape_of
from solver.engines.intervals.newton import Newton
from solver.engines.intervals.propagation import middle
from solver.engines.nonlinear.derivatives import Gradients
from solver.engines.nonlinear.reduction import Reduced, excess
from solver.model.nodes import Expr, Node, walk
from solver.stop import Stop

Floats = NDArray[np.float64]
FARTHEST = 2.0**53  # the search does not go beyond this in any variable
_LEAST_SCALE = 1e-6
_SHAVED_VARIABLES, _SLICES = 12, 3
_MOST_FOR_NEWTON, _MOST_FOR_HESSIAN = 600, 300
_MOST_CORNER_ROWS = 20
_MOST_ENTRIES = 4_000_000  # of the Jacobian, whose algebra is dense and cannot be interrupted
_OFF_CENTRE = 0.4871  # roots love round numbers, and a root on a cut is found twice


class Derivatives:
    """Of several expressions by the variables, stored by entry."""

    def __init__(self, system: Reduced, exprs: Sequence[Expr], gradients: Gradients, stop: Stop) -> None:
        place_of = {column.node: place for place, column in enumerate(system.free)}
        self.exprs: list[Expr] = []
        self.entries: list[tuple[int, int]] = []
        for row, expr in enumerate(exprs):
            stop.check()
            for variable, slope in gradients.of(expr).items():
                self.exprs.append(slope)
                self.entries.append((row, place_of[variable]))
        self.rows, self.places = np.array(self.entries, int).reshape(-1, 2).T
        self.tape = forward_tape_of(system.free, self.exprs)
        self._shape = (len(exprs), len(system.free))

    def at(self, point: Floats) -> Floats:
        """An entry that is undefined there counts as 0."""
        matrix, values = np.zeros(self._shape), self.tape.evaluate(point)
        matrix[self.rows, self.places] = np.where(np.isfinite(values), values, 0)
        return matrix

    def over(self, box: Box) -> Floats | None:
        if (values := self.tape.enclose(box)) is None:
            return None
        matrix = np.zeros((*self._shape, 2))
        matrix[self.rows, self.places] = values
        return matrix


class Case:
    """Its rows are the excess of each atom over its limit, and last the objective."""

    def __init__(self, system: Reduced, programme_box: Box, stop: Stop) -> None:
        self.system, self.stop, self.size = system, stop, len(system.free)
        self.exprs = [*map(excess, system.atoms), system.objective]
        self.optimises = isinstance(system.objective, Node)
        self.equal = np.array([atom.op == "eq" for atom in system.atoms], bool)
        self.strict = np.array([atom.op == "lt" for atom in system.atoms], bool)
        self.is_determined = int(self.equal.sum()) >= self.size
        self.is_too_large = len(self.exprs) * self.size > _MOST_ENTRIES
        self.domain = box_of(system.free)
        known = programme_box[[column.node.data for column in system.free]]
        self.box = np.column_stack([np.maximum(self.domain, known)[:, 0], np.minimum(self.domain, known)[:, 1]])
        self.tape = tape_of(system.free, system.atoms, [system.objective])
        self.gradients = Gradients()
        self.slopes = Derivatives(system, self.exprs, self.gradients, stop)
        mentioned = set(walk(self.exprs))
        self._matters = np.array([column.node in mentioned for column in system.free], bool)
        self._busiest = np.argsort(-np.bincount(self.slopes.places, minlength=self.size), kind="stable").tolist()
        self._active = np.ones(len(self.exprs), np.uint8)

    @cached_property
    def equations(self) -> list[Expr]:
        return [expr for expr, equal in zip(self.exprs, self.equal, strict=False) if equal]

    @cached_property
    def newton(self) -> Newton | None:
        if not self.is_determined or self.size > _MOST_FOR_NEWTON:
            return None
        slopes = Derivatives(self.system, self.equations, self.gradients, self.stop)
        return Newton(tape_of(self.system.free, exprs=self.equations), slopes.tape, slopes.entries)

    @cached_property
    def curvatures(self) -> Derivatives | None:
        """Its rows are the entries of `slopes`."""
        if self.size > _MOST_FOR_HESSIAN:
            return None
        return Derivatives(self.system, self.slopes.exprs, self.gradients, self.stop)

    def contract(self, box: Box, ceiling: float) -> bool:
        """False if the box holds no solution with an objective of at most `ceiling`."""
        tape, active = self.tape, self._active
        tape.limits[len(self.exprs) - 1, 1] = ceiling
        if (box[:, 0] > box[:, 1]).any() or (np.isinf(box).any() and self._is_ruled_out_at_a_corner(box)):
            return False
        if not tape.contract(box, active, 0.1):
            return False
        if not all(tape.shave(box, active, place, _SLICES) for place in self._busiest[:_SHAVED_VARIABLES]):
            return False
        while self.newton:
            width = self.widths(box).sum()
            if not self.newton.contract(box):
                return False
            if not self.widths(box).sum() < 0.7 * width:
                break
            if not tape.contract(box, active, 0.1):
                return False
        return True

    def _is_ruled_out_at_a_corner(self, box: Box) -> bool:
        """On an endless box a sum is often inf - inf, but a monotone row has its extreme at a finite end."""
        if self.tape.enclose(box) is None or (slopes := self.slopes.over(box)) is None:
            return False
        for row in range(min(len(self.equal), _MOST_CORNER_ROWS)):
            for side in (0, 1) if self.equal[row] else (0,):
                corner = box.copy()
                for end, monotone in ((side, slopes[row, :, 0] > 0), (1 - side, slopes[row, :, 1] < 0)):
                    chosen = monotone & np.isfinite(box[:, end])
                    corner[chosen, 1 - end] = box[chosen, end]
                ends = self.tape.range_of(row, corner)  # empty at a pole, which says nothing of the points beside it
                if ends[0] <= ends[1] and ends[side] * (1 - 2 * side) > 0:
                    return True
        return False

    def widths(self, box: Box) -> Floats:
        """Relative to the size of the values, and so at most 2."""
        ends = np.clip(box, -4 * FARTHEST, 4 * FARTHEST)
        scale = np.maximum(np.abs(ends).max(axis=1), _LEAST_SCALE)
        widths: Floats = (ends[:, 1] - ends[:, 0]) / scale * self._matters
        return widths

    def halves(self, box: Box, resolution: float) -> list[Box]:
        """Cuts the variable that most sways the rows in doubt. Nothing if the box is as fine as `resolution`."""
        wide = self.widths(box) > resolution
        if not wide.any():
            return []
        place = int(np.argmax(np.where(wide, self._sway(box), -1)))
        lo, hi = box[place]
        cut = lo + _OFF_CENTRE * (hi - lo) if hi - lo < math.inf else middle(lo, hi)
        lower, upper = box.copy(), box.copy()
        lower[place, 1] = upper[place, 0] = cut
        return [lower, upper] if abs(lo) <= abs(hi) else [upper, lower]

    def _sway(self, box: Box) -> Floats:
        """The relative smear sum of Trombettoni et al. (2011); failing that, the width."""
        extent = box[:, 1] - box[:, 0]
        values, slopes = self.tape.enclose(box), self.slopes.over(box)
        if values is not None and slopes is not None:
            smear = np.abs(slopes[np.append(self.equal | (values[:-1, 1] > 0), True)]).max(axis=2) * extent
            if np.isfinite(smear).all() and smear.any():
                sway: Floats = (smear / np.maximum(smear.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
                return sway
        return np.where(
            np.isinf(extent), 1 / np.log2(4 + nearness(box)), extent / np.maximum(np.abs(box).max(axis=1), 1)
        )


def centre(box: Box) -> Floats:
    return np.array([middle(lo, hi) for lo, hi in box.tolist()], float)


def nearness(box: Box) -> Floats:
    """The least size of each variable."""
    return np.maximum(np.maximum(box[:, 0], -box[:, 1]), 0)


def contains(box: Box, inner: Box) -> bool:
    return bool((box[:, 0] <= inner[:, 0]).all() and (inner[:, 1] <= box[:, 1]).all())


def around(point: Floats, radius: float | Floats = 0.0) -> Box:
    return np.column_stack([point - radius, point + radius])
