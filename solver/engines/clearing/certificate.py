"""Writes the certificates that solver/checker/ checks; docs/auction-certificates.md gives their formats.

The search is run again on the auction's own rows, with no presolve, so that the checker has little to trust.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from solver.checker.allocation import certified_rows
from solver.engines.clearing.encoding import allocation_of, encode, program_of
from solver.engines.mip.certifying import PRICE_BITS, Certifying
from solver.engines.packing.colouring import ALWAYS_SUITED, ColouringSearch, ConflictGraph, conflict_density
from solver.engines.packing.engines import FAIRLY_DENSE
from solver.engines.packing.exact import SLICE, SharedColouring
from solver.engines.packing.goal import Event, Want
from solver.engines.packing.lp.root import Root, fits
from solver.engines.packing.lp.tree import Tree
from solver.engines.packing.program import Integers, Program, undecided
from solver.problems.auction.problem import Auction
from solver.problems.problem import Solution
from solver.search.run import WrongAnswer
from solver.stop import Stop

Step = dict[str, Any]


def certificate(auction: Auction, optimal: Solution, engine: str, stop: Stop) -> Iterator[Step] | None:
    """None unless certificates cover every rule, and a search has room. The steps may raise Stopped."""
    if (rows := certified_rows(auction)) is None:
        return _by_levels(auction, optimal, stop) if _is_tender(auction) else None
    values = np.array(auction.formulation.values, np.int64)
    program = program_of(values, rows)
    floor, solution = int(values[list(auction.levels_of(optimal))].sum()) + 1, {"winners": optimal["winners"]}
    if engine == SharedColouring.name and program.packs:
        bids = np.setdiff1d(np.flatnonzero(values > 0), auction.formulation.barred)
        candidates = program.restricted(bids, program.supply)
        if len(bids) > ALWAYS_SUITED and conflict_density(candidates) >= FAIRLY_DENSE:
            return _by_colours(candidates, bids, floor, solution, stop)
    return _by_prices(program, floor, solution, stop) if fits(program) else None


def _is_tender(auction: Auction) -> bool:
    """Whether its rows say all, and its optimum is one that the general proof would have to reach unit by unit."""
    formulation = auction.formulation
    return not formulation.conditions and (not formulation.is_binary or bool(formulation.surcharges))


def _by_levels(auction: Auction, optimal: Solution, stop: Stop) -> Iterator[Step]:
    question = encode(auction)
    program = replace(question.program, upper=question.program.most_levels * (question.given != 0))
    floor = program.value(allocation_of(auction, auction.levels_of(optimal))) + 1
    yield {"proof": 1, "method": "levels", "claim": "optimal", "bits": PRICE_BITS}
    yield {"solution": {field: optimal[field] for field in ("winners", "units") if field in optimal}}
    yield from Certifying(program, stop, floor).steps()
    yield {"end": True}


def _by_prices(program: Program, floor: int, solution: Solution, stop: Stop) -> Iterator[Step]:
    root = Root(program, stop)
    root.prepare(floor)
    tree = root.tree(logging=True)
    yield {"proof": 1, "method": "prices", "claim": "optimal", "scale": 1 << tree.price_bound.shift}
    yield {"solution": solution}
    yield from root.derivations
    yield {"search": root.row_numbers[len(program.supply) :]}
    # Told of no lower bound, the tree must justify every node that it closes.
    tree.begin(undecided(program), floor)
    tree.aim(Want.BETTER, floor)
    for log in _logs(tree, stop):
        place = 0
        while place < len(log):
            if log[place] < 0:
                yield {"branch": -1 - log[place], "first": bool(log[place + 1])}
                place += 2
            else:
                pairs = log[place + 1 : place + 1 + 2 * log[place]]
                yield {"rows": [root.row_numbers[row] for row in pairs[::2]], "prices": pairs[1::2]}
                place += 1 + len(pairs)
    yield {"end": True}


def _by_colours(program: Program, bids: Integers, floor: int, solution: Solution, stop: Stop) -> Iterator[Step]:
    graph = ConflictGraph(program)
    search = ColouringSearch(graph, bids[graph.columns])
    search.aim(Want.BETTER, floor)
    yield {"proof": 1, "method": "colours", "claim": "optimal"}
    yield {"solution": solution}
    yield {"colours": [], "branch": bids[graph.columns].tolist()}
    for root in range(len(bids)):
        search.begin(root)
        for log in _logs(search, stop):
            place, colours = 0, list[list[int]]()
            while place < len(log):
                record = log[place + 1 : place + 1 + log[place] // 2]
                if log[place] % 2:
                    yield {"colours": colours, "branch": record} if record else {"colours": colours}
                    colours = []
                else:
                    colours.append(record)
                place += 1 + len(record)
    yield {"end": True}


def _logs(search: Tree | ColouringSearch, stop: Stop) -> Iterator[list[int]]:
    event = Event.PAUSED
    while event == Event.PAUSED:
        stop.check()
        event = search.advance(SLICE)
        if event == Event.FOUND:
            raise WrongAnswer("the certificate's search beat an allocation that had been called optimal")
        yield search.take_log().tolist()
