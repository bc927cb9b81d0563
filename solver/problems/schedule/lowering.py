"""The general model of a schedule, as its rules build it. A plan fixes every variable, so it has one solution a plan.

Every rule is a constraint with its own Reference and none is folded into a domain, so that a conflict can name it.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

from solver.model import build, global_constraints
from solver.model.domain import Domain
from solver.model.evaluate import Evaluator
from solver.model.model import Model, Reference
from solver.model.nodes import Expr, Node
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.variables import TaskVariables
from solver.problems.schedule.workload import Need, Picks, Placement, Plan, Workload

_Part = TypeVar("_Part")


class User(NamedTuple):
    """A task that may hold the resource at hand."""

    task: int
    own: TaskVariables
    holding: Expr
    amount: Expr  # while it holds it
    modes: Sequence[int]  # those in which it may


class Booking(NamedTuple):
    """A time for which something other than a task holds a resource. Its length is 0 where it does not happen."""

    start: Expr
    length: Expr
    amount: int


Column = tuple[Expr, Expr, Expr]  # a start, a length and an amount


def within_capacity(columns: Sequence[Column], capacity: Expr) -> Expr:
    starts, lengths, amounts = zip(*columns, strict=True)
    return global_constraints.cumulative(starts, lengths, amounts, capacity)


class Extent(NamedTuple):
    last_time: int
    calendars_end: int  # no calendar is written out further
    # No rule will be dropped from the model, so that each may lean on the others.
    whole: bool = False


class Lowering:
    def __init__(self, workload: Workload, declared: Model, variables: Sequence[TaskVariables], extent: Extent) -> None:
        self.workload, self.variables, self.extent = workload, variables, extent
        self.model = Model(list(declared.variables))
        self.picked: list[dict[Need, dict[int, Node]]] = [{} for _ in variables]
        self.stretches: list[list[Expr]] = [[] for _ in variables]  # by how much each task outlasts its duration
        self.pauses: list[dict[tuple[int, int], Node]] = [{} for _ in variables]  # whether it stands still then
        self.bookings: list[list[Booking]] = [[] for _ in workload.resources]
        self.windows = [(0, extent.calendars_end)] * len(variables)  # outside them, a task meets no calendar
        self.capacities = [resource.reference() for resource in workload.resources]
        self._definitions: list[tuple[Node, Callable[[Timetable], int]]] = []
        self._parts: dict[Any, Any] = {}
        self._switches: dict[Reference, Expr] = {}
        for rule in workload.rules.values():
            rule.lower(self)
        self._tie_tasks()

    def part(self, make: Callable[[Lowering], _Part]) -> _Part:
        """Something that a rule builds once, and shares with others."""
        if make not in self._parts:
            self._parts[make] = make(self)
        return cast(_Part, self._parts[make])

    def flag(self, name: str, value: Callable[[Timetable], bool]) -> Node:
        node = self.model.boolean(name)
        self._definitions.append((node, value))
        return node

    def number(self, name: str, most: int, value: Callable[[Timetable], int]) -> Node:
        node = self.model.integer(name, Domain.between(0, most))
        self._definitions.append((node, value))
        return node

    def in_force(self, rule: Reference) -> Expr:
        """True unless the rule is dropped, for a constraint of another rule that then lapses too."""
        if rule not in self._switches:
            switch = self.extent.whole or self.flag(f"holds[{rule.pointer}]", lambda _: True)
            self.model.require(switch, rule)
            self._switches[rule] = switch
        return self._switches[rule]

    @cached_property
    def users(self) -> Sequence[Sequence[User]]:
        """By resource. The picks must have been declared."""
        users: list[list[User]] = [[] for _ in self.workload.resources]
        for task in range(len(self.variables)):
            for resource, user in self.usings(task).items():
                users[resource].append(user)
        return users

    def usings(self, task: int) -> dict[int, User]:
        """By resource."""
        own, modes = self.variables[task], self.workload.tasks[task].modes
        ways: dict[int, list[int]] = {}
        for index, mode in enumerate(modes):
            for resource in dict.fromkeys(self.workload.may_hold(mode)):
                ways.setdefault(resource, []).append(index)
        lasting = own.in_any([index for index, mode in enumerate(modes) if mode.duration])
        usings = {}
        for resource, possible in ways.items():
            amounts = {index: modes[index].holds[resource] for index in possible if resource in modes[index].holds}
            picks = [
                (need.amount, build.all_of([members[resource], lasting is own.present or lasting]))
                for need, members in self.picked[task].items()
                if resource in members
            ]
            holding = build.any_of([own.in_any(list(amounts)), *(picked for _, picked in picks)])
            if len(distinct := {*amounts.values(), *(amount for amount, _ in picks)}) == 1:
                amount: Expr = distinct.pop()
            elif picks:
                amount = build.linear([*picks, *((amount, own.runs_in[index]) for index, amount in amounts.items())])
            else:
                amount = own.by_mode(amounts)
            usings[resource] = User(task, own, holding, amount, possible)
        return usings

    def length(self, user: User) -> Expr:
        """For how long the task holds the resource; 0 if it does not."""
        modes = self.workload.tasks[user.task].modes
        work = user.own.by_mode({index: modes[index].duration for index in user.modes})
        return build.mul(build.add(work, *self.stretches[user.task]), user.holding)

    def plan_of(self, values: Sequence[int]) -> Plan:
        value_of = Evaluator(values)
        plan: list[Placement | None] = []
        for task, own, picked in zip(self.workload.tasks, self.variables, self.picked, strict=True):
            mode = int(value_of(own.mode))
            picks: Picks = tuple(
                tuple(resource for resource, node in picked[need].items() if values[node.data])
                for need in task.modes[mode].needs
            )
            placed = Placement(int(value_of(own.start)), int(value_of(own.end)), mode, picks)
            plan.append(placed if value_of(own.present) else None)
        return plan

    def decisions(self, task: int) -> list[int]:
        """The positions of the variables that say where and when a task runs."""
        own, picks = self.variables[task], (node for nodes in self.picked[task].values() for node in nodes.values())
        return [node.data for node in (own.start, own.mode, own.present, *picks) if isinstance(node, Node)]

    def pick_values(self, task: int, mode: int | None, picks: Picks) -> dict[int, int]:
        """`mode` is None for a task that is skipped."""
        needs = () if mode is None else self.workload.tasks[task].modes[mode].needs
        chosen = dict(zip(needs, picks, strict=True))
        return {
            node.data: int(resource in chosen.get(need, ()))
            for need, members in self.picked[task].items()
            for resource, node in members.items()
        }

    def added_values(self, timetable: Timetable) -> dict[int, int]:
        """What a whole plan makes of the variables that the rules have defined."""
        return {node.data: int(value(timetable)) for node, value in self._definitions}

    def _tie_tasks(self) -> None:
        for task, own, stretches in zip(self.workload.tasks, self.variables, self.stretches, strict=True):
            if task.optional:
                at_rest = build.all_of([build.le(own.start, 0), build.le(own.mode, 0)])
                self.model.require(build.any_of([own.present, at_rest]))
            work = own.by_mode({index: mode.duration for index, mode in enumerate(task.modes)})
            end = build.add(own.start, build.if_else(own.present, work, 0), *stretches)
            if end is not own.end:
                self.model.require(build.eq(own.end, end))
