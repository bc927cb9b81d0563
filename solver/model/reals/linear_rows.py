# cython: language_level=3, infer_types=True, annotation_typing=False
"""Recognises the comparisons of linear sums of variables, of which most large programmes consist."""

from __future__ import annotations

from collections.abc import Iterator

from cython import cast
from cython.cimports.solver.model.nodes import Node, is_over_variables, terms_of

from solver.model.reals.programme import Atom, Parts, Programme


def as_row(condition: Node) -> Atom | None:
    """The condition as an atom, if it is one already."""
    if condition.op not in ("le", "eq") or not is_over_variables(condition.args[0]):
        return None
    weights, terms, constant = terms_of(condition.args[0])
    return Atom(weights, terms, condition.op, condition.data - constant if constant else condition.data)


def add_rows(programme: Programme, conditions: list[object], known: dict[Node, Parts]) -> Iterator[int]:
    """Adds each condition that is a row not yet `known`. For any other it yields the position.

    The caller adds that one before it resumes: proofs number the parts, so they must stay in the conditions' order.
    """
    for position, condition in enumerate(conditions):
        row = as_row(condition) if isinstance(condition, Node) and condition not in known else None
        if row is None:
            yield position
        else:
            known[cast(Node, condition)], programme.origins[row] = (row,), position
            programme.parts.append(row)


def are_rows(conditions: list[object]) -> bool:
    """Whether each is a constant, a Boolean variable, such a comparison, or the negation of one."""
    for condition in conditions:
        if isinstance(condition, Node):
            node = cast(Node, condition)
            node = cast(Node, node.args[0]) if node.op == "not" else node
            if not is_over_variables(node.args[0] if node.op in ("le", "eq", "lt", "ne") else node):
                return False
    return True
