"""The method for auctions. The engines are imported only to run, since the API loads this module to validate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from solver.engines import general
from solver.problems.auction.problem import Auction
from solver.search.portfolio import imported

if TYPE_CHECKING:
    from solver.search.request import Request
    from solver.search.run import Run

validate = general.validate


def algorithms() -> list[dict[str, Any]]:
    return []


def accepts(request: Request) -> bool:
    return isinstance(request.problem, Auction) and general.accepts(request)


def run(run: Run) -> None:
    imported("solver.engines.clearing.award:award")(run, run.problem)


def settle(run: Run) -> None:
    """Adds what an auction's answer owes beyond its winners, whichever method found them."""
    if isinstance(run.problem, Auction):
        imported("solver.engines.clearing.settlement:settle")(run, run.problem)
