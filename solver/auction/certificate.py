"""Writes the price certificate that solver/checker/prices.py checks; docs/auction-certificates.md gives the format.

The search is run again on the auction's own rows, with no presolve, so that the checker has little to trust.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver.auction.encoding import program_of
from solver.auction.exact import SLICE
from solver.auction.goal import Event, Want
from solver.auction.lp.root import Root, fits
from solver.auction.program import undecided
from solver.model.auction.problem import Auction
from solver.model.auction.sums import Row, rows
from solver.model.problem import Solution
from solver.run import WrongAnswer
from solver.stop import Stop


class Certificate:
    def __init__(self, auction: Auction) -> None:
        market = auction.market
        self._auction = auction
        values = np.array(market.prices, np.int64) * (1 if market.selling else -1)
        self._program = program_of(values, [*rows(market), Row(market.ineligible, [1] * len(market.ineligible), 0)])

    @property
    def applies(self) -> bool:
        """Whether every rule is a row, and the simplex has room."""
        return not (self._auction.side_rules or self._auction.market.counts_winners) and fits(self._program)

    def steps(self, optimal: Solution, stop: Stop) -> Iterator[dict[str, Any]]:
        """Raises Stopped where time runs out."""
        program = self._program
        floor = int(program.values[self._auction.winners_of(optimal)].sum()) + 1
        root = Root(program, stop)
        root.prepare(floor)
        tree = root.tree(logging=True)
        yield {"proof": 1, "method": "prices", "claim": "optimal", "scale": 1 << tree.price_bound.shift}
        yield {"solution": {"winners": optimal["winners"]}}
        yield from root.derivations
        yield {"search": root.row_numbers[len(program.supply) :]}
        # Told of no lower bound, the tree must justify every node that it closes.
        tree.begin(undecided(program), floor)
        tree.aim(Want.BETTER, floor)
        event = Event.PAUSED
        while event == Event.PAUSED:
            stop.check()
            event = tree.advance(SLICE)
            yield from _decoded(tree.take_log().tolist(), root.row_numbers)
        if event == Event.FOUND:
            raise WrongAnswer("the certificate's search beat an allocation that had been called optimal")
        yield {"end": True}


def _decoded(log: list[int], row_numbers: list[int]) -> Iterator[dict[str, Any]]:
    place = 0
    while place < len(log):
        if log[place] < 0:
            yield {"branch": -1 - log[place], "first": bool(log[place + 1])}
            place += 2
        else:
            pairs = log[place + 1 : place + 1 + 2 * log[place]]
            yield {"rows": [row_numbers[row] for row in pairs[::2]], "prices": pairs[1::2]}
            place += 1 + len(pairs)
