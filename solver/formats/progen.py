"""Projects with minimal and maximal lags, as ProGen/max writes them (.sch). Every lag runs from a start to a start."""

import re
from itertools import islice

from solver.formats.reading import Json
from solver.formats.shop_text import Line, content_lines
from solver.model.errors import Unreadable, quoted

_LAG = re.compile(r"\[(-?[0-9]{1,15})\]")


def detect(text: str) -> bool:
    lines = [line.words for line in islice(content_lines(text[:100_000]), 2)]
    is_header = len(lines) == 2 and len(lines[0]) in (2, 4, 5) and all(word.isdigit() for word in lines[0])
    return is_header and lines[1][0] == "0" and lines[1][-1].endswith("]")


def read(text: str) -> Json:
    header, *lines = list(content_lines(text)) or [Line(1, [])]
    if len(header.words) < 2:
        raise header.error("expected the number of activities and the number of resources")
    real, kinds, *others = header.integers()
    if any(others[:2]):
        raise header.error("only renewable resources are read")
    count = real + 2  # with a source and a sink
    if len(lines) != 2 * count + 1:
        raise Unreadable(
            f"{real} activities with one mode each take {2 * count + 2} lines, but there are {len(lines) + 1}"
        )
    if len(lines[-1].words) != kinds:
        raise lines[-1].error(f"expected {kinds} capacities, found {len(lines[-1].words)}")
    resources = {f"R{kind}": {"capacity": most} for kind, most in enumerate(lines[-1].integers(), 1)}
    tasks = [_task(activity, line, list(resources)) for activity, line in enumerate(lines[count:-1])]
    tasks[0]["start"] = 0
    for activity, line in enumerate(lines[:count]):
        for successor, lag in _lags(activity, line):
            if successor >= count:
                raise line.error(f"there is no activity {successor}")
            link = {"task": str(activity), "type": "start_to_start", "min_lag": lag}
            tasks[successor].setdefault("after", []).append(link)
    return {"kind": "schedule", "resources": resources, "tasks": tasks, "objective": "makespan"}


def _task(activity: int, line: Line, resources: list[str]) -> Json:
    numbers = line.integers()
    if numbers[:2] != [activity, 1] or len(numbers) != len(resources) + 3:
        raise line.error(f"expected activity {activity}, its one mode, a duration and {len(resources)} demands")
    uses = {name: amount for name, amount in zip(resources, numbers[3:], strict=True) if amount}
    return {"id": str(activity), "duration": numbers[2], "uses": uses}


def _lags(activity: int, line: Line) -> list[tuple[int, int]]:
    count = (len(line.words) - 3) // 2
    numbers = Line(line.number, line.words[: 3 + count]).integers()
    if numbers[:3] != [activity, 1, count] or len(line.words) != 3 + 2 * count:
        raise line.error(f"expected activity {activity}, its one mode, a count, and that many successors and lags")
    lags = []
    for word in line.words[3 + count :]:
        if not (lag := _LAG.fullmatch(word)):
            raise line.error(f"expected a lag such as [-3], found {quoted(word)}")
        lags.append(int(lag[1]))
    return list(zip(numbers[3:], lags, strict=True))
