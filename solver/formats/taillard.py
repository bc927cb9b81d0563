"""Shops as Taillard printed them: a matrix of times, then one of machines, each with a row for a job."""

import re
from itertools import islice

from solver.formats.reading import Json, Reading
from solver.formats.shop_text import Line, choose_instance, content_lines, shop_problem
from solver.model.errors import Unreadable

SETTINGS = ("instance",)
_CAPTION = re.compile(r"^[ \t]*(?:nb|number)\sof\sjobs\W+(?:nb|number)\sof\smachines", re.IGNORECASE | re.MULTILINE)


def detect(text: str) -> bool:
    if _CAPTION.search(text[:10_000]) and re.search(r"^[ \t]*(processing )?times\b", text[:10_000], re.I | re.M):
        return True
    # Copies often lose their words. Then the second matrix shows it: each of its rows lists every machine once.
    header, *first = list(islice(content_lines(text[:100_000]), 2)) or [Line(0, [])]
    if len(header.words) not in (2, 6) or not first or str(len(first[0].words)) != header.words[1]:
        return False
    rows = [line.words for line in content_lines(text) if line.words[0].isdigit()][1:]
    machines = set(map(str, range(1, len(first[0].words) + 1)))
    return str(len(rows) / 2) == f"{header.words[0]}.0" and all(set(row) == machines for row in rows[len(rows) // 2 :])


def read(text: str, settings: dict[str, str], reading: Reading) -> Json:
    instances: list[list[Line]] = []
    for line in content_lines(text):
        if not instances or _CAPTION.match(" ".join(line.words)):
            instances.append([])
        instances[-1].append(line)
    lines = choose_instance({str(number): own for number, own in enumerate(instances, 1)}, settings)
    labels = " ".join(" ".join(line.words) for line in lines[1:] if line.words[0][0].isalpha()).casefold()
    header, *rows = [line for line in lines if not line.words[0][0].isalpha()] or lines[:1]
    if len(header.words) < 2:
        raise header.error("expected the number of jobs and the number of machines")
    jobs, machines = header.integers()[:2]
    if "processing" in labels and "machines" not in labels:
        raise Unreadable("this is a permutation flow shop; a schedule cannot hold all machines to one order of jobs")
    if len(rows) != 2 * jobs:
        raise header.error(f"{jobs} jobs need {jobs} rows of times and {jobs} of machines, but {len(rows)} rows follow")
    for line in rows:
        if len(line.words) != machines:
            raise line.error(f"expected a number for each of the {machines} machines, found {len(line.words)}")
    for line in rows[jobs:]:
        if sorted(line.integers()) != list(range(1, machines + 1)):
            raise line.error(f"expected each of the machines 1 to {machines} once")
    routes = zip(rows[jobs:], rows[:jobs], strict=True)
    problem = shop_problem([[[pair] for pair in zip(a.integers(), b.integers(), strict=True)] for a, b in routes])
    if "processing" in labels:
        reading.assume("This is an open shop, by its captions: a job's operations run one at a time, in any order.")
        for task in problem["tasks"]:
            task.pop("after", None)
            task["uses"].append(task["job"])
            problem["resources"][task["job"]] = {}
    return problem
