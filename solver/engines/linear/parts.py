"""Solves apart the parts of a linear programme that share no column, so that none hides another's scale or trouble."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache

from quicktions import Fraction

from solver.engines.goals.goal import LOST_IN_ROUNDING, Goal
from solver.engines.goals.scale import normalised
from solver.model import build
from solver.model.domain import Domain
from solver.model.model import Constraint, Variable
from solver.model.nodes import Expr, Node, terms_of
from solver.model.numbers import Number
from solver.model.reals.model import RealModel, column
from solver.model.reals.programme import Atom, Part, Programme, atoms_in

_COMPARISONS = {"le": build.le, "lt": build.lt, "eq": build.eq}
_MOST_BUNDLES = 16  # a bundle of several parts is split again, if it needs to be


class _Bundle:
    """Some of the parts, as a goal over columns of their own."""

    def __init__(self, whole: Goal, places: Sequence[int], parts: Sequence[Part], costs: dict[int, Number]) -> None:
        self.places, model = places, RealModel(tolerance=whole.tolerance)
        nodes: dict[int, Node] = {}
        for place in places:
            old = whole.programme.columns[place]
            nodes[place] = column(len(nodes), old.lo, old.hi, whole=old.whole)
            model.variables.append(Variable(str(place), Domain(((old.lo, old.hi),)), nodes[place]))

        @cache
        def condition(part: Part) -> Expr:
            if not isinstance(part, Atom):
                return build.any_of([build.all_of(map(condition, option)) for option in part.options])
            pairs = zip(part.weights, [nodes[term.data] for term in part.terms], strict=True)
            return _COMPARISONS[part.op](build.linear(pairs), part.limit)

        model.constraints += [Constraint(condition(part)) for part in parts]
        self.objective = normalised(build.linear([(costs[place], nodes[place]) for place in places if place in costs]))
        self.goal = Goal(model, whole.stop, self.objective.expr, whole.algorithm, whole.seed)

    @property
    def bound(self) -> Number | float:
        bound = self.goal.bound if self.goal.optimises else 0
        return bound if abs(bound) == math.inf else Fraction(bound) * self.objective.unit + self.objective.offset


def solve_apart(goal: Goal, decide: Callable[[Goal], None]) -> bool:
    """False if the programme is all one part. Raises Stopped."""
    bundles = _bundles(goal)
    if len(bundles) < 2:
        return False
    for bundle in bundles:
        bundle.goal.on_solution = bundle.goal.on_bound = lambda _: _publish(goal, bundles)
    while waiting := [bundle.goal for bundle in bundles if not bundle.goal.done]:
        for rank, part in enumerate(waiting):  # the smallest first, so that the time they leave goes to the largest
            goal.stop.check()
            part.stop = goal.stop.child(goal.stop.remaining / min(len(waiting) - rank, 4))
            decide(part)
            goal.stats += part.stats
            part.stats.clear()
            if part.verdict == "infeasible":
                goal.best, goal.exact = None, part.exact
                goal.exhaust(part.engine)
                return True
    _conclude(goal, bundles)
    return True


def _publish(goal: Goal, bundles: Sequence[_Bundle]) -> bool:
    """Whether the bundles' solutions make one of the whole."""
    found = [bundle.goal.best for bundle in bundles if bundle.goal.best]
    if len(found) < len(bundles):
        return False
    point: list[Number] = [0] * len(goal.programme.columns)
    for bundle, best in zip(bundles, found, strict=True):
        for place, value in zip(bundle.places, best.point, strict=True):
            point[place] = value
    goal.raise_bound(_bound(goal, bundles))
    exact, attained = all(best.exact for best in found), all(best.attained for best in found)
    return goal.offer(point, bundles[-1].goal.engine, exact=exact, attained=attained)


def _bound(goal: Goal, bundles: Sequence[_Bundle]) -> Number | float:
    bounds = [bundle.bound for bundle in bundles]
    return -math.inf if -math.inf in bounds else sum(bounds) + terms_of(goal.programme.objective)[2]


def _conclude(goal: Goal, bundles: Sequence[_Bundle]) -> None:
    parts = [bundle.goal for bundle in bundles]
    verdicts, goal.best = {part.verdict for part in parts}, None
    goal.exact = all(part.exact for part in parts)
    if not _publish(goal, bundles) or ("undecided" in verdicts and "unbounded" not in verdicts):
        goal.leave_undecided(
            _bound(goal, bundles), next((part.doubt for part in parts if part.doubt), LOST_IN_ROUNDING)
        )
    elif "unbounded" in verdicts:
        goal.unbounded = True
    elif "unattained" in verdicts:
        goal.approach(_bound(goal, bundles))
    else:
        goal.expect(_bound(goal, bundles))
    goal.exhaust(parts[-1].engine)


def _bundles(goal: Goal) -> list[_Bundle]:
    groups = sorted(_components(goal.programme), key=lambda group: len(group[0]) + len(group[1]))
    if len(groups) < 2:
        return []
    weights, terms, _ = terms_of(goal.programme.objective)
    costs = {term.data: weight for weight, term in zip(weights, terms, strict=True)}
    size = -(-len(groups) // _MOST_BUNDLES)
    bundles = []
    for first in range(0, len(groups), size):
        goal.stop.check()
        chosen = groups[first : first + size]
        places = sorted(place for places, _ in chosen for place in places)
        bundles.append(_Bundle(goal, places, [part for _, parts in chosen for part in parts], costs))
    return bundles


def _components(programme: Programme) -> list[tuple[list[int], list[Part]]]:
    """The columns and the parts of each. A part with no column goes with the first."""
    leader = list(range(len(programme.columns)))

    def find(place: int) -> int:
        while leader[place] != place:
            leader[place] = leader[leader[place]]
            place = leader[place]
        return place

    anchors = []
    for part in programme.parts if leader else ():
        first, *others = [term.data for atom in atoms_in([part]) for term in atom.terms] or [0]
        anchors.append((first, part))
        for place in others:
            leader[find(place)] = find(first)
    groups: dict[int, tuple[list[int], list[Part]]] = {}
    for place in range(len(leader)):
        groups.setdefault(find(place), ([], []))[0].append(place)
    for place, part in anchors:
        groups[find(place)][1].append(part)
    return list(groups.values())
