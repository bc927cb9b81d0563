"""Tabulates relations between two small variables. A compound condition then needs no variables for its parts."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.engines.lcg.encoding import Context, Encoding, Mode
from solver.engines.lcg.pairs import View, underlying, variable_of
from solver.engines.lcg.posting import words
from solver.engines.lcg.propagators.table import Supports
from solver.flat.shapes import IRREGULAR
from solver.model.grids import ELEMENTWISE, over_grid
from solver.model.nodes import Expr, Node, bounds, terms_of, walk

Grid = NDArray[Any]

MAX_NODES = 64
MAX_SPAN = 512
MAX_MATRIX_CELLS = 2048
MAX_SPAN_EXPLAINED = 256
# Learning keeps the parts of a loose condition: a removed value is explained by all its supports.
MAX_DENSITY_EXPLAINED = 0.25
SLOW_CELL = 500  # what a cell costs where NumPy has no such operator, in cells where it has


def post_binary(context: Context, condition: Node) -> bool:
    """Says whether it could take the condition, which must always hold."""
    encoding, listing = context.encoding, context.encoding.listing
    nodes = _binary_nodes(condition) if listing or condition.depth > 3 else []
    if not nodes:
        return False
    variables = [node for node in nodes if node.op == "var"]
    views = encoding.views_of(variables)
    spans = [_values(encoding, node, view) for node, view in zip(variables, views, strict=True)]
    widest = max(map(encoding.width, views)) + 1
    in_words = listing and widest <= words.WORD_BITS
    if not (in_words or any(node.op in IRREGULAR for node in nodes)) or len(set(map(variable_of, views))) < 2:
        return False
    if widest > (MAX_SPAN if listing else MAX_SPAN_EXPLAINED) or not all(spans):
        return False
    cost = math.prod(map(len, spans)) * sum(1 if node.op in (*ELEMENTWISE, "var") else SLOW_CELL for node in nodes)
    if cost > encoding.cells_left:
        return False
    encoding.cells_left -= cost
    axes = dict(zip([variable.data for variable in variables], np.ix_(*map(np.array, spans)), strict=True))
    holds = over_grid(condition, axes).astype(bool)
    if not (listing or holds.mean() <= MAX_DENSITY_EXPLAINED) or not all(map(encoding.track_values, views)):
        return False
    allowed = _by_bits(encoding, views, spans, holds)
    if listing and max(allowed.shape) <= words.WORD_BITS:
        for pair, table in ((views, allowed), (views[::-1], allowed.T)):
            words.exclude(encoding, variable_of(pair[0]), variable_of(pair[1]), _packed(~table)[:, 0].tolist())
    else:
        _post_supports(context, views, allowed)
    return True


def tie_subscripts(context: Context, index: Expr) -> None:
    """The index of a matrix is a sum of two subscripts, and by bounds alone no hole would pass between them and it."""
    encoding, (weights, terms, constant) = context.encoding, terms_of(index)
    if len(terms) != 2 or max(map(abs, weights)) == 1 or encoding.mode is Mode.CERTIFYING or index in encoding.tied:
        return
    encoding.tied.add(index)
    position, views = encoding.view(index), encoding.views_of(terms)
    places = _values(encoding, index, position)
    spans = [_values(encoding, term, view) for term, view in zip(terms, views, strict=True)]
    distinct = len({variable_of(view) for view in (position, *views)}) == 3
    if not distinct or not 0 < math.prod(map(len, spans)) <= len(places) <= MAX_MATRIX_CELLS:
        return
    if all(encoding.track_values(view, MAX_MATRIX_CELLS) for view in (position, *views)):
        subscripts = np.indices(list(map(len, spans))).reshape(2, -1)
        sums = sum(weight * (at + span.start) for weight, at, span in zip(weights, subscripts, spans, strict=True))
        cells = sums + (constant - places.start)
        inside = (cells >= 0) & (cells < len(places))
        for view, span, at in zip(views, spans, subscripts, strict=True):
            holds = np.zeros((len(span), len(places)), bool)
            holds[at[inside], cells[inside]] = True
            _post_supports(context, [view, position], _by_bits(encoding, [view, position], [span, places], holds))


def _binary_nodes(condition: Node) -> list[Node]:
    """The condition's nodes, each after its arguments; none unless they are few, and just two are variables."""
    nodes, variables = [], 0
    for node in walk([condition]):
        nodes.append(node)
        variables += node.op == "var"
        if variables > 2 or len(nodes) > MAX_NODES or node.op == "plugin":
            return []
    return nodes if variables == 2 else []


def _values(encoding: Encoding, expr: Expr, view: View) -> range:
    (lo, hi), (least, most) = encoding.bounds(view), bounds(expr)
    return range(max(lo, least), min(hi, most) + 1)


def _by_bits(encoding: Encoding, views: Sequence[View], spans: Sequence[range], holds: Grid) -> Grid:
    """A table by the views' values, as one by the places in their bitsets."""
    bitsets = [encoding.store.bitset(variable_of(view)) for view in views]
    places = [
        [underlying(view, value) - bitset.start for value in span]
        for view, span, bitset in zip(views, spans, bitsets, strict=True)
    ]
    allowed = np.zeros(list(map(len, bitsets)), bool)
    allowed[np.ix_(*places)] = holds
    return allowed


def _post_supports(context: Context, views: Sequence[View], allowed: Grid) -> None:
    for (source, target), table in ((views, allowed), (views[::-1], allowed.T)):
        rows = _packed(table).astype(np.uint64).tobytes()
        context.post(Supports(context.encoding.store, variable_of(source), variable_of(target), rows))


def _packed(table: Grid) -> Grid:
    """Each row as 64-bit words."""
    padded = np.zeros((len(table), -(-table.shape[1] // words.WORD_BITS) * words.WORD_BITS), bool)
    padded[:, : table.shape[1]] = table
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")
