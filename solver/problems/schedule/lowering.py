"""Lowers the rules of time, and the objective, of a schedule.

Every rule is a constraint with its own Reference and none is folded into a domain, so that a conflict can name it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from solver.model import build
from solver.model.model import Model, Reference
from solver.model.nodes import Expr
from solver.problems.schedule.rulebook import Rulebook
from solver.problems.schedule.variables import TaskVariables
from solver.problems.schedule.workload import Delivery, Link, Planned, Workload


def lower_times(model: Model, workload: Workload, rules: Rulebook, variables: Sequence[TaskVariables]) -> None:
    """Links, windows, pins and the horizon."""
    for position in range(len(workload.tasks)):
        for condition, reference in _task_rules(workload, rules, variables, position):
            model.require(build.implies(variables[position].present, condition), reference)
    for position, job in enumerate(workload.jobs):
        members = [variables[task] for task in job.tasks]
        if job.release is not None:
            released = (build.implies(task.present, build.ge(task.start, job.release)) for task in members)
            model.require(build.all_of(released), rules.job_release(position, job.release))
        if job.deadline is not None:
            ended = (build.implies(task.present, build.le(task.end, job.deadline)) for task in members)
            model.require(build.all_of(ended), rules.job_deadline(position, job.deadline))
    if workload.horizon is not None:
        inside = build.all_of(build.le(task.end, workload.horizon) for task in variables)
        model.require(inside, rules.horizon(workload.horizon))


def _task_rules(
    workload: Workload, rules: Rulebook, variables: Sequence[TaskVariables], position: int
) -> Iterator[tuple[Expr, Reference]]:
    task, own = workload.tasks[position], variables[position]
    if task.release is not None:
        yield build.ge(own.start, task.release), rules.release(position, task.release)
    if task.pinned_start is not None:
        yield build.eq(own.start, task.pinned_start), rules.pinned_start(position, task.pinned_start)
    if task.pinned_mode is not None:
        yield build.eq(own.mode, task.pinned_mode), rules.pinned_mode(position, task.pinned_mode)
    for index, link in enumerate(task.after):
        yield _link_holds(link, variables[link.source], own), rules.link(position, index)
    if task.deadline is not None:
        yield build.le(own.end, task.deadline), rules.deadline(position, task.deadline)


def _link_holds(link: Link, source: TaskVariables, target: TaskVariables) -> Expr:
    lag = build.sub(target.end if link.to_end else target.start, source.end if link.from_end else source.start)
    within = [build.ge(lag, link.min_lag), link.max_lag is None or build.le(lag, link.max_lag)]
    return build.implies(source.present, build.all_of(within))


def lower_objective(model: Model, workload: Workload, variables: Sequence[TaskVariables], total_setup: Expr) -> None:
    def term(name: str) -> Expr:
        if name == "makespan":
            return build.maximum([task.end for task in variables] or [0])
        if name == "setup":
            return total_setup
        if name == "cost":
            return _cost(workload, variables)
        if name == "changes":
            return build.add(*(_moved(planned, variables[task]) for task, planned in workload.baseline.items()))
        deliveries = workload.deliveries()
        amounts = [_amount(name, delivery, variables) for delivery in deliveries]
        if name == "max_tardiness":
            return build.maximum([0, *amounts])
        return build.linear(zip((delivery.weight for delivery in deliveries), amounts, strict=True))

    for level in workload.levels:
        model.optimise(build.linear((weight, term(name)) for name, weight in level.items() if weight))


def _amount(term: str, delivery: Delivery, variables: Sequence[TaskVariables]) -> Expr:
    """What one delivery adds to a term, before its weight."""
    end = build.maximum([variables[task].end for task in delivery.tasks])
    if term == "completion":
        return end if delivery.counts_completion else 0
    if delivery.due is None:
        return 0
    present = build.any_of(variables[task].present for task in delivery.tasks)
    if term == "late":
        return build.all_of([present, build.gt(end, delivery.due)])
    if term == "earliness":
        return build.if_else(present, build.maximum([build.sub(delivery.due, end), 0]), 0)
    if delivery.due < 0:
        return build.linear([(1, end), (-delivery.due, present)])
    return build.maximum([build.sub(end, delivery.due), 0])


def _cost(workload: Workload, variables: Sequence[TaskVariables]) -> Expr:
    costs: list[Expr] = []
    for task, own in zip(workload.tasks, variables, strict=True):
        by_mode = [mode.cost for mode in task.modes]
        # Counted from the cheapest mode, so that the bound is tight before any mode is chosen.
        extra = build.linear((cost - min(by_mode), chosen) for cost, chosen in zip(by_mode, own.runs_in, strict=True))
        costs += [extra, build.if_else(own.present, min(by_mode), task.skip_cost or 0)]
    return build.add(*costs)


def _moved(planned: Planned, task: TaskVariables) -> Expr:
    if planned.skipped:
        return task.present
    same_start = planned.start is None or build.eq(task.start, planned.start)
    same_mode = planned.mode is None or build.eq(task.mode, planned.mode)
    return build.negate(build.all_of([task.present, same_start, same_mode]))
