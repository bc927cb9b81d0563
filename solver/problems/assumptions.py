"""`options.assume`: side constraints that join a problem's own for one request."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from solver.model.errors import Fault, Invalid
from solver.model.model import Reference
from solver.problems.kinds import load_problem
from solver.problems.problem import Problem

_OF_A_CONSTRAINT = re.compile(r"(?:/problem)?/constraints/(\d+)")


def assuming(problem: Problem, entries: Sequence[Any] | None) -> Problem:
    """The problem with these at the end of its `constraints`. Its `document` stays the caller's. Raises Invalid."""
    if not entries or problem.first_assumption is not None:
        return problem
    own = list(problem.document.get("constraints") or ())
    try:
        posed = problem.extended(entries, len(own)) or load_problem(
            problem.document | {"constraints": [*own, *entries]}, "/problem"
        )
    except Invalid as error:
        raise repointed_error(error, len(own)) from None
    posed.document, posed.first_assumption = problem.document, len(own)
    return posed


def is_assumption(problem: Problem, reference: Reference) -> bool:
    return _repointed(reference.pointer, problem.first_assumption) != reference.pointer


def repointed_error(error: Invalid, first: int | None) -> Invalid:
    return Invalid(*(Fault(_repointed(one.pointer, first), _repointed(one.detail, first)) for one in error.faults))


def repointed_result(result: dict[str, Any], first: int | None) -> dict[str, Any]:
    """With each reference to an assumption pointing into the request."""

    def repointed(references: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        return [reference | {"pointer": _repointed(reference["pointer"], first)} for reference in references]

    if first is None:
        return result
    result = result | {name: repointed(result[name]) for name in ("conflict", "conflict_by_rule") if result.get(name)}
    if repair := result.get("repair"):
        result["repair"] = repair | {"drop": repointed(repair["drop"])}
    return result


def _repointed(text: str, first: int | None) -> str:
    if first is None:
        return text
    return _OF_A_CONSTRAINT.sub(
        lambda found: found[0] if int(found[1]) < first else f"/options/assume/{int(found[1]) - first}", text
    )
