"""A cost function network, as the parts of a csp."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass
class CostFunctions:
    top: int  # this cost forbids
    sizes: dict[str, int]  # of the domains
    constraints: list[Any] = field(default_factory=list)
    terms: list[str] = field(default_factory=list)

    def charge(self, cost: int, amount: str) -> None:
        """So much for each unit of an amount, which is never negative."""
        if cost >= self.top:
            self.constraints.append(f"({amount}) == 0")
        elif cost:
            self.terms.append(f"{cost} * ({amount})")

    def table(self, scope: Sequence[str], default: int, rows: dict[tuple[int, ...], int]) -> None:
        scope, allowed = list(scope), {row: cost for row, cost in rows.items() if cost < self.top}
        if default < self.top and len(allowed) < len(rows):
            self.constraints.append({"scope": scope, "forbidden": [list(row) for row in rows if row not in allowed]})
        if any(allowed.values()) or 0 < default < self.top:
            table = {"scope": scope, "costs": [[*row, cost] for row, cost in allowed.items()]}
            self.constraints.append(table | {"default": default} if default < self.top else table)
        elif default >= self.top:
            self.constraints.append({"scope": scope, "allowed": list(map(list, allowed))})
