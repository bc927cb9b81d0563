"""Projects in Patterson's layout (.rcp).

The numbers of activities and resources; the capacities; then for each activity its duration, its demands, and a count
of its successors with their numbers, from 1. An activity may run over several lines.
"""

from itertools import islice

from solver.formats.reading import Json
from solver.formats.shop_text import content_lines
from solver.model.errors import Unreadable


def detect(text: str) -> bool:
    """After the capacities comes a source that takes no time and needs nothing."""
    lines = [line.words for line in islice(content_lines(text[:100_000]), 3)]
    if len(lines) < 3 or len(lines[0]) != 2 or str(len(lines[1])) != lines[0][1]:
        return False
    return len(lines[2]) > len(lines[1]) + 1 and set(lines[2][: len(lines[1]) + 1]) == {"0"}


def read(text: str) -> Json:
    numbers = ((line, number) for line in content_lines(text) for number in line.integers())

    def take(count: int, what: str) -> list[int]:
        taken = [number for _, number in islice(numbers, count)]
        if len(taken) < count:
            raise Unreadable(f"the file ends within {what}; is it cut short?")
        return taken

    activities, kinds = take(2, "its first line")
    resources = {f"R{kind}": {"capacity": most} for kind, most in enumerate(take(kinds, "the capacities"), 1)}
    tasks: list[Json] = []
    successors = []
    for activity in range(1, activities + 1):
        duration, *demands, count = take(kinds + 2, f"activity {activity}")
        uses = {name: amount for name, amount in zip(resources, demands, strict=True) if amount}
        tasks.append({"id": str(activity), "duration": duration, "uses": uses})
        successors.append(take(count, f"activity {activity}"))
    for line, _ in numbers:
        raise line.error(f"more follows the {activities} activities that are announced")
    for task, later in zip(tasks, successors, strict=True):
        for successor in later:
            if not 1 <= successor <= activities:
                raise Unreadable(f"activity {task['id']} has the successor {successor}, and there is none such")
            tasks[successor - 1].setdefault("after", []).append(task["id"])
    return {"kind": "schedule", "resources": resources, "tasks": tasks, "objective": "makespan"}
