"""How large the general model of a schedule would be, without building it."""

from collections import Counter

from solver.model.errors import Invalid
from solver.model.limits import max_variables
from solver.problems.schedule.workload import Workload


def model_size(workload: Workload) -> int:
    """About how many constraints: setups take one for each pair of tasks, and a break two for each task."""
    users = Counter(resource for task in workload.tasks for mode in task.modes for resource in mode.holds)
    size = len(workload.tasks) + len(workload.links())
    for position, count in users.items():
        resource = workload.resources[position]
        size += count * (1 + 2 * len(resource.unavailable)) + (count**2 if resource.setups else 0)
    return size


def fits(size: int) -> bool:
    return size <= max_variables()


def refuse_if_too_large(workload: Workload) -> None:
    if not fits(size := model_size(workload)):
        raise Invalid.at(
            "/problem/tasks",
            f"the general model would have about {size:,} parts, past the limit of {max_variables():,}; "
            "a plan of this size can only be solved, by auto or native, without proof or repair",
        )
