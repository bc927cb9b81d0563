"""Finds a set of demands that its supplies cannot meet (Hall's condition), as the least cut of a flow.

Each layer of demands is tried against each layer of supplies. What is found is confirmed by the checker's exact sum.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from solver.checker.counting import refutes
from solver.engines.shortage.layers import Layer, Layers, Row, Source
from solver.model.model import Model
from solver.search import work

_MOST_FLOW = 2**31 - 2


@dataclass(frozen=True)
class Deficit:
    demands: list[tuple[int, Row]]  # each with its multiple
    supplies: list[tuple[int, Row]]
    needed: int
    available: int
    is_bounded_by_domains: bool  # part of what is available is limited by the variables' own values alone

    @property
    def rows(self) -> list[tuple[int, Row]]:
        return self.demands + self.supplies

    @property
    def constraints(self) -> list[int]:
        return sorted({row.source.place for _, row in self.rows if row.source.of == "constraint"})


def search(model: Model) -> Generator[float, None, Deficit | None]:
    """Yields its work, and returns the deficit that cites the fewest constraints."""
    layers = Layers(model)
    yield from layers.read()
    found: list[Deficit] = []
    most = np.array([min(term.hi, _MOST_FLOW) for term in layers.terms], np.int64)
    most[list(layers.bans)] = 0
    demands, supplies = list(map(_Columns, layers.demands)), list(map(_Columns, (*layers.supplies, Layer(None))))
    for asked, given, between in _trials(demands, supplies):
        if found and between is not None:
            break
        found += _Flow(layers, most, asked, given, between).deficits()
        yield work.SHORTAGE_FLOW + len(asked.terms) * work.SHORTAGE_ARC
    found.sort(key=lambda deficit: len(deficit.constraints))
    return next((one for one in found if refutes((times, row.inequality) for times, row in one.rows)), None)


class _Columns:
    """A layer, with an entry for each term of each row."""

    def __init__(self, layer: Layer) -> None:
        self.rows, self._taken = layer.rows, layer.taken
        self.terms = np.array([term for row in layer.rows for term in row.terms], np.int64)
        self.weights = np.array([weight for row in layer.rows for weight in row.weights], np.int64)
        self.owners = np.repeat(np.arange(len(layer.rows)), [len(row.terms) for row in layer.rows]).astype(np.int64)
        self.amounts = np.array([row.amount for row in layer.rows], np.int64)

    def meets(self, other: _Columns) -> bool:
        return not self.rows or not self._taken.isdisjoint(other._taken)

    def nested_in(self, other: _Columns) -> _Columns:
        """The rows that are a part of one of the other's, with the same weights."""
        places = dict(
            zip(other.terms.tolist(), zip(other.owners.tolist(), other.weights.tolist(), strict=True), strict=True)
        )

        def is_nested(row: Row) -> bool:
            owner = places.get(row.terms[0], (-1,))[0]
            alike = all(
                places.get(term) == (owner, weight) for term, weight in zip(row.terms, row.weights, strict=True)
            )
            return alike and len(row.terms) < len(other.rows[owner].terms)

        return _Columns(Layer(None, list(filter(is_nested, self.rows))))


def _trials(demands: list[_Columns], supplies: list[_Columns]) -> Iterator[tuple[_Columns, _Columns, _Columns | None]]:
    """Pairs first, then pairs with a layer between that limits parts of single demands: so many a week, one a day."""
    meeting = [(asked, [given for given in supplies if given.meets(asked)]) for asked in demands]
    yield from ((asked, given, None) for asked, layers in meeting for given in layers)
    for asked, layers in meeting:
        for between in layers:
            if (nested := between.nested_in(asked)).rows:
                yield from ((asked, given, nested) for given in layers if given is not between and given.rows)


