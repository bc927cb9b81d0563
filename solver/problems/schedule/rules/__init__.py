"""The rules of a schedule. They are read, checked and lowered in this order, and each may lean on those before it."""

from collections.abc import Mapping

from solver.problems.schedule.reading import Entry, Reading
from solver.problems.schedule.rule import Rule
from solver.problems.schedule.rules.availability import Availability
from solver.problems.schedule.rules.batches import Batches
from solver.problems.schedule.rules.budgets import Budgets
from solver.problems.schedule.rules.capacity import Capacity
from solver.problems.schedule.rules.changes import Changes
from solver.problems.schedule.rules.costs import Costs
from solver.problems.schedule.rules.dues import Dues
from solver.problems.schedule.rules.links import Links
from solver.problems.schedule.rules.needs import Needs
from solver.problems.schedule.rules.pauses import Pauses
from solver.problems.schedule.rules.progress import Progress
from solver.problems.schedule.rules.setups import Setups
from solver.problems.schedule.rules.stocks import Stocks
from solver.problems.schedule.rules.windows import Windows
from solver.problems.schedule.workload import Planned, Workload

RULES: tuple[type[Rule], ...] = (
    Windows,
    Dues,
    Costs,
    Needs,
    Batches,
    Pauses,
    Links,
    Setups,
    Capacity,
    Availability,
    Budgets,
    Stocks,
    Changes,
    Progress,
)
TERMS = {term: rule for rule in RULES for term in rule.terms}


def read_workload(loaded: Entry, baseline: Mapping[int, Planned]) -> Workload:
    reading = Reading(loaded, baseline)
    for rule in RULES:
        reading.workload.rules[rule] = rule(reading)
    return reading.workload
