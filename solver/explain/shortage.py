"""A deficit that counting found, as a sentence and as a proof."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from solver.checker.counting import Implied
from solver.checker.domains import Contradiction, Domains, Initial
from solver.engines.shortage.layers import Row
from solver.explain import groups
from solver.model.model import Constraint, Model, Reference
from solver.model.nodes import Node, bounds
from solver.model.text import dumps
from solver.problems.overload import Load, find_overload
from solver.problems.wording import Wording, listed

if TYPE_CHECKING:
    from solver.engines.shortage.flows import Deficit


def references_of(deficit: Deficit, model: Model) -> set[Reference]:
    return {reference for place in deficit.constraints if (reference := model.constraints[place].reference)}


def sentence(deficit: Deficit, model: Model, wording: Wording) -> str:
    askers, asking = _named([row for _, row in deficit.demands], model, wording)
    limiters, limiting = _named([row for _, row in deficit.supplies], model, wording)
    if asking:
        askers.insert(0, f"the values of {listed(asking, most=4)}")
    if limiting:
        limiters.append(f"one value each for {listed(limiting, most=4)}")
    if deficit.is_bounded_by_domains or not limiters:
        limiters.append(wording.domains)
    return (
        f"There is a shortage{wording.cutoff}: a demand of {deficit.needed:,} from {_briefly(askers)} "
        f"meets a supply of only {deficit.available:,} under {_briefly(limiters)}."
    )


def proof_lines(deficit: Deficit, header: dict[str, Any]) -> Iterator[str]:
    yield dumps(header | {"method": "counting"})
    for times, row in deficit.rows:
        yield dumps({row.source.of: row.source.place, "row": row.source.row, "times": times})
    yield dumps({"end": True})


def _briefly(phrases: Sequence[str]) -> str:
    return listed(phrases) if len(phrases) <= 4 else f"{phrases[0]} and {len(phrases) - 1:,} more rules"


def _named(rows: Sequence[Row], model: Model, wording: Wording) -> tuple[list[str], list[str]]:
    """The rules among the rows, and the variables."""
    places = dict.fromkeys(row.source.place for row in rows if row.source.of == "constraint")
    references = dict.fromkeys(model.constraints[place].reference for place in sorted(places))
    phrases = [groups.phrase(members, wording) for members in groups.grouped(filter(None, references))]
    variables = [model.variables[row.source.place].name for row in rows if row.source.of == "variable"]
    return phrases + [f"the fact that {wording.structure}"] * (None in references), variables


def overload_sentence(
    constraints: Sequence[Constraint], model: Model, initial: Initial, wording: Wording
) -> str | None:
    """For a resource whose tasks of fixed size cannot fit the times that their domains and simple bounds leave them."""
    implied, domains = Implied(model), Domains(initial)
    resources = [
        one for one in constraints if isinstance(one.expr, Node) and one.expr.op in ("no_overlap", "cumulative")
    ]
    if len(resources) != 1:
        return None
    try:
        for row in (row for one in constraints for row in implied.by(one.expr) if len(row.weights) == 1):
            [(term, weight)] = row.weights.items()
            if weight:
                domains.assume(
                    (term, "<=", row.limit // weight) if weight > 0 else (term, ">=", -(row.limit // -weight))
                )
    except Contradiction:
        return None
    resource: Any = resources[0]
    starts, lengths, *rest = resource.expr.lists
    demands, [capacity] = rest or ([1] * len(starts), [1])
    loads = [
        Load(model.variables[start.data].name, domains.of(start).lo, domains.of(start).hi + length, length * demand)
        for start, length, demand in zip(starts, lengths, demands, strict=True)
        if isinstance(start, Node) and start.op == "var" and isinstance(length, int) and isinstance(demand, int)
    ]
    found = find_overload(loads, lambda start, end: bounds(capacity)[1] * (end - start))
    if found is None or resource.reference is None:
        return None
    rule = groups.phrase([resource.reference], wording)
    return (
        f"There is a shortage: from {found.start} to {found.end}, the tasks that start at {listed(found.names)} need "
        f"{found.needed:,} units of work, but {rule} allows only {found.available:,}."
    )
