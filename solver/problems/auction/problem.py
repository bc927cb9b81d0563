"""What an allocation means, and the auction as a general model."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from solver.model import build
from solver.model.errors import Invalid, pointer_to, quoted, suggestion
from solver.model.evaluate import Evaluator
from solver.model.language import rules
from solver.model.language.scope import Scope
from solver.model.language.values import Labelled
from solver.model.model import MAXIMISE, MINIMISE, Model, Reference
from solver.model.numbers import Number, to_json
from solver.model.schema import load
from solver.problems.auction import references
from solver.problems.auction.layout import AuctionLayout
from solver.problems.auction.market import Market
from solver.problems.auction.schema import AuctionSchema
from solver.problems.auction.sums import sums
from solver.problems.auction.wording import AuctionWording
from solver.problems.problem import Evaluation, Problem, Solution

if TYPE_CHECKING:
    from solver.model.options import Options

_SOLUTION_FIELDS = ("winners", "unsold", "payments")


class Auction(Problem):
    """Variable k of the lowered model says whether bid k wins."""

    kind = "auction"
    schema = AuctionSchema
    layout = AuctionLayout
    own_options = ("price_to_win",)

    def __init__(self, document: dict[str, Any]) -> None:
        fields = load(AuctionSchema(), document)
        self.market = Market(fields)
        self.payment_rule: str = fields["payments"]
        self.tie_rule: str = fields["ties"]
        self.senses = (MAXIMISE if self.market.selling else MINIMISE,)
        self.document = (
            document if "items" in fields else document | {"items": {name: {} for name in self.market.items}}
        )
        self.side_rules = self._read_side_rules(fields.get("constraints"))

    def evaluate(self, solution: Solution) -> Evaluation:
        winners = self.winners_of(solution)
        total = self.market.money(sum(self.market.prices[bid] for bid in winners))
        return Evaluation((total,), [*self._market_violations(winners), *self._side_violations(winners)])

    def lower(self) -> Model:
        return self._model

    def solution_of(self, values: Sequence[int]) -> Solution:
        return self.solution_with([bid for bid in range(len(self.market.ids)) if values[bid]])

    def solution_with(self, winners: Sequence[int]) -> Solution:
        """Payments other than the bids themselves need further solves, so here they are null."""
        market, traded = self.market, self._traded(winners)
        left = ((name, item.quantity - traded.get(name, 0)) for name, item in market.items.items())
        payments = None
        if self.payment_rule == "pay_as_bid":
            payments = {payer: to_json(market.money(total)) for payer, total in self.totals(winners).items()}
        return {
            "winners": [market.ids[bid] for bid in winners],
            "unsold": {name: units for name, units in left if units > 0},
            "payments": payments,
        }

    def values_of(self, solution: Solution) -> dict[int, int]:
        return dict.fromkeys(range(len(self.market.ids)), 0) | dict.fromkeys(self.winners_of(solution), 1)

    def prepare(self, task: str, options: Options) -> Problem:
        for index, name in enumerate(options.price_to_win or ()):
            self._position(name, f"/options/price_to_win/{index}")
        return super().prepare(task, options)

    def wording(self, model: Model, cutoff: Number | None) -> AuctionWording:
        return AuctionWording(self.market.ids, model, cutoff)

    def projection(self, names: Sequence[str]) -> list[int]:
        """A bid may be named by its id alone."""
        return super().projection([_cell(name) if name in self.market.positions else name for name in names])

    def winners_of(self, solution: Solution) -> list[int]:
        """The positions of a solution's winning bids. Its other fields follow from them and are not read."""
        if not isinstance(solution, dict) or not isinstance(solution.get("winners"), list):
            raise Invalid.at("/winners", "a solution must hold the list of the winning bids' ids")
        for key in solution:
            if key not in _SOLUTION_FIELDS:
                raise Invalid.at(pointer_to(key), f"unknown field{suggestion(key, _SOLUTION_FIELDS)}")
        winners: set[int] = set()
        for index, name in enumerate(solution["winners"]):
            winners.add(self._position(name, f"/winners/{index}"))
            if len(winners) <= index:
                raise Invalid.at(f"/winners/{index}", f"{quoted(name)} is listed twice")
        return sorted(winners)

    def totals(self, winners: Sequence[int]) -> dict[str, int]:
        """What each payer's winning bids come to, in the market's unit."""
        totals: dict[str, int] = {}
        for bid in winners:
            payer = self.market.payers[bid]
            totals[payer] = totals.get(payer, 0) + self.market.prices[bid]
        return totals

    def _position(self, name: object, pointer: str) -> int:
        if not isinstance(name, str):
            raise Invalid.at(pointer, f"a bid's id must be a string, not {quoted(name)}")
        if name not in self.market.positions:
            raise Invalid.at(pointer, f"no bid has the id {quoted(name)}{suggestion(name, self.market.ids)}")
        return self.market.positions[name]

    def _read_side_rules(self, entries: list[Any] | None) -> list[rules.Rule]:
        if not entries:
            return []
        wins = Labelled({name: build.boolean(bid) for bid, name in enumerate(self.market.ids)})
        side_rules = rules.read(entries, Scope({"win": wins}), "/constraints")
        Model().require_all(side_rules)  # what is past the engines' arithmetic is refused now
        return side_rules

    def _traded(self, winners: Sequence[int]) -> dict[str, int]:
        traded: dict[str, int] = {}
        for bid in winners:
            for name, units in self.market.units(bid):
                traded[name] = traded.get(name, 0) + units
        return traded

    def _market_violations(self, winners: Sequence[int]) -> Iterator[Reference]:
        market, traded = self.market, self._traded(winners)
        for position, (name, item) in enumerate(market.items.items()):
            excess = traded.get(name, 0) - item.quantity
            if excess and (item.exact or (excess > 0) == market.selling):
                yield references.item(market, name, position)
        yield from (references.reserve(market, bid) for bid in winners if market.misses_reserve(bid))
        groups = Counter((market.bidders[bid], market.labels[bid]) for bid in winners if market.labels[bid] is not None)
        yield from (references.xor(market, *group) for group, count in groups.items() if count > 1)
        won: dict[str, list[int]] = {}
        for bid in winners:
            won.setdefault(market.payers[bid], []).append(bid)
        for bidder, bids in won.items():
            if (limits := market.limits.get(bidder)) and market.bidders[bids[0]] is not None:
                spent, units = sum(map(market.price, bids)), sum(map(market.size, bids))
                for field, used in (("budget", spent), ("max_bids", len(bids)), ("max_units", units)):
                    if getattr(limits, field) is not None and used > getattr(limits, field):
                        yield references.limit(market, bidder, field)
        if market.min_winners is not None and len(won) < market.min_winners:
            yield references.min_winners(market.min_winners)
        if market.max_winners is not None and len(won) > market.max_winners:
            yield references.max_winners(market.max_winners)

    def _side_violations(self, winners: Sequence[int]) -> list[Reference]:
        if not self.side_rules:
            return []
        value_of = Evaluator(Counter(winners))
        return [rule.reference for rule in self.side_rules if not value_of(rule.expr)]

    @cached_property
    def _model(self) -> Model:
        market, model = self.market, Model()
        wins = [model.boolean(_cell(name)) for name in market.ids]
        for bids, amounts, least, most, reference in sums(market):
            total = build.linear(zip(amounts, map(wins.__getitem__, bids), strict=True))
            if most is None:
                model.require(build.ge(total, least or 0), reference())
            else:
                model.require(build.le(total, most) if least is None else build.eq(total, most), reference())
        for bid in market.ineligible:
            model.require(build.negate(wins[bid]), references.reserve(market, bid))
        if market.min_winners is not None or market.max_winners is not None:
            count = build.add(*(build.any_of(wins[bid] for bid in bids) for bids in market.bids_by_payer.values()))
            if market.min_winners is not None:
                model.require(build.ge(count, market.min_winners), references.min_winners(market.min_winners))
            if market.max_winners is not None:
                model.require(build.le(count, market.max_winners), references.max_winners(market.max_winners))
        model.require_all(self.side_rules)
        model.optimise(build.mul(build.linear(zip(market.prices, wins, strict=True)), market.unit), self.senses[0])
        return model


def _cell(name: str) -> str:
    return f"win[{name!r}]"
