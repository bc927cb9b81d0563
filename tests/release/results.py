"""The fields that real results have. The samples' own names begin with `my_`, and stand as `*`."""

import solver

BIDS = [
    {"id": "my_both", "bidder": "my_ace", "items": ["my_a", "my_b"], "price": 5},
    {"id": "my_one", "bidder": "my_bo", "items": ["my_a"], "price": 3},
]
AUCTION = {"kind": "auction", "items": ["my_a", "my_b", "my_c"], "bids": BIDS, "payments": "vcg"}
TASKS = [
    {"id": "my_cut", "job": "my_job", "modes": [{"duration": 2, "uses": ["my_saw"]}], "due": 1},
    {"id": "my_sand", "duration": 9, "uses": ["my_saw"], "skip_cost": 1, "deadline": 9},
    {"id": "my_bend", "duration": 1, "uses": ["my_saw"], "deadline": 1},
]
PLAN = {"kind": "schedule", "start": "2027-03-01T08:00", "time_unit": "hour", "resources": ["my_saw"], "tasks": TASKS}
DIGITS = {"kind": "csp", "variables": {"my_x": {"min": 0, "max": 3}, "my_y": {"min": 0, "max": 3}}}
LESS = DIGITS | {"constraints": ["my_x < my_y"]}
REALS = {"kind": "csp", "variables": {name: {"type": "real", "min": 0, "max": 3} for name in ("my_x", "my_y")}}
SAMPLES = [
    (AUCTION, "solve", {"price_to_win": ["my_one"]}),
    (PLAN, "solve", {}),
    (DIGITS | {"constraints": ["my_x < my_y", "my_y < my_x"]}, "solve", {"repair": True}),
    (DIGITS | {"constraints": [{"expr": "my_x > 3", "weight": 2}]}, "solve", {}),
    (LESS, "count", {}),
    (LESS, "propagate", {}),
    (LESS, "propagate", {"algorithm": "pc2"}),
    (LESS, "analyze", {}),
    (REALS | {"constraints": ["my_x + my_y == 1"]}, "propagate", {}),
]


def result_fields():
    for problem, task, options in SAMPLES:
        yield from _paths(f"result of {problem['kind']}", solver.solve(problem, task, options | {"threads": 1}))


def _paths(place, value):
    if isinstance(value, list):
        for member in value:
            yield from _paths(f"{place}[]", member)
    elif isinstance(value, dict):
        for name, inner in value.items():
            path = f"{place} {'*' if name.startswith('my_') else name}"
            yield path
            if name != "stats":
                yield from _paths(path, inner)
