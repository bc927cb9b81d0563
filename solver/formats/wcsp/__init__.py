"""Weighted constraint problems in the .wcsp format of toulbar2. The variables are x0, x1 and so on."""

from __future__ import annotations

import re
from typing import Any

from solver.formats.wcsp.keywords import Keywords
from solver.formats.wcsp.network import CostFunctions
from solver.formats.wcsp.words import INTEGER, Words
from solver.model.limits import MAX_INTEGER

_HEADER = re.compile(r"\s*\S+[ \t]+(\d{1,9})[ \t]+\d+[ \t]+\d+[ \t]+\d+[ \t]*\n\s*((?:-?\d+\s+)+)", re.ASCII)
# Over several lines, only a name that is no number tells it from the formats of bare numbers.
_SPREAD_HEADER = re.compile(r"\s*(?![\d.]+\s)\S+\s+(\d{1,9})\s+\d+\s+\d+\s+\d+\s+((?:-?\d+\s+)+)", re.ASCII)
_BY_KEYWORD = -1
Costs = tuple[int, dict[tuple[int, ...], int]]  # the default, and the listed rows


def detect(text: str) -> bool:
    header = _HEADER.match(text[:100_000]) or _SPREAD_HEADER.match(text[:100_000])
    return header is not None and len(header[2].split()) >= min(int(header[1]), 1000)


def read(text: str) -> dict[str, Any]:
    words = Words(text)
    name, count = words.word("the name"), words.integer("the number of variables", 0)
    words.integer("the greatest domain size")
    functions, top = words.integer("the number of cost functions", 0), words.integer("the upper bound", 0)
    network = CostFunctions(top, {f"x{at}": abs(words.integer("a domain size")) for at in range(count)})
    shared: list[Costs] = []
    for _ in range(functions):
        _read_function(words, network, count, shared)
    if words.are_left:
        words.word("more")
        raise words.fault(f"the file goes on after the {functions} cost functions of its header")
    return {
        "kind": "csp",
        "name": name,
        "variables": {variable: {"min": 0, "max": size - 1} for variable, size in network.sizes.items()},
        "constraints": network.constraints,
        "objective": {"minimize": " + ".join(network.terms) or "0"},
        **({"max_cost": top - 1} if top <= MAX_INTEGER else {}),
        **({"project": list(network.sizes)[:count]} if len(network.sizes) > count > 0 else {}),
    }


def _read_function(words: Words, network: CostFunctions, count: int, shared: list[Costs]) -> None:
    arity = words.integer("an arity")
    scope = [f"x{words.integer('a variable', 0, count - 1)}" for _ in range(abs(arity))]
    default, word = words.integer("a default cost", _BY_KEYWORD), words.word("a number of rows")
    if default == _BY_KEYWORD and not INTEGER.fullmatch(word):
        Keywords(words, network, scope).read(word)
        return
    listed = words.as_integer(word, "a number of rows or a shared table", -len(shared))
    if listed < 0:
        costs = shared[-listed - 1]
    else:
        numbers, width = words.naturals(listed * (len(scope) + 1), "a value or cost"), len(scope) + 1
        rows = zip(*[numbers[at::width] for at in range(len(scope))], strict=True) if scope else [()] * listed
        costs = default, dict(zip(rows, numbers[len(scope) :: width], strict=True))
    if arity < 0:
        shared.append(costs)
    network.table(scope, *costs)
