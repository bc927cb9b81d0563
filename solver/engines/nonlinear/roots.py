"""Lists the isolated solutions of a case, or its isolated optima, by branch and prune.

A box too small to split is polished to a point, and a region around that point is then shown to hold no other: by
interval Newton, or at a multiple root by exact algebra. Where no such proof is found the point is still listed, once,
with a doubt.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from functools import cached_property
from heapq import heappop, heappush
from itertools import count

import numpy as np

from solver.engines.intervals.layout import Box, tape_of
from solver.engines.nonlinear import lagrangian, local, polish, polynomials
from solver.engines.nonlinear.case import FARTHEST, Case, Floats, around, centre, contains, nearness
from solver.engines.nonlinear.polish import Point
from solver.engines.nonlinear.search import TOO_FAR, TOO_FINE, TOO_LARGE

CONTINUUM = "the solutions are not all isolated, and no linear form describes them"
MAY_BE_SEVERAL = "a listed solution could not be shown to be the only one very near it"
_RESOLUTION, _RESOLUTION_OF_OPTIMA = 1e-9, 1e-5
_RADII = (1e-2, 1e-4, 1e-6, 1e-8)
_PROBES = (1e-2, 1e-3)
_MOST_DOUBTS = 300
_MOST_MULTIPLICITY = 8
_REMEMBERED_REGIONS = 32


class Roots:
    def __init__(self, case: Case, ceiling: float) -> None:
        """If the case has an objective, no point is sought that is worse than `ceiling` or no local optimum."""
        self._case, self._ceiling = case, ceiling
        self._seeks_optima = case.optimises and not case.is_determined
        self._cleared: deque[Box] = deque(maxlen=_REMEMBERED_REGIONS)
        self._unproved: list[Floats] = []
        self._doubts = 0
        self.doubt: str | None = None  # why the list may be incomplete
        self.member: Point | None = None  # a solution that is not isolated; finding one ends the search
        self.nodes = 0

    def __iter__(self) -> Iterator[Point]:
        """A point may come twice, from two sides of a cut."""
        case, serial = self._case, count()
        if case.is_too_large:
            self._cast_doubt(TOO_LARGE)
            return
        boxes = [(0, 0, case.box.copy())]
        while boxes and self.member is None and self._doubts < _MOST_DOUBTS:
            case.stop.check()
            self.nodes += 1
            box = heappop(boxes)[2]
            if not case.contract(box, self._ceiling) or any(contains(region, box) for region in self._cleared):
                continue
            if (
                self._seeks_optima
                and lagrangian.lower_bound(case, box, centre(box), is_optimum=False).value > self._ceiling
            ):
                continue
            if nearness(box).max() >= FARTHEST:
                self._cast_doubt(TOO_FAR)
                continue
            halves = case.halves(box, _RESOLUTION_OF_OPTIMA if self._seeks_optima else _RESOLUTION)
            for half in reversed(halves):
                remoteness = int(math.log2(1 + nearness(half).max())) if np.isinf(half).any() else 0
                heappush(boxes, (remoteness, -next(serial) - 1, half))
            if not halves and (point := self._resolve(box)):
                yield point
            elif not case.is_determined and self.nodes.bit_count() == 1:
                self._is_on_a_continuum(self._settled(centre(box)))

    def _cast_doubt(self, reason: str) -> None:
        self._doubts += 1
        self.doubt = self.doubt or reason

    def _resolve(self, box: Box) -> Point | None:
        case, middle = self._case, centre(box)
        point = polish.root_near(case, middle) if case.is_determined else self._settled(middle)
        regions = self._regions(point.floats) if point else ()
        region = next((r for r in regions if point and contains(r, box) and self._is_alone(point, r)), None)
        if region is None and case.is_determined and self._coordinates is not None:
            point, region = self._by_algebra(box)
        if region is not None:
            self._cleared.append(region)
            if point is not None and point.admitted is None:
                self._cast_doubt("a root could be shown neither to meet the inequalities nor to break one")
        elif self._is_on_a_continuum(point):
            return None
        else:
            point = self._without_proof(point, middle)
        return point if point and point.admitted else None

    def _without_proof(self, point: Point | None, middle: Floats) -> Point | None:
        """Takes a small region as one solution. It grows to cover each further box that leads to the same point."""
        scale = np.maximum(np.abs(middle), 1)
        if point is None or (np.abs(point.floats - middle) > _RADII[0] * scale).any():
            self._cast_doubt(TOO_FINE)
            self._cleared.append(around(middle, _RADII[2] * scale))
            return None
        self._cast_doubt(MAY_BE_SEVERAL)
        radius = np.maximum(4 * np.abs(point.floats - middle).max(), _RADII[1 if self._seeks_optima else 2] * scale)
        self._cleared.append(around(point.floats, radius))
        if any(contains(self._cleared[-1], around(earlier)) for earlier in self._unproved):
            return None
        self._unproved.append(point.floats)
        return point

    def _regions(self, point: Floats) -> Iterator[Box]:
        """Shrinking boxes around the point, cut to the domain where it is inside."""
        for radius in _RADII:
            for least in (1, _RADII[2]):
                region = around(point, radius * np.maximum(np.abs(point), least))
                inside = (self._case.domain[:, 0] <= point) & (point <= self._case.domain[:, 1])
                region[inside] = np.clip(region, self._case.domain[:, :1], self._case.domain[:, 1:])[inside]
                yield region

    def _is_alone(self, point: Point, region: Box) -> bool:
        case = self._case
        if self._seeks_optima:
            bound = lagrangian.lower_bound(case, region, point.floats, is_optimum=True)
            value = case.tape.evaluate(point.floats)[-1]
            return bound.strictly_convex and bound.value >= value - 100 * lagrangian.blur(case, point.floats)
        if case.newton is None:
            return False
        return case.newton.isolates(region) or (
            case.size == 1 and point.exact and self._has_finite_order(point, region)
        )

    def _has_finite_order(self, point: Point, region: Box) -> bool:
        """If the first k - 1 derivatives are 0 at a root, and the k-th nowhere near it, Taylor leaves no other root."""
        case, variable = self._case, self._case.system.free[0].node
        evaluator, chain = case.system.evaluator(point.values), case.equations[:1]
        while len(chain) <= _MOST_MULTIPLICITY and evaluator.value(chain[-1]) == 0 and evaluator.is_exact(chain[-1]):
            chain.append(case.gradients.of(chain[-1]).get(variable, 0))
        # The evaluator takes a derivative that does not exist, such as that of a square root at 0, for 0.
        vanishing = tape_of(case.system.free, exprs=chain[:-1]).enclose(around(point.floats))
        if vanishing is None or not np.isfinite(vanishing).all():
            return False
        ranges = tape_of(case.system.free, exprs=chain).enclose(region)
        return ranges is not None and bool(ranges[-1, 0] > 0 or ranges[-1, 1] < 0)

    @cached_property
    def _coordinates(self) -> list[list[polynomials.Root]] | None:
        case = self._case
        return polynomials.coordinates(case.equations, [column.node for column in case.system.free], case.stop)

    def _by_algebra(self, box: Box) -> tuple[Point | None, Box | None]:
        """Between its neighbours, the nearest possible value of each coordinate is the only one."""
        assert self._coordinates is not None
        values, region = [], box.copy()
        for place, (roots, middle) in enumerate(zip(self._coordinates, centre(box), strict=True)):
            if not roots:
                return None, self._case.box
            ends = [-math.inf, *(float(root.value) for root in roots), math.inf]
            at = min(range(1, len(ends) - 1), key=lambda at: abs(ends[at] - middle))
            values.append(roots[at - 1].value)
            region[place] = (ends[at] + 3 * ends[at - 1]) / 4, (ends[at] + 3 * ends[at + 1]) / 4
        return polish.judge(self._case, values), region if contains(region, box) else None

    def _settled(self, start: Floats) -> Point | None:
        near = local.descend(self._case, start, _RADII[2])[0]
        if near is None or not self._case.tape.evaluate(near)[-1] <= self._ceiling:
            return None
        return polish.solution_near(self._case, near)

    def _is_on_a_continuum(self, point: Point | None) -> bool:
        """Whether, in a direction that the equations leave open, there are solutions at two small distances."""
        if point is None or not point.admitted:
            return False
        case, origin = self._case, point.floats
        slopes = np.vstack([case.slopes.at(origin)[:-1][case.equal], np.zeros((1, case.size))])
        open_directions = np.linalg.svd(slopes)[2][::-1][: max(case.size - int(case.equal.sum()), 1)][:4]
        scale = np.minimum(max(np.abs(origin).max(), 1), np.max(case.box[:, 1] - case.box[:, 0]))
        if scale < _RADII[2] or (self._seeks_optima and scale < _RADII[0]):
            return False

        def reaches(step: Floats) -> bool:
            other = self._settled(origin + step)
            return other is not None and 0.2 < math.dist(other.floats, origin) / math.hypot(*step) < 2

        for direction in [*open_directions, *-open_directions]:
            if all(reaches(direction * scale * distance) for distance in _PROBES):
                self.member, self.doubt = point, CONTINUUM
                return True
        return False
