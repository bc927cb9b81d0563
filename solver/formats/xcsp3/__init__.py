"""XCSP3-core (Boussemart, Lecoutre, Audemard and Piette), translated into the expression language."""

import re
from typing import Any

from solver.formats.xcsp3.instance import Instance
from solver.formats.xcsp3.statements import constraints_in, objective_of
from solver.formats.xml_tree import Element, parse


def detect(text: str) -> bool:
    return re.match(r"\s*<(\?xml|!--|!DOCTYPE|instance)", text) is not None


def read(text: str) -> dict[str, Any]:
    root = parse(text)
    _check_framework(root)
    instance = Instance(root.child("variables"))
    rules = [rule for section in root.children("constraints") for rule in constraints_in(section, instance)]
    objectives = root.optional("objectives")
    objective = objective_of(objectives, instance) if objectives else None
    has_hints = bool(root.children("annotations"))
    root.check_all_read()
    problem = instance.problem(rules, objective)
    if has_hints:
        problem["description"] = (
            f"{problem.get('description', '')} The search hints in <annotations> are not used.".strip()
        )
    return problem


def _check_framework(root: Element) -> None:
    if root.tag != "instance" or root.attribute("format", "").upper() != "XCSP3":
        raise root.error('expected <instance format="XCSP3">')
    root.choice("type", "CSP", "COP")
