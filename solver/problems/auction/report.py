"""The report on an award: its lines, totals, bidders and rules."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from marshmallow import fields

from solver.model.numbers import Number, to_json
from solver.problems.auction.award import Account, Award
from solver.problems.auction.rules.business import BusinessRule
from solver.problems.result import ReferenceSchema
from solver.problems.tables import Json, Reply, maybe


class LineSchema(Reply):
    bid = fields.String()
    bidder = fields.String()
    item = fields.String()
    units = fields.Integer()
    amount = fields.Float()


class TotalsSchema(Reply):
    spend = fields.Float(metadata={"description": "The winning amounts, before discounts and adjustments"})
    discounts = fields.Float()
    adjustments = fields.Float()
    fallback = fields.Float()
    penalties = fields.Float()
    baseline = fields.Float(metadata={"description": "Where every item has one"})
    savings = fields.Float(metadata={"description": "When buying: baseline - spend + discounts - fallback"})


class WinnerSchema(Reply):
    units = fields.Integer()
    spend = fields.Float()
    discount = fields.Float()
    payment = fields.Float(**maybe("Null where the solution's payments are"))


class StandingSchema(ReferenceSchema):
    value = fields.Float()
    missed_by = fields.Float()


class AwardReportSchema(Reply):
    lines = fields.List(fields.Nested(LineSchema))
    totals = fields.Nested(TotalsSchema)
    bidders = fields.Dict(values=fields.Nested(WinnerSchema), metadata={"description": "By winner"})
    rules = fields.List(fields.Nested(StandingSchema), metadata={"description": "One for each group of each rule"})


def report(award: Award, account: Account, payments: Mapping[str, Any], rules: Sequence[BusinessRule]) -> Json:
    ids = award.market.ids
    return {
        "lines": [
            {
                "bid": ids[line.bid],
                "bidder": line.bidder,
                "item": line.item,
                "units": line.units,
                "amount": to_json(line.amount),
            }
            for line in award.lines.all
        ],
        "totals": {name: to_json(amount) for name, amount in _totals(award, account).items()},
        "bidders": {
            payer: {
                "units": award.units(bids),
                "spend": to_json(award.spend(bids)),
                "discount": to_json(account.discounts.get(payer, 0)),
                "payment": payments.get(payer),
            }
            for payer, bids in award.by_payer.items()
        },
        "rules": [
            rule.reference(key).to_json() | {"value": to_json(value), "missed_by": to_json(missed_by)}
            for rule in rules
            for key, value, missed_by in rule.standings(award)
        ],
    }


def _totals(award: Award, account: Account) -> dict[str, Number]:
    spend, discounts, items = award.spend(list(award.levels)), sum(account.discounts.values()), award.market.items
    totals = {"spend": spend, "discounts": discounts, "adjustments": account.adjustments}
    totals |= {"fallback": account.fallback, "penalties": account.penalties}
    if items and all(item.baseline is not None for item in items.values()):
        totals["baseline"] = sum(item.quantity * (item.baseline or 0) for item in items.values())
        if not award.market.selling:
            totals["savings"] = totals["baseline"] - spend + discounts - account.fallback
    return totals
