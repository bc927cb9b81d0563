"""A schedule's ranked objective. Each term belongs to a rule, which gives its value and its expression."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from solver.model import build
from solver.model.containers import Either, Items, Record
from solver.model.errors import Invalid
from solver.model.numbers import Number, simplest
from solver.model.schema import NOT_NEGATIVE, Amount, Choice, StrictSchema
from solver.problems.schedule.lowering import Lowering
from solver.problems.schedule.rules import TERMS
from solver.problems.schedule.rules.costs import Costs
from solver.problems.schedule.rules.dues import Dues
from solver.problems.schedule.timetable import Timetable
from solver.problems.schedule.workload import Workload

WeightedTermsSchema = StrictSchema.from_dict(
    {term: Amount(validate=NOT_NEGATIVE) for term in TERMS}, name="WeightedTerms"
)


def objective_field() -> Either:
    level = Either("a term, or weighted terms", {str: Choice(TERMS), dict: Record(WeightedTermsSchema)})
    return Either(
        "a term, weighted terms, a ranked list of those, or 'none'",
        {str: Choice([*TERMS, "none"]), dict: Record(WeightedTermsSchema), list: Items(level, least=1, most=100)},
    )


def read_levels(objective: Any, workload: Workload) -> list[Mapping[str, Number]]:
    """`objective` is None where it is left out."""
    if objective == "none":
        return []
    if objective is None:
        has_dues = any(delivery.due is not None for delivery in workload[Dues].deliveries)
        ranked = [*["tardiness"] * has_dues, "makespan", *["cost"] * bool(workload[Costs].of_modes)]
    else:
        ranked = objective if isinstance(objective, list) else [objective]
    levels: list[Mapping[str, Number]] = [{level: 1} if isinstance(level, str) else level for level in ranked]
    for position, level in enumerate(levels):
        if not level:
            pointer = f"/objective/{position}" if isinstance(objective, list) else "/objective"
            raise Invalid.at(pointer, "must name at least one term")
    prices_skips = objective is not None and any(level.keys() & set(Costs.terms) for level in levels)
    return [{"skip_cost": 1}, *levels] if workload[Costs].of_skips and not prices_skips else levels


def term_value(term: str, timetable: Timetable) -> Number:
    return simplest(timetable.workload.rules[TERMS[term]].value(term, timetable))


def objectives_of(timetable: Timetable) -> tuple[Number, ...]:
    return tuple(
        simplest(sum(weight * term_value(term, timetable) for term, weight in level.items() if weight))
        for level in timetable.workload.levels
    )


def lower_objective(lowering: Lowering) -> None:
    rules = lowering.workload.rules
    for level in lowering.workload.levels:
        terms = ((weight, rules[TERMS[term]].expression(term, lowering)) for term, weight in level.items() if weight)
        lowering.model.optimise(build.linear(terms))
