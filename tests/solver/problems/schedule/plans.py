"""Short forms for schedules small enough to solve in the head."""

import pytest

from solver.model.errors import Invalid
from solver.problems.kinds import load_problem


def schedule(*tasks, **more):
    named = [{"id": name, **task} for name, task in zip("abcdef", tasks, strict=False)]
    return {"kind": "schedule", "tasks": named, **more}


def on_m(duration, **more):
    return {"duration": duration, "uses": ["m"], **more}


def times(result):
    return {name: (entry["start"], entry["end"]) for name, entry in result["solution"]["tasks"].items()}


def assert_refused(problem, pointer, cause):
    with pytest.raises(Invalid) as refusal:
        load_problem(problem)
    assert refusal.value.faults[0].pointer == pointer
    assert cause in refusal.value.faults[0].detail
