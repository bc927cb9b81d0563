"""Weighted constraint problems in the .wcsp format of toulbar2. The variables are x0, x1 and so on."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from solver.model.errors import Unreadable, quoted

NAME = "wcsp"
_HEADER = re.compile(r"\s*\S+[ \t]+(\d{1,9})[ \t]+\d+[ \t]+\d+[ \t]+\d+[ \t]*\n\s*((?:-?\d+\s+)+)", re.ASCII)
_MOST_DIGITS = 20
_INTEGER = re.compile(rf"-?\d{{1,{_MOST_DIGITS}}}", re.ASCII)
_GLOBAL = -1
Costs = tuple[int, dict[tuple[int, ...], int]]  # the default, and the listed rows


def detect(text: str) -> bool:
    header = _HEADER.match(text[:100_000])
    return header is not None and len(header[2].split()) >= min(int(header[1]), 1000)


def read(text: str) -> dict[str, Any]:
    return _Reader(text).problem()


class _Reader:
    def __init__(self, text: str) -> None:
        self._text, self._words, self._taken = text, text.split(), 0
        self._constraints: list[Any] = []
        self._terms: list[str] = []
        self._shared: list[Costs] = []

    def problem(self) -> dict[str, Any]:
        name, count = self._word("the name"), self._integer("the number of variables", 0)
        self._integer("the greatest domain size")
        functions, self._top = self._integer("the number of cost functions", 0), self._integer("the upper bound", 0)
        self._sizes = [abs(self._integer("a domain size")) for _ in range(count)]
        for _ in range(functions):
            self._function()
        if self._taken < len(self._words):
            self._taken += 1
            raise Unreadable(f"line {self._line}: the file goes on after the {functions} cost functions of its header")
        return {
            "kind": "csp",
            "name": name,
            "variables": {f"x{at}": {"min": 0, "max": size - 1} for at, size in enumerate(self._sizes)},
            "constraints": self._constraints,
            "objective": {"minimize": " + ".join(self._terms) or "0"},
            **({"max_cost": self._top - 1} if self._top <= 2**53 else {}),
        }

    @property
    def _line(self) -> int:
        """That of the last word taken."""
        totals = accumulate(len(line.split()) for line in self._text.split("\n"))
        return next(number for number, total in enumerate(totals, 1) if total >= self._taken)

    def _word(self, what: str) -> str:
        if self._taken == len(self._words):
            raise Unreadable(f"line {self._line}: the file ends where {what} should stand")
        self._taken += 1
        return self._words[self._taken - 1]

    def _naturals(self, count: int, what: str) -> list[int]:
        """All at once where they are sound, since they are most of a file."""
        words = self._words[self._taken : self._taken + count]
        digits = "".join(words)
        if len(words) == count and digits.isascii() and digits.isdigit() and max(map(len, words)) <= _MOST_DIGITS:
            self._taken += count
            return list(map(int, words))
        return [self._integer(what, 0) for _ in range(count)]

    def _integer(self, what: str, least: float = -math.inf, most: float = math.inf) -> int:
        return self._as_integer(self._word(what), what, least, most)

    def _as_integer(self, word: str, what: str, least: float = -math.inf, most: float = math.inf) -> int:
        if not _INTEGER.fullmatch(word) or not least <= int(word) <= most:
            raise Unreadable(f"line {self._line}: {quoted(word)} cannot be {what}")
        return int(word)

    def _function(self) -> None:
        arity = self._integer("an arity")
        scope = [self._integer("a variable", 0, len(self._sizes) - 1) for _ in range(abs(arity))]
        names = [f"x{variable}" for variable in scope]
        default, word = self._integer("a default cost", _GLOBAL), self._word("a number of rows")
        if default == _GLOBAL and not _INTEGER.fullmatch(word):
            known: dict[str, Callable[[list[str]], None]] = {
                "salldiff": self._all_different,
                "sgcc": self._cardinality,
                "knapsack": self._knapsack,
            }
            if word not in known:
                raise Unreadable(f"line {self._line}: the cost function {quoted(word)} is not supported")
            known[word](names)
            return
        listed = self._as_integer(word, "a number of rows or a shared table", -len(self._shared))
        if listed < 0:
            costs = self._shared[-listed - 1]
        else:
            numbers, width = self._naturals(listed * (len(scope) + 1), "a value or cost"), len(scope) + 1
            rows = zip(*[numbers[at::width] for at in range(len(scope))], strict=True) if scope else [()] * listed
            costs = default, dict(zip(rows, numbers[len(scope) :: width], strict=True))
        if arity < 0:
            self._shared.append(costs)
        self._table(names, *costs)

    def _table(self, scope: list[str], default: int, rows: dict[tuple[int, ...], int]) -> None:
        allowed = {row: cost for row, cost in rows.items() if cost < self._top}
        if default < self._top and len(allowed) < len(rows):
            self._constraints.append({"scope": scope, "forbidden": [list(row) for row in rows if row not in allowed]})
        if any(allowed.values()) or 0 < default < self._top:
            table = {"scope": scope, "costs": [[*row, cost] for row, cost in allowed.items()]}
            self._constraints.append(table | {"default": default} if default < self._top else table)
        elif default >= self._top:
            self._constraints.append({"scope": scope, "allowed": list(map(list, allowed))})

    def _measure(self, *known: str) -> tuple[str, int]:
        measure = self._word("a measure of violation")
        if measure not in known:
            raise Unreadable(f"line {self._line}: the measure {quoted(measure)} is not supported")
        return measure, self._integer("a cost", 0)

    def _all_different(self, names: list[str]) -> None:
        (measure, cost), xs = self._measure("var", "dec", "decbi"), f"[{', '.join(names)}]"
        if cost >= self._top:
            self._constraints.append(f"all_different({xs})")
        elif measure == "var":
            self._terms.append(f"{cost} * ({len(names)} - n_values({xs}))")
        else:
            self._terms.append(f"{cost} * sum({xs}[i] == {xs}[j] for j in range({len(names)}) for i in range(j))")

    def _cardinality(self, names: list[str]) -> None:
        measure, cost = self._measure("var", "dec")
        short, over = ["0"], ["0"]
        for _ in range(self._integer("a number of values", 0)):
            value, least, most = (self._integer(what, 0) for what in ("a value", "a least count", "a greatest count"))
            count = f"count([{', '.join(names)}], {value})"
            short.append(f"max(0, {least} - {count})")
            over.append(f"max(0, {count} - {most})")
        broken = f"{'max' if measure == 'var' else 'sum'}([{' + '.join(short)}, {' + '.join(over)}])"
        if cost >= self._top:
            self._constraints.append(f"{broken} == 0")
        else:
            self._terms.append(f"{cost} * {broken}")

    def _knapsack(self, names: list[str]) -> None:
        least = self._integer("a capacity")
        terms = [f"{self._integer('a weight')} * ({name} == 1)" for name in names]  # any other value weighs nothing
        self._constraints.append(f"{' + '.join(terms) or 0} >= {least}")
