"""Job shops as in JSPLIB and the OR-Library: `jobs machines`, then a line of `machine duration` pairs for each job."""

from itertools import islice
from typing import Any

from solver.formats.shop_text import content_lines, job_lines, shop_problem


def detect(text: str) -> bool:
    """Each job visits every machine once, which tells the file from others that open with two numbers."""
    lines = [line.words for line in islice(content_lines(text), 2)]
    if len(lines) < 2 or len(lines[0]) != 2 or not all(word.isdigit() for word in lines[0] + lines[1]):
        return False
    machines = lines[1][::2]
    return str(len(machines)) == lines[0][1] and set(machines) == set(map(str, range(len(machines))))


def read(text: str) -> dict[str, Any]:
    machine_count, lines = job_lines(text, header_sizes=[2])
    jobs = []
    for line in lines:
        numbers = line.integers()
        if len(numbers) % 2:
            raise line.error(f"expected pairs of a machine and a duration, found {len(numbers)} numbers")
        if max(numbers[::2]) >= machine_count:
            raise line.error(f"there is no machine {max(numbers[::2])}: the {machine_count} are counted from 0")
        jobs.append([[pair] for pair in zip(numbers[::2], numbers[1::2], strict=True)])
    # Jobs may differ in length, but a last job that alone falls short of the machines is a file cut off.
    if len(jobs) > 1 and len(jobs[-1]) < machine_count and all(len(job) == machine_count for job in jobs[:-1]):
        raise lines[-1].error(f"the last job has {len(jobs[-1])} of {machine_count} operations; is the file cut short?")
    return shop_problem(jobs)
