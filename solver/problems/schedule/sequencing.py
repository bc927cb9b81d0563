"""Lowers the setups of one-capacity resources."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, pairwise, permutations

import numpy as np

from solver.model import build
from solver.model.model import Model, Reference
from solver.model.nodes import Expr, Node
from solver.problems.schedule.variables import User
from solver.problems.schedule.workload import Plan, Resource, Workload

_MOST_FAMILIES_TO_COMPARE = 100

_Arc = tuple[int | None, int | None]  # a task and the next on a resource; None before the first and after the last


class Sequencing:
    """Setups bind only while the resource's capacity does: otherwise a conflict could blame them for an overlap."""

    def __init__(self, model: Model, workload: Workload) -> None:
        self.total_setup: Expr = 0  # complete only where the objective counts it
        self._model, self._workload = model, workload
        self._exclusive: list[Node] = []
        self._chains: dict[int, dict[_Arc, Node]] = {}

    def add(self, position: int, users: Sequence[User], capacity: Reference, setups: Reference) -> None:
        resource = self._workload.resources[position]
        if self._workload.counts("setup") or _may_have_shortcut(resource, position, users):
            self._chains[position] = self._chain(resource, users, capacity, setups)
        else:
            self._separate_pairs(resource, users, capacity, setups)

    def values(self, plan: Plan) -> dict[int, int]:
        """What a whole plan makes of the variables added here, by position."""
        values = {variable.data: 1 for variable in self._exclusive}
        for resource, arcs in self._chains.items():
            served = sorted(
                (placed.start, position)
                for position, placed in enumerate(plan)
                if placed and resource in self._workload.tasks[position].modes[placed.mode].holds
            )
            taken = set(pairwise([None, *(position for _, position in served), None]))
            values.update({variable.data: int(arc in taken) for arc, variable in arcs.items()})
        return values

    def _separate_pairs(self, resource: Resource, users: Sequence[User], capacity: Reference, rule: Reference) -> None:
        """Without shortcuts, the gap between any two tasks holds their setup, whatever runs between them."""
        exclusive = self._model.boolean(f"exclusive[{resource.name}]")
        self._exclusive.append(exclusive)
        self._model.require(exclusive, capacity)
        for a, b in combinations(users, 2):
            if resource.setup(a.task.family, b.task.family) or resource.setup(b.task.family, a.task.family):
                apart = build.any_of([_leaves_setup(resource, a, b), _leaves_setup(resource, b, a)])
                self._model.require(build.implies(build.all_of([exclusive, a.holding, b.holding]), apart), rule)

    def _chain(
        self, resource: Resource, users: Sequence[User], capacity: Reference, rule: Reference
    ) -> dict[_Arc, Node]:
        """Says which task directly follows which. Time runs forward along the arcs, so no loop can form."""
        model = self._model
        arcs: dict[_Arc, Node] = {}
        for user in users:
            arcs[None, user.position] = model.boolean(f"first[{resource.name}, {user.task.id}]")
            arcs[user.position, None] = model.boolean(f"last[{resource.name}, {user.task.id}]")
        incurred = []
        for earlier, later in permutations(users, 2):
            follows = model.boolean(f"follows[{resource.name}, {earlier.task.id}, {later.task.id}]")
            arcs[earlier.position, later.position] = follows
            model.require(build.implies(follows, build.le(earlier.variables.end, later.variables.start)), capacity)
            if setup := resource.setup(earlier.task.family, later.task.family):
                model.require(build.implies(follows, _leaves_setup(resource, earlier, later)), rule)
                incurred.append((setup, follows))
        model.require(build.le(build.add(*(arcs[None, user.position] for user in users)), 1), capacity)
        for user in users:
            others = [None, *(other.position for other in users if other is not user)]
            model.require(
                build.eq(build.add(*(arcs[other, user.position] for other in others)), user.holding), capacity
            )
            model.require(
                build.eq(build.add(*(arcs[user.position, other] for other in others)), user.holding), capacity
            )
        self.total_setup = build.linear([(1, self.total_setup), *incurred])
        return arcs


def _may_have_shortcut(resource: Resource, position: int, users: Sequence[User]) -> bool:
    """Whether a task in between can bring two others closer than their own setup would."""
    shortest: dict[str, int] = {}
    for user in users:
        duration = min(mode.duration for mode in user.task.modes if position in mode.holds)
        shortest[user.task.family] = min(duration, shortest.get(user.task.family, duration))
    if len(shortest) > _MOST_FAMILIES_TO_COMPARE:
        return True
    setups = np.array([[resource.setup(first, last) for last in shortest] for first in shortest], np.int64)
    return any(
        (setups > setups[:, [middle]] + duration + setups[middle]).any()
        for middle, duration in enumerate(shortest.values())
    )


def _leaves_setup(resource: Resource, earlier: User, later: User) -> Expr:
    setup = resource.setup(earlier.task.family, later.task.family)
    return build.le(build.add(earlier.variables.end, setup), later.variables.start)
