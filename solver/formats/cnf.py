"""DIMACS CNF. Variable 7 becomes the Boolean `x7`, and each clause a constraint."""

import re
from itertools import takewhile
from typing import Any

from solver.formats import dimacs
from solver.model.errors import Unreadable

NAME = "cnf"
_WORDS = ("cnf",)
# Comments that model counters read: the variables to count over, and the weights of literals.
_DIRECTIVE = re.compile(
    r"^[ \t]*c[ \t]+(?:ind|p[ \t]+show|p[ \t]+(weight))[ \t]+([+-]?[0-9].*)", re.MULTILINE | re.IGNORECASE
)


def detect(text: str) -> bool:
    return dimacs.announces(text, _WORDS)


def read(text: str) -> dict[str, Any]:
    header, lines = dimacs.split(text, _WORDS, "p cnf VARIABLES CLAUSES")
    before_trailer = takewhile(lambda line: line[1][0] != "%", lines)
    rows = [[_literal(word, number, header.variables) for word in words] for number, words in before_trailer]
    problem: dict[str, Any] = {
        "kind": "csp",
        "variables": {f"x{number}": "bool" for number in range(1, header.variables + 1)},
        "constraints": [
            " or ".join(f"x{literal}" if literal > 0 else f"not x{-literal}" for literal in clause) or "False"
            for clause in _clauses(rows, header)
        ],
    }
    if (shown := _shown(text, header)) == []:  # counted over no variable, a formula has one model or none
        problem["variables"]["satisfied"], shown = [1], ["satisfied"]
    return problem if shown is None else problem | {"project": shown}


def _shown(text: str, header: dimacs.Header) -> list[str] | None:
    literals: set[int] | None = None
    line, counted = 1, 0
    for found in _DIRECTIVE.finditer(text):
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        if found[1]:
            raise Unreadable(
                f"line {line}: weights of literals are not supported; without them, each model counts once"
            )
        literals = literals or set()
        literals.update(abs(_literal(word, line, header.variables)) for word in found[2].split())
    return None if literals is None else [f"x{number}" for number in sorted(literals) if number]


def _literal(word: str, line: int, variables: int) -> int:
    literal = dimacs.integer(word, line)
    if abs(literal) > variables:
        raise Unreadable(f"line {line}: variable {abs(literal)} is past the header's {variables}")
    return literal


def _clauses(rows: list[list[int]], header: dimacs.Header) -> list[list[int]]:
    """Published files have stray and missing zeros. The header's count decides which reading is meant."""
    by_zeros = _split_at_zeros([literal for row in rows for literal in row])
    by_lines = [clause for row in rows for clause in _split_at_zeros(row) if clause]
    for clauses in (by_zeros, [clause for clause in by_zeros if clause], by_lines):
        if len(clauses) == header.constraints:
            return clauses
    raise Unreadable(
        f"line {header.line}: the header announces {header.constraints} clauses, but {len(by_zeros)} follow"
    )


def _split_at_zeros(literals: list[int]) -> list[list[int]]:
    clauses: list[list[int]] = [[]]
    for literal in literals:
        if literal:
            clauses[-1].append(literal)
        else:
            clauses.append([])
    return clauses if clauses[-1] else clauses[:-1]
