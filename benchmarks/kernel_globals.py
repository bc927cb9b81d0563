"""What the filters of `cardinality`, `bin_packing` and `all_different_except` are worth, on generated problems.

Each problem is stated twice: with the global, and with the sums or pairs that define it.
"""

import random
from collections.abc import Callable, Iterator
from time import process_time
from typing import Any, NamedTuple

import solver
from benchmarks.report import heading, row

INSTANCES = 4
PACKED = "bin_packing(x, sizes, [{room} for k in range(bins)])"
SUMMED = "all(sum(sizes[i] * (x[i] == k) for i in range(len(sizes))) <= {room} for k in range(bins))"


class Statement(NamedTuple):
    problem: dict[str, Any]  # without the constraint
    with_global: str
    by_definition: str
    task: str = "solve"


def _csp(size: int, values: int, data: dict[str, Any], *constraints: str) -> dict[str, Any]:
    variables = {"x": {"min": 0, "max": values - 1, "shape": [size]}}
    return {"kind": "csp", "data": data, "variables": variables, "constraints": list(constraints)}


def _wishes(rng: random.Random, people: int, places: int, wishes: int) -> dict[str, Any]:
    """Most people want only places of their own half, so that the halves fill up."""
    halves = range(places // 2), range(places // 2, places), range(places)
    wanted = [rng.sample(rng.choices(halves, (5, 4, 1))[0], wishes) for _ in range(people)]
    return _csp(
        people, places, {"wanted": wanted, "places": places}, f"all(x[i] in wanted[i] for i in range({people}))"
    )


def classes(rng: random.Random, places: int, size: int, wishes: int, task: str = "solve") -> Statement:
    problem = _wishes(rng, places * size, places, wishes)
    counted = f"cardinality(x, range(places), [{size} for k in range(places)])"
    return Statement(problem, counted, f"all(count(x, k) == {size} for k in range(places))", task)


def optional_seats(rng: random.Random, people: int) -> Statement:
    """A third of the people may go without; seat 0 stands for none."""
    wanted = [rng.sample(range(1, people * 2 // 3 + 1), 6) + [0] * (rng.random() < 1 / 3) for _ in range(people)]
    problem = _csp(people, people, {"wanted": wanted}, f"all(x[i] in wanted[i] for i in range({people}))")
    pairs = f"all(count(x, k) <= 1 for k in range(1, {people}))"
    return Statement(problem, "all_different_except(x, [0])", pairs)


def _packing(sizes: list[int], bins: int, room: int, task: str = "solve") -> Statement:
    problem = _csp(len(sizes), bins, {"sizes": sorted(sizes, reverse=True), "bins": bins})
    return Statement(problem, PACKED.format(room=room), SUMMED.format(room=room), task)


def fewest_bins(rng: random.Random, items: int) -> Statement:
    statement = _packing([rng.randint(20, 80) for _ in range(items)], items * 2 // 3, 100)
    statement.problem["objective"] = {"minimize": "max(x)"}
    return statement


def exact_fit(rng: random.Random, bins: int, each: int, task: str = "solve") -> Statement:
    cuts = [[0, *sorted(rng.sample(range(1, 1000), each - 1)), 1000] for _ in range(bins)]
    return _packing([ends[at + 1] - ends[at] for ends in cuts for at in range(each)], bins, 1000, task)


def roomy(rng: random.Random, items: int, bins: int, task: str = "solve") -> Statement:
    sizes = [rng.randint(5, 40) for _ in range(items)]
    return _packing(sizes, bins, sum(sizes) * 5 // (4 * bins), task)


FAMILIES: dict[str, Callable[[random.Random], Statement]] = {
    "cardinality: 16 full classes of 5": lambda rng: classes(rng, 16, 5, 3),
    "cardinality: 30 full classes of 4": lambda rng: classes(rng, 30, 4, 4),
    "cardinality: 4 classes of 4, counted": lambda rng: classes(rng, 4, 4, 2, "count"),
    "all_different_except: 60 people": lambda rng: optional_seats(rng, 60),
    "bin_packing: fewest bins for 30 items": lambda rng: fewest_bins(rng, 30),
    "bin_packing: exact fit of 8 bins": lambda rng: exact_fit(rng, 8, 3),
    "bin_packing: exact fit of 4 bins, counted": lambda rng: exact_fit(rng, 4, 5, "count"),
    "bin_packing: 100 items with room to spare": lambda rng: roomy(rng, 100, 15),
    "bin_packing: 12 items with room to spare, counted": lambda rng: roomy(rng, 12, 4, "count"),
}


def _runs(statement: Statement, limit: float) -> Iterator[tuple[Any, float]]:
    """The answer, or None if time ran out, and the processor's seconds."""
    options = {"algorithm": "native", "threads": 1, "time_limit": limit, "conflict": False, "proof": False}
    for rule in (statement.with_global, statement.by_definition):
        began, constraints = process_time(), [*statement.problem["constraints"], rule]
        result = solver.solve({**statement.problem, "constraints": constraints}, statement.task, options)
        answer = result["outcome"], result.get("objective"), result.get("count")
        yield None if result["stopped_by"] else answer, process_time() - began


def compare(match: str, limit: float) -> None:
    columns = ["Problems", "Global: settled", "CPU s", "Sums: settled", "CPU s"]
    heading(f"Globals against their sums, {INSTANCES} problems a row, limit: {limit:g} s", columns)
    for name, generate in FAMILIES.items():
        if match not in name:
            continue
        pairs = [list(_runs(generate(random.Random(seed)), limit)) for seed in range(INSTANCES)]
        if any(len({answer for answer, _ in pair} - {None}) > 1 for pair in pairs):
            raise SystemExit(f"{name}: the two statements disagree: {pairs}")
        totals = [
            (sum(bool(answer) for answer, _ in runs), sum(cpu for _, cpu in runs)) for runs in zip(*pairs, strict=True)
        ]
        row([name, *totals[0], *totals[1]])
