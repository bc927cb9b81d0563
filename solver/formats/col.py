"""DIMACS graphs, as the problem of colouring them with the fewest colours."""

from typing import Any

from solver.formats import dimacs
from solver.model.errors import Unreadable, quoted

NAME = "col"
_WORDS = ("edge", "edges", "col")


def detect(text: str) -> bool:
    return dimacs.announces(text, _WORDS)


def read(text: str) -> dict[str, Any]:
    header, lines = dimacs.split(text, _WORDS, "p edge VERTICES EDGES")
    listed = [_edge(line, header.variables) for line in lines]
    distinct = sorted(set(listed))
    # Where edges are listed in both directions, the header may count either way.
    if header.constraints not in (len(listed), len(distinct), 2 * len(distinct)):
        raise Unreadable(
            f"line {header.line}: the header announces {header.constraints} edges, but {len(listed)} follow"
        )
    if not header.variables:
        raise Unreadable(f"line {header.line}: the graph has no vertices")
    edges = [[a, b] for a, b in distinct if a != b]
    problem = _model(header.variables, edges)
    if len(edges) < len(distinct):
        problem["description"] = f"Left out: {len(distinct) - len(edges)} edges from a vertex to itself."
    return problem


def _edge(line: dimacs.Line, vertices: int) -> tuple[int, int]:
    number, words = line
    if len(words) != 3 or words[0].lower() != "e":
        raise Unreadable(f"line {number}: expected `e VERTEX VERTEX`, not {quoted(' '.join(words))}")
    low, high = sorted(dimacs.integer(word, number) for word in words[1:])
    if low < 1 or high > vertices:
        raise Unreadable(f"line {number}: vertices are numbered from 1 to {vertices}")
    return low, high


def _model(size: int, edges: list[list[int]]) -> dict[str, Any]:
    return {
        "kind": "csp",
        "data": {"vertices": list(range(1, size + 1)), "edges": edges},
        "variables": {"colour": {"min": 1, "max": size, "shape": ["vertices"]}},
        "constraints": [{"name": "neighbours differ", "expr": "all(colour[a] != colour[b] for a, b in edges)"}],
        "objective": {"minimize": "max(colour)"},
    }
