"""The task `tradeoff`: solutions that no other beats on both the objective and a second measure.

After the two ends, the widest gap of the front is halved along the measure, and the best objective is sought within
that limit (the epsilon-constraint method). So points inside the front's convex hull are found too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from quicktions import Fraction

from solver.model import build
from solver.model.errors import Invalid, located
from solver.model.model import Model
from solver.model.numbers import Number, to_json
from solver.model.soft.logarithms import LogObjective
from solver.questions.inquiry import Inquiry, requiring
from solver.search.request import Request

_AGAINST = "/options/against"


@dataclass(frozen=True)
class Point:
    cost: Number  # the objective, negated where it is maximised
    measure: Number
    values: Sequence[Any]
    proved: bool


@dataclass(frozen=True)
class Gap:
    best: Point  # in the objective
    least: Point  # in the measure
    floor: Number  # no point between them has a measure of this or less


def validate(request: Request) -> None:
    if not request.problem.senses:
        raise Invalid.at("/task", "tradeoff needs a problem with an objective")
    if request.options.against is None:
        raise Invalid.at(_AGAINST, "is needed: the measure to trade the objective against")
    if isinstance(_with_measure(request).objectives[0], LogObjective):
        raise Invalid.at("/task", "the product of these preferences is too fine to trade exactly")


def answer(inquiry: Inquiry, request: Request) -> None:
    wanted = request.solution_limit or 1
    first = inquiry.solve_plainly(wanted + 1)
    if first.values is None or first.is_unbounded:
        return
    front = _Front(inquiry, _with_measure(request), wanted)
    front.find(first.values, first.objectives[0], is_optimum=first.settled)
    # A search that was cut short may give a point that another beats or repeats.
    distinct = {(point.cost, point.measure): point for point in front.points}.values()
    points = [point for point in distinct if not any(_beats(other, point) for other in distinct)]
    if not points:  # the measure has no value, or time ran out
        inquiry.publish([first.values], {"front": [], "front_proved": [], "complete": False}, is_cut=front.is_cut)
        return
    sense = request.problem.senses[0]
    fields = {
        "front": [[to_json(sense * point.cost), to_json(point.measure)] for point in points],
        "front_proved": [point.proved for point in points],
        "complete": front.is_whole and not front.is_cut,
    }
    inquiry.publish([point.values for point in points], fields, is_cut=front.is_cut)


def _with_measure(request: Request) -> Model:
    """The objective's first level, then the measure, then the other levels."""
    try:
        with located(""):
            measure = request.problem.measure(request.options.against)
            model = request.model.restricted()
            first, *others = model.objectives
            model.objectives = [first]
            model.optimise(measure)
    except Invalid as error:
        raise error.under(_AGAINST) from None
    model.objectives += others
    return model


class _Front:
    def __init__(self, inquiry: Inquiry, model: Model, wanted: int) -> None:
        self._inquiry, self._model, self._wanted = inquiry, model, wanted
        self._objective, self._measure = model.objectives[:2]
        self.points: list[Point] = []
        self.is_whole = False
        self.is_cut = False  # some search was left unsettled

    def find(self, start: Sequence[Any], value: Number, *, is_optimum: bool) -> None:
        model = self._model
        has_measure = model.evaluator(start)(self._measure.source) is not None
        held = requiring(model, [self._objective.no_worse_than(value)] if has_measure else [])
        if is_optimum and has_measure and model.finite:
            best = self._solve(self._ranked(held, [1, *range(2, len(model.objectives))]), start)
        else:
            best = self._solve(held if model.finite else model, start)
        if best is None and has_measure:
            best, self.is_cut = self._point(start, proved=False), True
        if best is None:
            return
        self.points.append(best)
        lower = requiring(model, [build.lt(self._measure.source, best.measure)] if model.finite else [])
        least = self._solve(self._ranked(lower, [1, 0, *range(2, len(model.objectives))]), best.values)
        if least is None or least.measure >= best.measure:
            self.is_whole = True
        elif self._wanted > 1:
            self.points.append(least)
            self._fill([Gap(best, least, least.measure)] if best.cost < least.cost else [])

    def _fill(self, gaps: list[Gap]) -> None:
        ends = self.points[0], self.points[1]

        def width(gap: Gap) -> Number:
            across = Fraction(gap.least.cost - gap.best.cost) / (ends[1].cost - ends[0].cost)
            return across + Fraction(gap.best.measure - gap.least.measure) / (ends[0].measure - ends[1].measure)

        while gaps and not self._inquiry.run.deadline.stopped:
            gaps.remove(gap := max(gaps, key=width))
            inside = [
                build.lt(build.mul(self._objective.source, self._objective.sense), gap.least.cost),
                build.lt(self._measure.source, gap.best.measure),
            ]
            if len(self.points) >= self._wanted:  # only whether these are all is still of interest
                unlisted = self._inquiry.solve(self._ranked(requiring(self._model, inside), []))
                if unlisted.values is not None or not unlisted.settled:
                    return
                continue
            floor: Number = Fraction(gap.floor + gap.best.measure) / 2
            point = self._solve(requiring(self._model, [inside[0], build.le(self._measure.source, floor)]), None)
            if point is not None:
                gaps += [Gap(gap.best, point, floor), Gap(point, gap.least, gap.floor)]
            elif (point := self._solve(requiring(self._model, inside), None)) is not None:
                gaps.append(Gap(point, gap.least, floor))
            self.points += [point] if point is not None else []
            gaps = [one for one in gaps if one.best.cost < one.least.cost and one.floor < one.best.measure]
        self.is_whole, self.is_cut = not gaps, self.is_cut or (bool(gaps) and len(self.points) < self._wanted)

    def _ranked(self, model: Model, levels: Sequence[int]) -> Model:
        ranked = model.restricted()
        ranked.objectives = [self._model.objectives[level] for level in levels]
        return ranked

    def _solve(self, model: Model, hint: Sequence[Any] | None) -> Point | None:
        found = self._inquiry.solve(model, max(self._wanted - len(self.points), 1), hint)
        self.is_cut |= not found.settled
        return None if found.values is None else self._point(found.values, proved=found.settled)

    def _point(self, values: Sequence[Any], *, proved: bool) -> Point:
        value_of = self._model.evaluator(values)
        cost = self._objective.sense * value_of(self._objective.source)
        return Point(cost, value_of(self._measure.source) + 0, values, proved)


def _beats(one: Point, other: Point) -> bool:
    return (
        one.cost <= other.cost
        and one.measure <= other.measure
        and (one.cost, one.measure) != (other.cost, other.measure)
    )
