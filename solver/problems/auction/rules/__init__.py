"""The rules of an auction, one a file. Their order here is that of the rows in a certificate."""

from solver.problems.auction.rules.adjustments import Adjustment
from solver.problems.auction.rules.business import BusinessRule
from solver.problems.auction.rules.discounts import Discount
from solver.problems.auction.rules.exclusions import Exclusions
from solver.problems.auction.rules.fallback import Fallback
from solver.problems.auction.rules.limits import BidderLimits
from solver.problems.auction.rules.quantities import Quantities
from solver.problems.auction.rules.reserves import Reserves
from solver.problems.auction.rules.rule import Rule
from solver.problems.auction.rules.side_constraints import SideConstraints
from solver.problems.auction.rules.winner_counts import WinnerCounts
from solver.problems.auction.rules.xor import XorGroups

RULES: tuple[type[Rule], ...] = (
    Quantities,
    XorGroups,
    BidderLimits,
    Reserves,
    Exclusions,
    WinnerCounts,
    Fallback,
    BusinessRule,
    Discount,
    Adjustment,
    SideConstraints,
)
