"""The memory that a named algorithm may take, and the refusal that it gives beforehand."""

import math
import os
from decimal import Decimal

from solver.model.errors import Invalid

_MEBIBYTE = 2**20
_BYTES_A_TUPLE = 200
_MOST = 8192 * _MEBIBYTE  # so that every position in an array of values, arcs or paths fits in 32 bits


def memory_budget() -> int:
    """In bytes: half of the solver process's limit, which leaves room for the model."""
    return min(int(os.environ.get("ARCWISE_MEMORY_LIMIT_MB") or 4096) * _MEBIBYTE // 2, _MOST)


def require_memory(size: int, purpose: str, pointer: str = "/options/algorithm") -> None:
    if size > memory_budget():
        need, budget = amount(-(-size // _MEBIBYTE)), amount(memory_budget() // _MEBIBYTE)
        raise Invalid.at(pointer, f"{purpose} would need {need} MiB of memory; the limit is {budget} MiB")


def require_listable(tuples: int) -> None:
    require_memory(tuples * _BYTES_A_TUPLE, f"listing the {amount(tuples)} tuples of the tightened relations")


def amount(number: int) -> str:
    return f"{number:,}" if number < math.pow(10, 15) else f"{Decimal(number):.1e}"
