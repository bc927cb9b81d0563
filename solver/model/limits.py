"""Limits on the size of a problem."""

import os

MAX_INTEGER = 2**53
# Engines compute in 64 bits and need room to add two intermediate values.
MAX_MAGNITUDE = 2**61
MAX_CONSTANT_BITS = 4096
MAX_NESTING = 100


def max_json_nesting() -> int:
    """Capped, as JSON is read by recursion."""
    return min(int(os.environ.get("ARCWISE_MAX_NESTING", "").strip() or 64), 200)


def max_variables() -> int:
    return int(os.environ.get("ARCWISE_MAX_VARIABLES", "").strip() or 1_000_000)


def max_expansion() -> int:
    """How many loop steps and list entries the expressions of one problem may expand to."""
    return int(os.environ.get("ARCWISE_MAX_EXPANSION", "").strip() or 10_000_000)


def max_unpacked_mb() -> float:
    """What a compressed file may unpack to: as much as could have been sent unpacked."""
    return float(os.environ.get("ARCWISE_MAX_BODY_MB", "").strip() or 64)
