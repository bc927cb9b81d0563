# cython: language_level=3, binding=False, infer_types=True
"""The variables of expressions in ascending order."""

from typing import Any

import cython
from cython.cimports.solver.model.nodes import Node

# A node this near the leaves and this narrow is walked again sooner than it is looked up.
SMALL = cython.declare(cython.int, 4)


@cython.final
@cython.cclass
class Scopes:
    _known: dict[Any, tuple[int, ...]]
    _seen: set[Any]

    def __init__(self) -> None:
        self._known, self._seen = {}, set()

    def __call__(self, expr: Any) -> tuple[int, ...]:
        if not isinstance(expr, Node):
            return ()
        scope = self._known.get(expr)
        if scope is None:
            found: list[int] = []
            self._seen.clear()
            _gather(expr, found, self._seen)
            found.sort()
            scope = tuple([found[at] for at in range(len(found)) if at == 0 or found[at] != found[at - 1]])
            if len(found) > SMALL:
                self._known[expr] = scope
        return scope


@cython.cfunc
@cython.exceptval(-1)
def _gather(node: Node, found: list[int], seen: set[Any]) -> cython.int:
    if node.depth == 1 and node.op == "var":
        found.append(node.data)
    elif node.depth > SMALL or len(node.args) > SMALL:
        if node in seen:
            return 0
        seen.add(node)
    for arg in node.args:
        if isinstance(arg, Node):
            _gather(arg, found, seen)
    return 0
