"""Lowers the resources of a schedule: capacities, budgets, unavailable periods and setups."""

from __future__ import annotations

from collections.abc import Sequence

from solver.model import build, global_constraints
from solver.model.model import Model
from solver.model.nodes import Expr
from solver.problems.schedule.rulebook import Rulebook
from solver.problems.schedule.sequencing import Sequencing
from solver.problems.schedule.variables import TaskVariables, User
from solver.problems.schedule.workload import Period, Resource, Workload


def lower_resources(
    model: Model, workload: Workload, rules: Rulebook, variables: Sequence[TaskVariables]
) -> Sequencing:
    users: list[list[User]] = [[] for _ in workload.resources]
    for index, (task, own) in enumerate(zip(workload.tasks, variables, strict=True)):
        for position in sorted({position for mode in task.modes for position in mode.uses}):
            holding = own.holding(task, position)
            if holding is not False or workload.resources[position].consumable:
                users[position].append(User(index, task, own, holding))
    sequencing = Sequencing(model, workload)
    for position, resource in enumerate(workload.resources):
        served, capacity = users[position], rules.capacity(position)
        for condition in (_within_budget if resource.consumable else _within_capacity)(resource, position, served):
            model.require(condition, capacity)
        for index, period in enumerate(resource.unavailable):
            idle = (build.implies(user.holding, _idle_during(period, user)) for user in served)
            model.require(build.all_of(idle), rules.unavailable(position, index))
        if resource.setups and len(served) > 1:
            sequencing.add(position, served, capacity, rules.setups(position))
    return sequencing


def _within_budget(resource: Resource, position: int, users: Sequence[User]) -> list[Expr]:
    spending: list[Expr] = []
    for _, task, own, _ in users:
        amounts = [mode.uses.get(position, 0) for mode in task.modes]
        above_least = [(amount - min(amounts), chosen) for amount, chosen in zip(amounts, own.runs_in, strict=True)]
        spending.append(build.linear([(min(amounts), own.present), *above_least]))
    return [build.le(build.add(*spending), resource.capacity)]


def _within_capacity(resource: Resource, position: int, users: Sequence[User]) -> list[Expr]:
    conditions: list[Expr] = []
    starts: list[Expr] = []
    lengths: list[Expr] = []
    demands: list[Expr] = []
    for _, task, own, holding in users:
        amounts = [mode.holds.get(position, 0) for mode in task.modes]
        too_much = (chosen for amount, chosen in zip(amounts, own.runs_in, strict=True) if amount > resource.capacity)
        conditions += map(build.negate, too_much)
        # One entry a task, not one a mode: the least that it needs then counts before its mode is chosen.
        modes = [index for index, amount in enumerate(amounts) if amount]
        length = build.add(own.by_mode({index: task.modes[index].duration for index in modes}), own.pause)
        starts.append(own.start)
        lengths.append(build.mul(length, holding))
        demands.append(own.by_mode({index: amounts[index] for index in modes}))
    if len(starts) > 1 and resource.capacity == 1:
        conditions.append(global_constraints.no_overlap(starts, lengths))
    elif len(starts) > 1:
        conditions.append(global_constraints.cumulative(starts, lengths, demands, resource.capacity))
    return conditions


def _idle_during(period: Period, user: User) -> Expr:
    own = user.variables

    def clear_of(closes: int, reopens: int) -> Expr:
        return closes >= reopens or build.any_of([build.le(own.end, closes), build.ge(own.start, reopens)])

    if not user.task.pausable:
        return clear_of(*period)
    return build.all_of(
        build.any_of([pauses, clear_of(*stretch)])
        for stretch, (pauses, _) in own.pauses_over.items()
        if period[0] <= stretch[0] < period[1]
    )
