"""The auction as a problem: what a solution means, and the two forms to which its rules are lowered."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from solver.model.errors import located
from solver.model.model import MAXIMISE, MINIMISE, Model, Reference
from solver.model.nodes import Expr
from solver.model.numbers import Number, to_json
from solver.model.schema import load
from solver.problems.auction import checks, solutions
from solver.problems.auction.award import Account, Award, Levels
from solver.problems.auction.layout import AuctionLayout
from solver.problems.auction.lines import Offers
from solver.problems.auction.lowering.formulation import Formulation
from solver.problems.auction.lowering.nodes import NodeFormulation, variable_name
from solver.problems.auction.lowering.rows import RowFormulation
from solver.problems.auction.market import Market
from solver.problems.auction.neighbourhoods import neighbourhoods
from solver.problems.auction.report import report
from solver.problems.auction.rules import RULES
from solver.problems.auction.rules.business import BusinessRule
from solver.problems.auction.rules.quantities import Quantities
from solver.problems.auction.rules.rule import Rule
from solver.problems.auction.schema import AuctionSchema
from solver.problems.auction.tradeoff import measure
from solver.problems.auction.wording import AuctionWording, explain
from solver.problems.problem import Evaluation, Neighbourhood, Problem, Shortage, Solution
from solver.stop import checkpoint

if TYPE_CHECKING:
    from solver.model.options import Options

R = TypeVar("R", bound=Rule)
F = TypeVar("F", bound=Formulation)


class Auction(Problem):
    """Variable k of the lowered model is the level of bid k."""

    kind = "auction"
    schema = AuctionSchema
    layout = AuctionLayout
    own_options = ("price_to_win",)

    def __init__(self, document: dict[str, Any]) -> None:
        fields = load(AuctionSchema(), document)
        self.market = market = Market(fields)
        checks.check(market)
        self.offers = Offers(market)
        self.rules = [rule for kind in RULES for rule in kind.read(market, self.offers)]
        self.payment_rule: str = fields["payments"]
        self.tie_rule: str = fields["ties"]
        self.senses = (MAXIMISE if market.selling else MINIMISE,)
        self.document = document if "items" in fields else document | {"items": {name: {} for name in market.items}}
        if market.fixed_prices or any(rule.may_overflow for rule in self.rules):
            self.formulation  # noqa: B018  (numbers that are too fine are refused now, not in the worker)

    @property
    def rule_names(self) -> set[str]:
        return {rule.name for rule in self.rules}

    def rules_of(self, kind: type[R]) -> list[R]:
        return [rule for rule in self.rules if isinstance(rule, kind)]

    def evaluate(self, solution: Solution) -> Evaluation:
        award = Award(self.market, self.levels_of(solution))
        account = self.account(award)
        broken = [*solutions.outside_ranges(award), *(found for rule in self.rules for found in rule.broken(award))]
        return Evaluation((account.objective(award),), broken, account.violated)

    def account(self, award: Award) -> Account:
        account = Account()
        for rule in self.rules:
            rule.charge(award, account)
        return account

    def lower(self) -> Model:
        return self._model

    @cached_property
    def formulation(self) -> RowFormulation:
        formulation = self.formulate(RowFormulation(self.market))
        with located(""):
            formulation.finish()
        return formulation

    def formulate(self, into: F) -> F:
        for bid, price in self.market.fixed_prices.items():
            into.add_to_objective(price, into.wins(bid))
        for rule in self.rules:
            checkpoint()
            with located(rule.pointer):
                rule.lower(into)
        return into

    def solution_of(self, values: Sequence[int]) -> Solution:
        return self.solution_with({bid: int(values[bid]) for bid in range(len(self.market.ids)) if values[bid]})

    def solution_with(self, levels: Levels) -> Solution:
        """Payments other than the bids themselves need further solves, so here they are null."""
        market, award = self.market, Award(self.market, levels)
        account = self.account(award)
        solution: Solution = {"winners": [market.ids[bid] for bid in levels], "unsold": award.unsold, "payments": None}
        if self.payment_rule == "pay_as_bid":
            solution["payments"] = {payer: to_json(account.net(award, payer)) for payer in award.by_payer}
        if market.ranges:
            solution["units"] = {market.ids[bid]: level for bid, level in levels.items() if bid in market.ranges}
        if account.fallback_units is not None:
            solution["fallback"] = account.fallback_units
        return solution

    def levels_of(self, solution: Solution, *, partial: bool = False) -> Levels:
        return solutions.levels_of(self.market, solution, partial)

    def values_of(self, solution: Solution) -> dict[int, int]:
        return dict.fromkeys(range(len(self.market.ids)), 0) | self.levels_of(solution, partial=True)

    def carried_over(self, solution: Solution, earlier: dict[str, Any]) -> Solution:
        winners = [id for id in solution["winners"] if id in self.market.positions]
        units = {id: won for id, won in solution.get("units", {}).items() if id in self.market.positions}
        return {"winners": winners, "units": units}

    def restated(self, solution: Solution) -> Solution:
        return self.solution_with(self.levels_of(solution))

    def prepare(self, task: str, options: Options) -> Problem:
        for index, name in enumerate(options.price_to_win or ()):
            solutions.position_of(self.market, name, f"/options/price_to_win/{index}")
        return super().prepare(task, options)

    def report(self, solution: Solution) -> dict[str, Any]:
        award = Award(self.market, self.levels_of(solution))
        account, payments = self.account(award), solution.get("payments")
        if self.payment_rule == "pay_as_bid":
            payments = {payer: to_json(account.net(award, payer)) for payer in award.by_payer}
        return report(award, account, payments if isinstance(payments, dict) else {}, self.rules_of(BusinessRule))

    def shortage(self) -> Shortage | None:
        return self.rules_of(Quantities)[0].shortage()

    def explain(self, conflict: Sequence[Reference]) -> list[str] | None:
        shortage = self.shortage()
        if shortage and [rule.pointer for rule in conflict] == [rule.pointer for rule in shortage.references]:
            return list(shortage.sentences)
        return explain(self.market, conflict)

    def wording(self, model: Model, cutoff: Number | None) -> AuctionWording:
        return AuctionWording(self.market, model, cutoff)

    def measure(self, against: Any) -> Expr:
        return measure(self.market, self.offers, against)

    def neighbourhoods(self) -> Sequence[Neighbourhood]:
        return neighbourhoods(self.market)

    def projection(self, names: Sequence[str]) -> list[int]:
        """A bid may be named by its id alone."""
        positions = self.market.positions
        return super().projection([variable_name(self.market, positions[n]) if n in positions else n for n in names])

    @cached_property
    def _model(self) -> Model:
        formulation = self.formulate(NodeFormulation(self.market))
        with located(""):
            return formulation.finished()
