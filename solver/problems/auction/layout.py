"""The shape of an allocation, and its tables."""

from __future__ import annotations

from decimal import Decimal
from functools import cached_property
from typing import Any

from marshmallow import fields

from solver.model.schema import read_name
from solver.problems.tables import Column, Json, Layout, Reply, Table, columns, maybe, with_units

_LISTED = ("record", "name", "amount", "bidder", "items")


class AllocationSchema(Reply):
    winners = fields.List(fields.String(), required=True, metadata={"description": "Ids, in the order of the bids"})
    unsold = fields.Dict(values=fields.Integer(), metadata={"description": "Units by item"})
    payments = fields.Dict(values=fields.Float(), **maybe("By bidder; null where payments_note says why"))


class AuctionLayout(Layout):
    solution_schema = AllocationSchema
    report_schema = Reply
    lists_outcome = True

    def tables(self, solution: Json, report: Json) -> list[Table]:
        party = "bought from" if self.document.get("direction") == "buy" else "sold to"
        heads = [Column("winning bid"), Column(party), *columns(price="money", items="names")]
        bids = [(id, self._bid(id)) for id in solution["winners"]]
        winners = [(id, bid.get("bidder"), bid.get("amount"), with_units(bid.get("items", ()))) for id, bid in bids]
        payments = list((solution.get("payments") or {}).items())
        rule = self.document.get("payments") or "pay_as_bid"
        return [
            Table("Award", heads, winners, if_empty="No bid wins."),
            Table(f"Payments ({rule})", columns(bidder="text", payment="money"), payments),
            Table("Unsold", columns(item="text", units="integer"), list(solution.get("unsold", {}).items())),
        ]

    def listed(self, number: int, solution: Json) -> list[Json]:
        """A row for each winner, unsold item and payment."""
        if "winners" not in solution:
            return super().listed(number, solution)
        rows = [self._bid(id) | {"record": "winner", "name": id} for id in solution["winners"]]
        for record, part in (("unsold", "unsold"), ("payment", "payments")):
            rows += [{"record": record, "name": name, "amount": n} for name, n in (solution.get(part) or {}).items()]
        return [{"solution": number} | {column: row.get(column) for column in _LISTED} for row in rows]

    def _bid(self, id: str) -> Json:
        bid = self._bids.get(id, {})
        return bid | {"amount": Decimal(str(bid["price"]))} if bid.get("price") is not None else bid

    @cached_property
    def _bids(self) -> dict[str, Json]:
        return {_id_of(bid.get("id"), position): bid for position, bid in enumerate(self.document.get("bids", ()))}


def _id_of(written: Any, position: int) -> str:
    return str(position) if written in (None, "") else written if isinstance(written, str) else read_name(written)
