"""For each symmetry, a rule that a solution comes no later than its image, in the order of the model's variables.

The first solution of each orbit keeps all such rules at once (Crawford et al., 1996), and any first part of one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from solver.flat.flat import NONE, Flat, Integers
from solver.flat.symmetry.graph import Graph
from solver.flat.symmetry.swaps import Swaps
from solver.model import build
from solver.model.global_constraints import lex_less
from solver.model.model import Variable
from solver.model.nodes import Expr

MOST_SIZE = 300_000  # terms, rows and arguments
MOST_STEPS = 500_000_000
_MOST_COMPARED = 150
_OWN_EDGES = 2  # between a variable and its opposite
_STEPS_AN_EDGE = 300  # to build the graph


def breaking_rules(flat: Flat, variables: Sequence[Variable]) -> Iterator[tuple[int, Expr]]:
    """Each with the steps that it took to find. A try that fails gives the rule True."""
    size = flat.variable_count + flat.row_count + len(flat.columns) + sum(len(one.args) for one in flat.generals)
    if not flat.declared or size > MOST_SIZE:
        return
    graph = Graph(flat, variables)
    values = [vertex for vertices in graph.values.values() for vertex in vertices.values()]
    is_read = np.bincount(graph.edges[:, 1] >> 1, minlength=flat.variable_count)[: flat.declared] > _OWN_EDGES
    is_open = is_read & (flat.lower < flat.upper)[: flat.declared]  # the others slow no proof down
    swaps = Swaps(graph.colours, graph.edges, np.array([*values, *(2 * np.flatnonzero(is_open))], np.int64))
    reported = -_STEPS_AN_EDGE * len(graph.edges)
    for images in swaps.found():
        pairs = [] if images is None else list(islice(_compared(graph, images, variables), _MOST_COMPARED))
        own, mirrored = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
        yield swaps.steps - reported, build.le(*pairs[0]) if len(pairs) == 1 else lex_less(own, mirrored, strict=False)
        if (reported := swaps.steps) > MOST_STEPS:
            return


def _compared(graph: Graph, images: Integers, variables: Sequence[Variable]) -> Iterator[tuple[Expr, Expr]]:
    """What to compare for each variable that the symmetry can change, in order."""
    renamings = {}
    for group, vertices in graph.values.items():
        value_of = {vertex: value for value, vertex in vertices.items()}
        if renamed := {value: value_of[images[at]] for value, at in vertices.items() if images[at] != at}:
            renamings[group] = renamed
    sources = np.argsort(images[: 2 * len(variables) : 2])
    is_changed = (sources != np.arange(len(variables))) | np.isin(graph.classes[: len(variables)], list(renamings))
    for position in np.flatnonzero(is_changed).tolist():
        source, node = int(sources[position]), variables[position].node
        renamed = renamings.get(graph.classes[position], {}) if graph.classes[position] != NONE else {}
        if source == position and len(renamed) == 2:
            yield build.eq(node, max(renamed)), build.eq(node, min(renamed))
        elif renamed:
            changes = [(new - old, build.eq(variables[source].node, old)) for old, new in renamed.items()]
            yield node, build.linear([(1, variables[source].node), *changes])
        elif source > position or sources[source] != position:  # else the two were found equal already
            yield node, variables[source].node
