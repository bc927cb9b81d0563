"""The method for auctions. The engines are imported only to run, since the API loads this module to validate."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from solver.engines import general

if TYPE_CHECKING:
    from solver.search.request import Request
    from solver.search.run import Run

validate = general.validate


def algorithms() -> list[dict[str, Any]]:
    return []


def accepts(request: Request) -> bool:
    return request.problem.kind == "auction" and general.accepts(request)


def run(run: Run) -> None:
    import_module("solver.engines.packing.award").award(run)


def settle(run: Run) -> None:
    """Adds what an auction's answer owes beyond its winners, whichever method found them."""
    if run.problem.kind == "auction":
        import_module("solver.engines.packing.settlement").settle(run)
