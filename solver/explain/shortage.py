"""A deficit that counting found, as a sentence and as a proof."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from solver.engines.shortage.layers import Row
from solver.explain import groups
from solver.model.model import Model, Reference
from solver.model.text import dumps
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
        f"There is a shortage{wording.cutoff}: a demand of {deficit.needed:,} from {listed(askers)} "
        f"meets a supply of only {deficit.available:,} under {listed(limiters)}."
    )


def proof_lines(deficit: Deficit, header: dict[str, Any]) -> Iterator[str]:
    yield dumps(header | {"method": "counting"})
    for times, row in deficit.rows:
        yield dumps({row.source.of: row.source.place, "row": row.source.row, "times": times})
    yield dumps({"end": True})


def _named(rows: Sequence[Row], model: Model, wording: Wording) -> tuple[list[str], list[str]]:
    """The rules among the rows, and the variables."""
    places = dict.fromkeys(row.source.place for row in rows if row.source.of == "constraint")
    references = dict.fromkeys(model.constraints[place].reference for place in sorted(places))
    phrases = [groups.phrase(members, wording) for members in groups.grouped(filter(None, references))]
    variables = [model.variables[row.source.place].name for row in rows if row.source.of == "variable"]
    return phrases + [f"the fact that {wording.structure}"] * (None in references), variables