class _Flow:
    """The nodes are the demands, the rows between, the supplies, the sink and the source. Each term is an arc."""

    def __init__(self, layers: Layers, most: Any, asked: _Columns, given: _Columns, between: _Columns | None) -> None:
        between = between or _Columns(Layer(None))
        self._bans, self._asked, self._between, self._given = layers.bans, asked, between, given
        self._rows = [*asked.rows, *between.rows, *given.rows]
        self._first_supply, self._sink = len(asked.rows) + len(between.rows), len(self._rows)
        tails, heads, weights = np.zeros(len(most), int), np.full(len(most), self._sink), np.zeros(len(most), np.int64)
        tails[asked.terms] = asked.owners
        self._parents = tails[[row.terms[0] for row in between.rows]]
        tails[between.terms] = len(asked.rows) + between.owners
        heads[given.terms], weights[given.terms] = self._first_supply + given.owners, given.weights
        self._tails, self._heads, self._most = tails[asked.terms], heads[asked.terms], most[asked.terms]
        # A demand counts in the supplies' unit: an order of size 7 needs 7 of whichever bin it takes.
        limited = (self._heads != self._sink) & (self._most > 0)
        self._times = np.full(len(asked.rows), _MOST_FLOW)
        np.minimum.at(self._times, asked.owners[limited], (weights[asked.terms] // asked.weights)[limited])
        self._times[self._times == _MOST_FLOW] = 1
        self._room = self._times[asked.owners].astype(float) * asked.weights * self._most

    def deficits(self) -> Iterator[Deficit]:
        """The smallest set of demands, if any, that is short and shares no supply with other short ones."""
        sink, source, needs = self._sink, self._sink + 1, self._times * self._asked.amounts
        if not 0 < needs.sum(dtype=float) < _MOST_FLOW:
            return
        parts = [
            (np.full(len(needs), source), np.arange(len(needs)), needs),
            (
                self._parents,
                np.arange(len(needs), self._first_supply),
                self._times[self._parents] * self._between.amounts,
            ),
            (self._tails, self._heads, self._room),
            (np.arange(self._first_supply, sink), np.full(len(self._given.rows), sink), self._given.amounts),
        ]
        tails, heads, capacities = map(np.concatenate, zip(*parts, strict=True))
        arcs = csr_array((capacities, (tails, heads)), (source + 1, source + 1))
        arcs.data = arcs.data.clip(max=needs.sum() + 1)
        flow = maximum_flow(arcs.astype(np.int32), source, sink)
        if flow.flow_value < needs.sum():
            residual = (arcs - flow.flow) > 0
            inside = np.sort(breadth_first_order(residual, source, return_predecessors=False))[:-1]
            components = connected_components(residual[inside][:, inside], directed=False)[1]
            yield self._deficit(inside[components == np.bincount(components).argmin()])

    def _deficit(self, nodes: Any) -> Deficit:
        """The arcs that leave these nodes are what their demands can have."""
        asked, count = self._asked, len(self._asked.rows)
        demands = [(int(self._times[at]), self._rows[at]) for at in nodes[nodes < count]]
        full = np.isin(self._parents, nodes) & ~np.isin(np.arange(count, self._first_supply), nodes)
        supplies = [(int(self._times[self._parents[at]]), self._rows[count + at]) for at in np.flatnonzero(full)]
        supplies += [(1, self._rows[at]) for at in nodes[nodes >= self._first_supply]]
        leaving = np.flatnonzero(np.isin(self._tails, nodes) & ~np.isin(self._heads, nodes))
        bans: dict[Source, tuple[int, Row]] = {}
        for at in leaving[self._most[leaving] == 0]:
            if ban := self._bans.get(asked.terms[at]):
                times = -(-int(self._times[asked.owners[at]] * asked.weights[at]) // ban[1])
                bans[ban[0].source] = max(times, bans.get(ban[0].source, (0,))[0]), ban[0]
        needed, available = (sum(times * row.amount for times, row in rows) for rows in (demands, supplies))
        unlimited = int(self._room[leaving].sum())
        return Deficit(demands, [*supplies, *bans.values()], needed, available + unlimited, unlimited > 0)
