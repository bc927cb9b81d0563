"""Reads a proof file and hands it to the checker of its method."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from decimal import Decimal
from importlib import import_module
from typing import Any

import msgspec

from solver.checker import steps
from solver.checker.claim import VERSION, Claim
from solver.checker.rejection import Rejected
from solver.model.errors import quoted
from solver.model.options import load_options
from solver.model.text import dumps
from solver.problems.assumptions import assuming
from solver.problems.problem import Problem

# Other methods than the general one. Each module has `check(problem, header, steps) -> str`.
_CERTIFICATES = {name: f"solver.checker.{name}" for name in ("prices", "colours", "levels", "farkas", "counting")}
_OBJECT = msgspec.json.Decoder(dict[str, Any], float_hook=Decimal)
# What a line of the wrong shape, size or depth raises on its way through the model's constructors.
_MALFORMED = (msgspec.MsgspecError, ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


def check_proof(problem: Problem, lines: Iterable[str]) -> str:
    """Returns the claim that the lines prove, as a sentence. Raises Rejected, naming the first line that fails."""
    number = 0

    def counted() -> Iterator[str]:
        nonlocal number
        for line in lines:
            number += 1
            if line.strip():
                yield line

    try:
        remaining = counted()
        sentence = _check(problem, remaining)
        if next(remaining, None) is not None:
            raise Rejected("the proof goes on after its end")
    except Rejected as rejection:
        raise Rejected(f"line {max(number, 1)}: {rejection}") from None
    except _MALFORMED as error:
        raise Rejected(f"line {max(number, 1)}: malformed: {str(error)[:200]}") from None
    return sentence


def _check(problem: Problem, lines: Iterator[str]) -> str:
    header = _OBJECT.decode(next(lines, "{}"))
    if header.get("proof") != VERSION:
        raise Rejected(f'a proof begins with a header that holds "proof": {VERSION}')
    if assumed := load_options({"assume": header.pop("assume", None)}).assume:
        sentence = _check_by_method(assuming(problem, assumed), header, lines)
        return f"{sentence}, assuming {dumps(assumed)}"
    return _check_by_method(problem, header, lines)


def _check_by_method(problem: Problem, header: dict[str, Any], lines: Iterator[str]) -> str:
    method = header.get("method", "clauses")
    if method == "clauses":
        return steps.check(Claim(problem, header), lines)
    if method not in _CERTIFICATES:
        raise Rejected(f"there is no method {quoted(method)}")
    sentence: str = import_module(_CERTIFICATES[method]).check(problem, header, map(_OBJECT.decode, lines))
    return sentence
