"""The rules of a schedule. They are read, checked and lowered in this order, and each may lean on those before it."""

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
from solver.problems.schedule.rules.setups import Setups
from solver.problems.schedule.rules.stocks import Stocks
from solver.problems.schedule.rules.windows import Windows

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
)
TERMS = {term: rule for rule in RULES for term in rule.terms}
