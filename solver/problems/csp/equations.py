"""Tells the equations that define a variable, such as `total == sum(x)`, from those that state a rule."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from solver.model.model import Constraint, Reference, Variable
from solver.model.nodes import Node, scope, terms_of

_CELL = r"\s*(?:(\w+)|`([^`]+)`)(?:\[(?:[^\[\]]|\[[^\[\]]*\])*\])*\s*"
_ALONE_ON_A_SIDE = (re.compile(rf"^{_CELL}=="), re.compile(rf"=={_CELL}$"))


def defining_rules(rules: Iterable[Constraint], variables: Sequence[Variable]) -> set[Reference]:
    """A variable is written alone on one side, and the other side computes something from other variables.

    Only the first such equation for a variable defines it.
    """
    defined, found = set[int](), set[Reference]()
    for rule in rules:
        if not isinstance(rule.expr, Node) or rule.expr.op != "eq" or rule.reference is None:
            continue
        weights, terms, _ = terms_of(rule.expr.args[0])
        is_alias = len(terms) == 2 and sum(weights) == rule.expr.data == 0 and all(term.op == "var" for term in terms)
        if len(terms) < 2 or is_alias:
            continue
        written = [match[1] or match[2] for side in _ALONE_ON_A_SIDE if (match := side.search(rule.reference.text))]
        inner = {position for term in terms if term.op != "var" for position in scope(term)}
        free = [term.data for term in terms if term.op == "var" and term.data not in inner and term.data not in defined]
        if alone := [at for name in written for at in free[::-1] if variables[at].name.partition("[")[0] == name]:
            defined.add(alone[0])
            found.add(rule.reference)
    return found
