"""A study's scenarios side by side, as JSON and as a table. The API and `arcwise study` share it."""

from collections.abc import Sequence
from decimal import MAX_PREC, Context, Decimal
from typing import Any

from solver.problems.tables import Column, Json, Table, columns

_EXACT = Context(prec=MAX_PREC)


def compare(scenarios: Sequence[tuple[Json, Json]]) -> list[Json]:
    """Each is given as what is to be said of it first, and its result."""
    first = scenarios[0][1].get("objective")
    return [about | _figures(result, first) for about, result in scenarios]


def as_table(rows: Sequence[Json]) -> Table:
    heads = columns(name="text", status="text", outcome="text", objective="number", bound="number", difference="number")
    totals = list(dict.fromkeys(name for row in rows for name in row["totals"] or ()))
    cells = [[*(row.get(head.name) for head in heads), *map((row["totals"] or {}).get, totals)] for row in rows]
    return Table("Scenarios", [*heads, *(Column(name, "number") for name in totals)], cells)


def _figures(result: Json, first: Any) -> Json:
    objective, report = result.get("objective"), result.get("report") or {}
    difference = None if objective is None or first is None else _EXACT.subtract(Decimal(objective), Decimal(first))
    totals = report.get("totals") or report.get("terms")
    figures = {name: result.get(name) for name in ("outcome", "objective", "bound")}
    return figures | {"difference": difference, "totals": totals if isinstance(totals, dict) else None}
