"""The records of plant.pxd, as NumPy sees them."""

from typing import Any

import numpy as np

from solver.problems.schedule.closures import FOREVER

NEVER = FOREVER
SKIPPED = -1  # in place of a task's own mode
OPEN = -1  # in place of a row of modes or options: to be chosen
MACHINE, SHARED, OVEN, BUDGET = range(4)
TERMS = (
    *("makespan", "tardiness", "earliness", "late", "completion", "max_tardiness"),
    *("setup", "setup_cost", "batch_time", "cost", "skip_cost", "changes", "displacement"),
)


class Unsuited(Exception):
    """The compiled searches cannot hold this problem; the general engines can."""


def _record(whole: str, real: str = "") -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


TASK = _record(
    "deadline latest_start last_chance first_mode end_mode first_in end_in first_out end_out first_pick end_pick"
    " first_mate end_mate planned_start family longest travels due",
    "time_price late_price tardy_price early_price",
)
MODE = _record(
    "duration release pausable skipped changed first_use end_use first_need end_need first_spend end_spend"
    " first_flow end_flow first_break end_break",
    "cost",
)
RESOURCE = _record("kind keep working initial_row free_since budget first_crew end_crew first_break end_break")
USE = _record("resource amount setup_row setup_column unplanned", "spend scarcity")
NEED = _record("first_option end_option count")
SPEND = _record("budget", "amount")
FLOW = _record("lane consumed produced")
BREAK = _record("start end worked")
LINK = _record("source target from_end to_end min_lag max_lag leads first_break end_break")
DELIVERY = _record("first_member end_member due counts_completion", "weight")


def or_never(time: int | None) -> int:
    return NEVER if time is None else time
