"""The memory that one algorithm's own arrays may take."""

import os

MEBIBYTE = 2**20
_MOST = 8192 * MEBIBYTE  # so that every position in an array of values, arcs or paths fits in 32 bits


class OverBudget(MemoryError):
    """Raised before allocating. Its argument is the bytes needed in all."""


def memory_budget() -> int:
    """In bytes: half of the solver process's limit, which leaves room for the model."""
    return min(int(os.environ.get("ARCWISE_MEMORY_LIMIT_MB") or 4096) * MEBIBYTE // 2, _MOST)
