"""Job shops as the OR-Library prints them: `instance NAME` between rules of plus signs, a description, the numbers."""

import re

from solver.formats import jsplib
from solver.formats.reading import Json, Reading
from solver.formats.shop_text import choose_instance
from solver.model.errors import Unreadable

SETTINGS = ("instance",)
_NAME = re.compile(r"\s*instance\s+(\S+)\s*", re.IGNORECASE)
_SIZE = re.compile(r"\s*[0-9]+\s+[0-9]+\s*")
_NUMBERS = re.compile(r"[\s0-9]*")
_LATEST_SIZE = 200  # lines of prose before the first instance's numbers


def detect(text: str) -> bool:
    lines = text[:100_000].split("\n")
    first = next((at for at, line in enumerate(lines[:_LATEST_SIZE]) if _SIZE.fullmatch(line)), 0)
    has_prose = any(line.strip() and not line.lstrip().startswith("#") for line in lines[:first])
    return has_prose and jsplib.detect("\n".join(lines[first : first + 5]))


def read(text: str, settings: dict[str, str], reading: Reading) -> Json:
    lines = text.split("\n")
    instances: dict[str, range] = {}
    name, at = None, 0
    while at < len(lines):
        if named := _NAME.fullmatch(lines[at]):
            name = named[1]
        if _SIZE.fullmatch(lines[at]):
            end = next((end for end in range(at, len(lines)) if not _NUMBERS.fullmatch(lines[end])), len(lines))
            instances[name or str(len(instances) + 1)] = range(at, end)
            name, at = None, end
        else:
            at += 1
    if not instances:
        raise Unreadable("no line gives the number of jobs and the number of machines")
    own = choose_instance(instances, settings)
    problem = jsplib.read("\n" * own.start + "\n".join(lines[own.start : own.stop]))  # its lines keep their numbers
    reading.assume("This is a job shop: each machine may take the jobs in an order of its own.")
    return problem
