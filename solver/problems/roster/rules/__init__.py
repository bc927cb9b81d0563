"""A roster's rules, one a file. Those here are the types of its list `rules`."""

from solver.problems.roster.rules.company import Apart, Together
from solver.problems.roster.rules.fair import Fair
from solver.problems.roster.rules.forbid import Forbid
from solver.problems.roster.rules.rest import Rest
from solver.problems.roster.rules.rule import Rule
from solver.problems.roster.rules.run import Run
from solver.problems.roster.rules.total import Total
from solver.problems.roster.rules.whole_weekends import WholeWeekends

TYPES: dict[str, type[Rule]] = {
    rule.type: rule for rule in (Total, Run, Rest, Forbid, WholeWeekends, Fair, Apart, Together)
}
