"""The memory that a named algorithm may take, and the refusal that it gives beforehand."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

from solver.model.errors import Invalid
from solver.native.budget import MEBIBYTE, OverBudget, memory_budget

_BYTES_A_TUPLE = 200


def require_memory(size: int, purpose: str, pointer: str = "/options/algorithm") -> None:
    if size > memory_budget():
        need, budget = amount(-(-size // MEBIBYTE)), amount(memory_budget() // MEBIBYTE)
        raise Invalid.at(pointer, f"{purpose} would need {need} MiB of memory; the limit is {budget} MiB")


@contextmanager
def refusing_over_budget() -> Iterator[None]:
    try:
        yield
    except OverBudget as error:
        require_memory(error.args[0], "its arrays")
        raise


def require_listable(tuples: int) -> None:
    require_memory(tuples * _BYTES_A_TUPLE, f"listing the {amount(tuples)} tuples of the tightened relations")


def amount(number: int) -> str:
    return f"{number:,}" if number < math.pow(10, 15) else f"{Decimal(number):.1e}"
