"""The peers of the scheduling benchmark. Their clocks start once their models are built; ours includes reading."""

from collections import defaultdict
from itertools import permutations
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from benchmarks.generated_shops import Document
from solver.problems.schedule.problem import Schedule
from solver.problems.schedule.rules.links import Links
from solver.problems.schedule.rules.stocks import Stocks
from solver.problems.schedule.workload import Placement


class Answer(NamedTuple):
    objective: float | None
    proved: bool
    seconds: float
    engine: str = ""


def cpsat(document: Document, seconds: float, workers: int) -> Answer:
    """The usual interval model for a makespan: optional intervals for alternative machines, else a demand by mode.

    It also takes lags, stocks as reservoirs, and needs for people, with a redundant cumulative for each skill.
    """
    workload, model = Schedule(document).workload, cp_model.CpModel()
    horizon = sum(max(mode.duration for mode in task.modes) for task in workload.tasks)
    horizon += sum(max(link.min_lag, 0) for link in workload[Links].links)
    starts = [model.new_int_var(0, horizon, "") for _ in workload.tasks]
    ends, uses, skills = [], defaultdict(list), defaultdict(list)
    pooled = {position for position, entry in enumerate(workload.resources) if entry.capacity > 1 or entry.consumable}
    for task, start in zip(workload.tasks, starts, strict=True):
        durations = [mode.duration for mode in task.modes]
        if len(durations) == 1:
            chosen, end = [1], start + durations[0]
            whole = model.new_fixed_size_interval_var(start, durations[0], "")
        else:
            chosen, end = [model.new_bool_var("") for _ in durations], model.new_int_var(0, horizon, "")
            model.add_exactly_one(chosen)
            whole = model.new_interval_var(start, _by_mode(model, durations, chosen), end, "")
        ends.append(end)
        for mode, on in zip(task.modes, chosen, strict=True):
            for machine in mode.holds.keys() - pooled:
                part = whole if len(chosen) == 1 else model.new_optional_interval_var(start, mode.duration, end, on, "")
                uses[machine].append((part, 1))
        picks = [{member: model.new_bool_var("") for member in need.candidates} for need in task.modes[0].needs]
        for need, picked in zip(task.modes[0].needs, picks, strict=True):
            model.add(sum(picked.values()) == need.count)
            skills[need.candidates].append((whole, need.count))
        for member in {member for picked in picks for member in picked}:
            model.add(sum(picked.get(member, 0) for picked in picks) == (on := model.new_bool_var("")))
            uses[member].append((model.new_optional_fixed_size_interval_var(start, durations[0], on, ""), 1))
        for resource in pooled:
            amounts = [mode.uses.get(resource, 0) for mode in task.modes]
            if any(amounts):
                uses[resource].append((whole, _by_mode(model, amounts, chosen)))
    for position, entries in uses.items():
        resource, (intervals, demands) = workload.resources[position], zip(*entries, strict=True)
        if resource.consumable:
            model.add(sum(demands) <= resource.capacity)
        elif position in pooled:
            model.add_cumulative(intervals, demands, resource.capacity)
        else:
            model.add_no_overlap(intervals)
    for members, entries in skills.items():
        model.add_cumulative(*zip(*entries, strict=True), len(members))
    for stock in workload[Stocks].stocks:
        events = [*stock.arrivals, *((ends[task], amounts[0]) for task, amounts in stock.produced.items())]
        events += [(starts[task], -amounts[0]) for task, amounts in stock.consumed.items()]
        model.add_reservoir_constraint(*zip(*events, strict=True), 0, sum(max(amount, 0) for _, amount in events))
    for link in workload[Links].links:
        model.add((ends if link.from_end else starts)[link.source] + link.min_lag <= starts[link.target])
    followed = {link.source for link in workload[Links].links if link.orders}
    makespan = model.new_int_var(0, horizon, "")
    model.add_max_equality(makespan, [end for task, end in enumerate(ends) if task not in followed])
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    status = solver.solve(model)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    proved = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return Answer(solver.objective_value if found else None, proved, solver.wall_time)


def _by_mode(model: cp_model.CpModel, values: list[int], chosen: list[Any]) -> Any:
    if len(set(values)) == 1:
        return values[0]
    variable = model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
    for value, on in zip(values, chosen, strict=True):
        model.add(variable == value).only_enforce_if(on)
    return variable


def pyjobshop(document: Document, seconds: float, workers: int) -> Answer:
    """A shop with setups, breaks and weighted tardiness. Arcwise checks the plan, so both solve the same problem."""
    from pyjobshop import Model

    problem, model = Schedule(document), Model()
    workload = problem.workload
    entries = [document["resources"][resource.name] for resource in workload.resources]
    machines = [model.add_machine(breaks=list(map(tuple, entry["unavailable"]))) for entry in entries]
    dates = [document["jobs"][job.name] for job in workload.jobs]
    jobs = [model.add_job(job["weight"], job["release"], due_date=job["due"]) for job in dates]
    tasks = [model.add_task(jobs[task.job], allow_breaks=task.pausable) for task in workload.tasks]
    mode_numbers: list[int] = []
    users: dict[int, list[tuple[Any, str]]] = defaultdict(list)
    for task, theirs in zip(workload.tasks, tasks, strict=True):
        for number, mode in enumerate(task.modes):
            (machine,) = mode.holds
            model.add_mode(theirs, machines[machine], mode.duration)
            mode_numbers.append(number)
            users[machine].append((theirs, task.family))
    for link in workload[Links].links:
        model.add_end_before_start(tasks[link.source], tasks[link.target])
    for machine, served in users.items():
        for (earlier, earlier_family), (later, later_family) in permutations(served, 2):
            if setup := entries[machine]["setups"][earlier_family].get(later_family):
                model.add_setup_time(machines[machine], earlier, later, setup)
    model.set_objective(weight_total_tardiness=1)
    result = model.solve(time_limit=seconds, display=False, num_workers=workers)
    if result.status.value not in ("Optimal", "Feasible"):
        return Answer(None, False, result.runtime)
    evaluation = problem.evaluate_plan([Placement(at.start, at.end, mode_numbers[at.mode]) for at in result.best.tasks])
    if not evaluation.feasible:
        raise AssertionError(f"PyJobShop's plan breaks {evaluation.violations[0].text}")
    return Answer(float(evaluation.objectives[0]), result.status.value == "Optimal", result.runtime)
