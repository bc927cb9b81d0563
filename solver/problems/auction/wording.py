"""How explanations speak of an auction."""

from __future__ import annotations

from collections.abc import Sequence

from solver.model.domain import Domain
from solver.model.model import Constraint, Model
from solver.model.nodes import Node
from solver.model.numbers import Number
from solver.problems.wording import Wording


class AuctionWording(Wording):
    def __init__(self, ids: Sequence[str], model: Model, cutoff: Number | None) -> None:
        super().__init__(model, cutoff)
        self._ids = ids

    def limits(self, constraint: Constraint) -> str:
        return ", whichever bids win"

    def fact(self, node: Node, domain: Domain, moved: set[str]) -> str:
        return f"bid {self._ids[node.data]} {'wins' if domain.lo else 'loses'}"
