# cython: language_level=3, infer_types=True
# mypy: disable-error-code="no-any-return"
"""The shapes of condition that are flattened in a way of their own."""

from typing import Any

import cython
from cython import cast
from cython.cimports.solver.model.nodes import Node, is_over_variables, terms_of

MOST_VISITS = cython.declare(cython.int, 400)
IRREGULAR = frozenset(("floordiv", "mod", "abs", "mul", "pow", "element"))


def are_two_orders(below: Node, above: Node) -> cython.bint:
    """Whether they are x - y <= a and x - y > b, with a gap between."""
    if below.op != "le" or above.op != "not" or terms_of(below.args[0])[0] != (1, -1):
        return False
    other = cast(Node, above.args[0])
    return other.op == "le" and other.args == below.args and below.data <= other.data


def pair_in(condition: Node, only_irregular: cython.bint) -> tuple[Any, ...] | None:
    """The variables of a short condition on just two, unless it merely compares them."""
    if (condition.op == "le" or condition.op == "eq") and is_over_variables(condition.args[0]):
        return None
    variables: list[Node] = []
    stack, is_wanted = [condition], not only_irregular
    for _ in range(MOST_VISITS):
        if not stack:
            return tuple(variables) if is_wanted and len(variables) == 2 else None
        node = cast(Node, stack.pop())
        if node.position >= 0 and node not in variables:
            variables.append(node)
        if len(variables) > 2 or node.op == "plugin":
            return None
        is_wanted = is_wanted or node.op in IRREGULAR
        for arg in node.args:
            if isinstance(arg, Node):
                stack.append(arg)
    return None
