"""A solution of each kind of problem, laid out as its users think of it."""

from collections.abc import Iterator
from typing import Any

from arcwise.report.layout import section, shown, table

Json = dict[str, Any]


def describe(problem: Json, solution: Json) -> list[str]:
    if problem["kind"] == "auction":
        return _allocation(problem, solution)
    if problem["kind"] == "schedule":
        return _plan(problem, solution)
    return [line for name, value in solution.items() for line in _variable(shown(name), value)]


def _allocation(problem: Json, solution: Json) -> list[str]:
    bids = {str(bid.get("id", position)): bid for position, bid in enumerate(problem["bids"])}
    winners = [(id, bids[id].get("bidder"), bids[id]["price"], _units(bids[id]["items"])) for id in solution["winners"]]
    rule = problem.get("payments") or "pay_as_bid"
    party = "bought from" if problem.get("direction") == "buy" else "sold to"
    return [
        *(table(("winning bid", party, "price", "items"), winners) or ["No bid wins."]),
        *section(f"Payments ({rule})", table(None, (solution.get("payments") or {}).items())),
        *section("Unsold", [shown(_units(solution["unsold"]))] if solution.get("unsold") else []),
    ]


def _plan(problem: Json, solution: Json) -> list[str]:
    declared = {str(task.get("id")): task for task in problem["tasks"]}
    rows = []
    for id, placed in sorted(solution["tasks"].items(), key=lambda entry: entry[1]["start"]):
        task = declared.get(id, {})
        times = (placed.get("start_at", placed["start"]), placed.get("end_at", placed["end"]))
        mode = placed["mode"] if task.get("modes") else None
        rows.append((id, task.get("job"), *times, mode, _units(placed["resources"])))
    return [
        *table(("task", "job", "start", "end", "mode", "resources"), rows),
        *section("Skipped", [shown(solution["skipped"])] if solution.get("skipped") else []),
    ]


def _units(amounts: Json | list[Any]) -> list[Any]:
    if isinstance(amounts, list):
        return amounts
    return [name if units == 1 else f"{units} {name}" for name, units in amounts.items()]


def _variable(name: str, value: Any) -> Iterator[str]:
    """Two dimensions make a grid, and more make a grid for each leading index."""
    rows = _entries(value)
    if not rows or not _entries(rows[0][1]):
        yield f"{name} = {shown(value, nested=True)}"
    elif _entries(_entries(rows[0][1])[0][1]):
        for index, inner in rows:
            yield from _variable(f"{name}[{shown(index)}]", inner)
    else:
        labelled = isinstance(value, dict) or isinstance(rows[0][1], dict)
        header = ["", *(index for index, _ in _entries(rows[0][1]))] if labelled else None
        cells = [[index if labelled else None, *(_cell(cell) for _, cell in _entries(row))] for index, row in rows]
        yield f"{name} ="
        yield from (f"  {line}" for line in table(header, cells))


def _entries(value: Any) -> list[tuple[Any, Any]]:
    return list(value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ())


def _cell(value: Any) -> Any:
    return ("#" if value else ".") if isinstance(value, bool) else value
