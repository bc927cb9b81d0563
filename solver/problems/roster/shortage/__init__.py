"""Infeasibility that counting shows: on one day, for one person, or over the whole ward."""

from collections.abc import Sequence

from solver.problems.problem import Shortage
from solver.problems.roster.rules.rule import Rule
from solver.problems.roster.shortage.demands import Demands
from solver.problems.roster.shortage.one_day import short_day
from solver.problems.roster.shortage.totals import Totals
from solver.problems.roster.ward import Ward


def find_shortage(ward: Ward, rules: Sequence[Rule]) -> Shortage | None:
    demands = Demands(ward, [rule for rule in rules if rule.weight is None])
    totals = Totals(demands)
    return (
        short_day(demands) or totals.short_person() or totals.long_leave() or totals.short_ward() or totals.idle_ward()
    )
