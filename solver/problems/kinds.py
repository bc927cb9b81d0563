"""The registry of problem kinds."""

import re
from importlib import import_module
from typing import Any

from solver.collector import collecting_rarely
from solver.model.errors import Invalid, quoted, suggestion
from solver.model.floats import Rounding, roundings
from solver.problems.problem import Problem

KINDS = {
    "csp": "solver.problems.csp.problem:Csp",
    "auction": "solver.problems.auction.problem:Auction",
    "schedule": "solver.problems.schedule.problem:Schedule",
    "roster": "solver.problems.roster.problem:Roster",
}
_PAST_EXACT_ARITHMETIC = re.compile(r"fractions cleared|in (whole )?steps")


def problem_class(kind: str) -> type[Problem]:
    module, _, name = KINDS[kind].partition(":")
    found: type[Problem] = getattr(import_module(module), name)
    return found


def load_problem(document: Any, pointer: str = "") -> Problem:
    """Validates a problem. `pointer` is where it stands in the body that the caller sent."""
    if not isinstance(document, dict):
        raise Invalid.at(pointer, "a problem must be an object")
    kind = document.get("kind")
    if not isinstance(kind, str) or kind not in KINDS:
        found = "it is missing" if kind is None else f"not {quoted(kind)}{suggestion(str(kind), KINDS)}"
        raise Invalid.at(f"{pointer}/kind", f"must be one of {', '.join(KINDS)}; {found}")
    try:
        return _read(problem_class(kind), document)
    except Invalid as error:
        raise error.under(pointer) from None


def _read(kind: type[Problem], document: dict[str, Any]) -> Problem:
    """Floats keep as many of their digits as exact arithmetic can hold."""
    *earlier, last = roundings()
    for rounding in earlier:
        try:
            return _read_with(rounding, kind, document)
        except Invalid as error:
            if not _PAST_EXACT_ARITHMETIC.search(str(error)) or (rounding.everything and rounding.example is None):
                raise
    return _read_with(last, kind, document)


def _read_with(rounding: Rounding, kind: type[Problem], document: dict[str, Any]) -> Problem:
    with collecting_rarely(), rounding.applied():
        problem = kind(document)
    problem.notes += rounding.notes
    return problem
