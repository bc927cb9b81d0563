"""Global optimisation and satisfaction by interval branch and bound (Hansen, 1992).

Integers and choices are settled first. What is left is solved exactly if it is linear or a polynomial in one variable,
and by splitting boxes otherwise. A region is dropped only when it provably holds nothing better than the incumbent by
half the goal's `error`, or by what rounding blurs there. It is exponential in the number of variables.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from heapq import heapify, heappop, heappush
from itertools import count

import numpy as np
from quicktions import Fraction

from solver.engines.goals.goal import Goal
from solver.engines.intervals.layout import Box, enclosure
from solver.engines.intervals.propagation import Propagator, State
from solver.engines.linear import leaves
from solver.engines.nonlinear import lagrangian, line, polish, polyhedron
from solver.engines.nonlinear.case import FARTHEST, Case, Floats, around, centre, contains, nearness
from solver.engines.nonlinear.improving import ENGINE, follow_ray, improve
from solver.engines.nonlinear.reduction import Reduced, reduce_within
from solver.model.numbers import Number

TOO_FAR = "values beyond 2^53 in size were not searched"
TOO_FINE = "a region too small to split could be neither solved nor ruled out"
TOO_LARGE = "the nonlinear part has too many variables and constraints to be searched"
_RESOLUTION = 1e-12
_HUGE = 1e300  # near the end of what intervals can tell apart
_TINY = Fraction(1, 10**100)  # a limit that is never reached is not chased any closer
_MOST_UNDECIDED = 300
_RAYS_TRIED = 10
_LOCAL_SEARCH_PERIOD = 256


@dataclass
class _Progress:
    case: Case
    nodes: int = 0
    optimum: Floats | None = None  # the best point known in this case
    # What rounding blurs of the objective, at an optimum of this case that ties with an incumbent of this value.
    blur: float = 0.0
    blurred_value: Number = 0


Region = State | tuple[_Progress, Box]


def search(goal: Goal) -> None:
    with np.errstate(all="ignore"):
        _Search(goal).run()


class _Search:
    """Depth first until there is an incumbent, and then least bound first."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._propagator = Propagator(goal.programme, goal.stop)
        self._open: list[tuple[float, int, int, float, Region]] = []
        self._serial = count()
        self._by_bound = False
        self._left_out = math.inf  # the least ceiling so far
        self._undecided = 0

    def run(self) -> None:
        goal = self._goal
        goal.exact = False
        self._push(self._propagator.root(), -math.inf)
        while self._open and not goal.done and self._undecided < _MOST_UNDECIDED:
            goal.stop.check()
            self._ceiling()
            *_, bound, region = heappop(self._open)
            ceiling = self._ceiling(None if isinstance(region, State) else region[0])
            if self._by_bound:
                goal.raise_bound(bound)
            if bound > ceiling:
                continue
            goal.stats["nodes"] += 1
            if isinstance(region, State):
                self._branch(region, bound, ceiling)
            else:
                self._split(*region, bound)
        if not goal.done:
            self._ceiling()
            for *_, bound, _ in self._open:
                goal.leave_undecided(bound, TOO_FINE)
            goal.exhaust(ENGINE)

    def _ceiling(self, progress: _Progress | None = None) -> float:
        goal = self._goal
        if goal.best is None:
            return math.inf
        if not self._by_bound:
            self._by_bound = True
            self._open = [(entry[3], *entry[1:]) for entry in self._open]
            heapify(self._open)
        value = goal.best.value
        gap = max(Fraction(goal.error(value)) / 2, 0 if goal.best.attained else _TINY)
        if progress is not None and progress.blurred_value - value <= progress.blur:
            gap = max(gap, Fraction(progress.blur))
        worth_finding = enclosure(value - gap)[1]
        self._left_out = min(self._left_out, worth_finding)
        goal.slack = value - Fraction(self._left_out) if self._left_out < value else 0
        return min(worth_finding, enclosure(goal.ceiling)[1])

    def _measure_blur(self, progress: _Progress, point: Floats) -> None:
        """Where cancellation leaves even the first digits in doubt, no blur excuses the gap."""
        goal = self._goal
        if goal.best is not None and progress.case.optimises:
            most = enclosure(goal.tolerance * max(goal.variation[1], goal.best.value, -goal.best.value))[0]
            progress.blur, progress.blurred_value = min(lagrangian.blur(progress.case, point), most), goal.best.value

    def _push(self, region: Region, bound: float) -> None:
        box = region.box if isinstance(region, State) else region[1]
        # An endless box waits for those nearer 0, or one direction would take all the time.
        remoteness = int(math.log2(1 + nearness(box).max(initial=0))) if np.isinf(box).any() else 0
        heappush(self._open, (bound if self._by_bound else 0, remoteness, -next(self._serial), bound, region))

    def _give_up(self, bound: float, reason: str) -> None:
        self._undecided += 1
        self._goal.leave_undecided(bound if self._goal.optimises else -math.inf, reason)

    def _branch(self, state: State, bound: float, ceiling: float) -> None:
        goal, propagator = self._goal, self._propagator
        if propagator.narrowed(state, ceiling) is None:
            return
        bound = max(bound, propagator.least_objective(state))
        if propagator.is_past_exact_integers(state):
            self._give_up(bound, TOO_FAR)
        elif (children := propagator.children(state)) is not None:
            for child in reversed(children):
                self._push(child, bound)
        elif not (
            system := reduce_within(goal.programme, propagator.active_atoms(state), state.box, goal.stop)
        ).is_impossible:
            self._enter(system, state.box, bound)

    def _enter(self, system: Reduced, box: Box, bound: float) -> None:
        goal = self._goal
        if system.is_linear:
            relaxed = polyhedron.minimise(system, goal.stop)
            if relaxed.infimum < math.inf and relaxed.infimum <= goal.ceiling:
                leaves.report(goal, relaxed, system.complete)
        elif (cells := line.decompose(system, goal.stop)) is not None:
            line.report(goal, system, cells)
        elif system.free:
            case = Case(system, box, goal.stop)
            if case.is_too_large:
                self._give_up(bound, TOO_LARGE)
            else:
                self._push((_Progress(case), case.box.copy()), bound)
        elif (point := polish.judge(Case(system, box, goal.stop), [])) and point.admitted is not False:
            found = point.admitted and goal.offer(system.complete([]), ENGINE, exact=point.exact)
            if found:
                goal.expect(system.evaluator([]).value(system.objective))
            else:
                self._give_up(bound, TOO_FINE)

    def _split(self, progress: _Progress, box: Box, bound: float) -> None:
        case = progress.case
        if not case.contract(box, self._ceiling(progress)):
            return
        if case.optimises:
            _slide_downhill(case, box)
            least, most = case.tape.range_of(len(case.exprs) - 1, box)
            bound = max(bound, least)
            if least > _HUGE or most < -_HUGE:
                self._give_up(bound, TOO_FAR)
                return
        if nearness(box).max() >= FARTHEST:
            if progress.optimum is not None and self._undecided < _RAYS_TRIED:
                follow_ray(self._goal, case.system, progress.optimum)
            self._give_up(bound, TOO_FAR)
            return
        halves, middle = case.halves(box, _RESOLUTION), centre(box)
        progress.nodes += 1
        due = progress.nodes.bit_count() == 1 or progress.nodes % _LOCAL_SEARCH_PERIOD == 0
        if due or not halves or _is_better(case, middle, self._ceiling(progress)):
            held = self._goal.best
            found = improve(self._goal, case, middle)
            if found is not None and (progress.optimum is None or self._goal.best is not held):
                progress.optimum = found
            if found is not None:
                self._measure_blur(progress, found)
        if case.optimises and not case.is_determined:
            near = progress.optimum is not None and contains(box, around(progress.optimum))
            point = progress.optimum if near and progress.optimum is not None else middle
            bound = max(bound, lagrangian.lower_bound(case, box, point, is_optimum=near).value)
        elif not case.optimises:
            bound = max(bound, enclosure(case.system.objective)[0])
        if self._goal.done or bound >= self._ceiling(progress):
            return
        if not halves and not _is_refuted(case, box, middle):
            self._give_up(bound, TOO_FINE)
        for half in reversed(halves):
            self._push((progress, half), bound)


def _is_better(case: Case, point: Floats, ceiling: float) -> bool:
    if case.equal.any():
        return False
    values = case.tape.evaluate(point)
    return bool((values[:-1] < 0).all() and values[-1] < ceiling)


def _is_refuted(case: Case, box: Box, middle: Floats) -> bool:
    """Whether the box's only root is known, and breaks an inequality."""
    if case.newton is None or (root := polish.root_near(case, middle)) is None or root.admitted is not False:
        return False
    region = around(root.floats, 1e-9 * np.maximum(np.abs(root.floats), 1))
    return contains(region, box) and case.newton.isolates(region)


def _slide_downhill(case: Case, box: Box) -> None:
    """Fixes at its better end each variable in which the objective is monotone and on which no row in doubt depends."""
    values, slopes = case.tape.enclose(box), case.slopes.over(box)
    if values is None or slopes is None:
        return
    loose = ~slopes[:-1][case.equal | (values[:-1, 1] >= 0)].any(axis=(0, 2))
    for end, downhill in ((0, slopes[-1, :, 0] > 0), (1, slopes[-1, :, 1] < 0)):
        chosen = loose & downhill & np.isfinite(box[:, end])
        box[chosen, 1 - end] = box[chosen, end]
