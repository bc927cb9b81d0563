"""A charge is two integers: how far hard rules are missed, and the cost of soft ones times the roster's scale."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solver.problems.roster.rules.rule import Rule

Charges = NDArray[np.int64]  # the last axis is HARD and SOFT
HARD, SOFT = 0, 1
HARD_UNIT = 4  # so that a search sees part of a shift's hours as part of a miss


def charge(rule: Rule, scale: int) -> Charges:
    """For one whole unit."""
    return np.array([HARD_UNIT, 0] if rule.weight is None else [0, int(rule.weight * scale)], np.int64)
