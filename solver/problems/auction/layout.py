"""The shape of an allocation, and its tables."""

from __future__ import annotations

from decimal import MAX_PREC, Context, Decimal
from functools import cached_property
from typing import Any

from marshmallow import fields

from solver.model.schema import read_name
from solver.problems.auction.report import AwardReportSchema
from solver.problems.tables import Column, Json, Layout, Reply, Table, columns, maybe, with_units

_EXACT = Context(prec=MAX_PREC)
_RULES_ON_A_SCREEN = 30
_LISTED = ("record", "name", "amount", "bidder", "items")


class AllocationSchema(Reply):
    winners = fields.List(fields.String(), required=True, metadata={"description": "Ids, in the order of the bids"})
    unsold = fields.Dict(values=fields.Integer(), metadata={"description": "Units by item"})
    payments = fields.Dict(values=fields.Float(), **maybe("By bidder; null where payments_note says why"))
    units = fields.Dict(values=fields.Integer(), metadata={"description": "By winning unit bid, where there are any"})
    fallback = fields.Dict(values=fields.Integer(), metadata={"description": "Units by item, where items have one"})


class AuctionLayout(Layout):
    solution_schema = AllocationSchema
    report_schema = AwardReportSchema
    lists_outcome = True

    def tables(self, solution: Json, report: Json) -> list[Table]:
        party = "bought from" if self.document.get("direction") == "buy" else "sold to"
        heads = [Column("winning bid"), Column(party), *columns(price="money", items="names")]
        bids = [(id, self._won(id, solution)) for id in solution["winners"]]
        winners = [(id, bid.get("bidder"), bid.get("amount"), with_units(bid.get("items", ()))) for id, bid in bids]
        payments = list((solution.get("payments") or {}).items())
        rule = self.document.get("payments") or "pay_as_bid"
        fallback = solution.get("fallback", {})
        unsold = [(item, units) for item, units in solution.get("unsold", {}).items() if item not in fallback]
        award = Table("Award", heads, winners, if_empty="No bid wins.")
        if report and bids and all(bid.get("id") in (None, "") and len(bid.get("items", ())) == 1 for _, bid in bids):
            award = self._by_item(report["lines"], party)
        return [
            award,
            Table(f"Payments ({rule})", columns(bidder="text", payment="money"), payments),
            Table("Unsold", columns(item="text", units="integer"), unsold),
            *([Table("Fallback", columns(item="text", units="integer"), list(fallback.items()))] if fallback else []),
            *(_report_tables(report) if report else []),
        ]

    def listed(self, number: int, solution: Json) -> list[Json]:
        """A row for each winner, unsold item, fallback and payment."""
        if "winners" not in solution:
            return super().listed(number, solution)
        rows = [self._won(id, solution) | {"record": "winner", "name": id} for id in solution["winners"]]
        for record, part in (("unsold", "unsold"), ("fallback", "fallback"), ("payment", "payments")):
            rows += [{"record": record, "name": name, "amount": n} for name, n in (solution.get(part) or {}).items()]
        return [{"solution": number} | {column: row.get(column) for column in _LISTED} for row in rows]

    def parts(self, solution: Json) -> Json:
        return dict.fromkeys(solution["winners"], True) | (solution.get("units") or {})

    def _by_item(self, lines: list[Json], party: str) -> Table:
        """For quotes that have no ids, each for one item. The saving is before discounts."""
        items = self.document.get("items")
        described = items if isinstance(items, dict) else {}
        places = {item: place for place, item in enumerate(dict.fromkeys(line["item"] for line in lines))}
        rows = []
        for line in sorted(lines, key=lambda line: places[line["item"]]):
            amount, rate = Decimal(str(line["amount"])), self._bids[line["bid"]].get("unit_price")
            baseline = (described.get(line["item"]) or {}).get("baseline") if party == "bought from" else None
            saving = (
                None if baseline is None else _EXACT.fma(Decimal(str(baseline)), line["units"], amount.copy_negate())
            )
            unit_price = None if rate is None else Decimal(str(rate))
            rows.append((line["item"], line["bidder"], line["units"], unit_price, amount, saving))
        heads = [
            Column("item"),
            Column(party),
            *columns(units="integer", unit_price="money", amount="money", saving="money"),
        ]
        shown = [at for at in range(len(heads)) if any(row[at] is not None for row in rows)]
        return Table("Award", [heads[at] for at in shown], [[row[at] for at in shown] for row in rows])

    def _won(self, id: str, solution: Json) -> Json:
        """The bid, with the `items` and the `amount` that it won."""
        bid = self._bids.get(id, {})
        if (units := solution.get("units", {}).get(id)) is not None and bid:
            amount = _EXACT.fma(Decimal(str(bid["unit_price"])), units, Decimal(str(bid.get("fixed_price") or 0)))
            return bid | {"items": {read_name(bid["item"]): units}, "amount": amount}
        return bid | {"amount": Decimal(str(bid["price"]))} if bid.get("price") is not None else bid

    @cached_property
    def _bids(self) -> dict[str, Json]:
        return {_id_of(bid.get("id"), position): bid for position, bid in enumerate(self.document.get("bids", ()))}


def _report_tables(report: Json) -> list[Table]:
    """Where the spend is all there is to total, the terminal has shown it already."""
    totals = [(name, amount) for name, amount in report["totals"].items() if amount or name == "spend"]
    lines = columns(bid="text", bidder="text", item="text", units="integer", amount="money")
    bidders = columns(bidder="text", units="integer", spend="money", discount="money", payment="money")
    winners = [(name, *(own[column.name] for column in bidders[1:])) for name, own in report["bidders"].items()]
    standing = columns(rule="text", limit="text", value="number", missed_by="number")
    rules = [
        (rule["name"] or rule["pointer"], rule["text"], rule["value"], rule["missed_by"]) for rule in report["rules"]
    ]
    return [
        Table("Totals", columns(total="text", amount="money"), totals, is_detail=len(totals) == 1),
        Table("Lines", lines, [[line[column.name] for column in lines] for line in report["lines"]], is_detail=True),
        Table("Bidders", bidders, winners, is_detail=True),
        *([Table("Rules", standing, rules, is_detail=len(rules) > _RULES_ON_A_SCREEN)] if rules else []),
    ]


def _id_of(written: Any, position: int) -> str:
    return str(position) if written in (None, "") else written if isinstance(written, str) else read_name(written)
