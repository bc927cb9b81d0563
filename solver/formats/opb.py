"""OPB, of the pseudo-Boolean competitions, with products of literals and the soft constraints of WBO."""

from __future__ import annotations

import re
from typing import Any

from solver.model.errors import ExpressionError, Unreadable, quoted
from solver.model.limits import MAX_INTEGER, max_variables

_HEADER = re.compile(r"\s*\*\s*#variable=\s*(\d{1,15})\s+#constraint=\s*(\d{1,15})", re.ASCII)
_OPENING = re.compile(r"(?:\s|\*.*)*+(?:soft:|(?:m(?:in|ax):)?\s*[+-]?\s?\d+\s+~?x\d+\s)")
_COMMENT = re.compile(r"^[ \t]*\*.*", re.MULTILINE)
_STATEMENT = re.compile(r"\s*(?:(min|max|soft)\s*:|\[\s*(\d+)\s*\])?([^<>=]*)(?:([<>]?=)(.*))?", re.DOTALL | re.ASCII)
_TOKEN = re.compile(r"[+-]\s*\d+(?![^\s+-])|[+-]?[^\s+-]+|\S", re.ASCII)
_INTEGER = re.compile(r"\s*([+-]?)\s*(\d{1,99})\s*", re.ASCII)
_LITERAL = re.compile(r"~?[A-Za-z_][\w\[\]{}^,.]*", re.ASCII)


def detect(text: str) -> bool:
    return bool(_HEADER.match(text) or (_OPENING.match(text) and ";" in text))


def read(text: str) -> dict[str, Any]:
    header, reader, line = _HEADER.match(text), _Reader(), 1
    *statements, rest = _COMMENT.sub("", text).split(";")
    try:
        for statement in statements:
            reader.statement(statement)
            line += statement.count("\n")
        if (statement := rest).strip():
            raise ExpressionError("the last statement lacks its ;")
    except ExpressionError as error:
        line += statement.count("\n", 0, len(statement) - len(statement.lstrip()))
        raise Unreadable(f"line {line}: {error}") from None
    if header and int(header[2]) != reader.constraints:
        raise Unreadable(f"line 1: the header announces {header[2]} constraints, but {reader.constraints} follow")
    if max(count := int(header[1]) if header else 0, len(reader.variables)) > max_variables():
        raise Unreadable(f"line 1: the problem is past the limit of {max_variables():,} variables")
    numbered = dict.fromkeys((f"x{number}" for number in range(1, count + 1)), "bool")
    return reader.document(numbered if reader.variables.keys() <= numbered.keys() else reader.variables)


def _integer(word: str) -> int:
    if not (found := _INTEGER.fullmatch(word)):
        raise ExpressionError(f"expected a whole number, not {quoted(word.strip())}")
    if int(found[2]) > MAX_INTEGER:
        raise ExpressionError(f"{quoted(found[2])} is past the limit of 2^53 in size")
    return int(found[1] + found[2])


class _Reader:
    def __init__(self) -> None:
        self.variables: dict[str, str] = {}
        self.constraints = 0
        self._rows: list[dict[str, Any]] = []
        self._terms: dict[str, Any] = {}
        self._parts: dict[str, Any] = {}
        self._costs: dict[str, int] | None = None

    def document(self, variables: dict[str, str]) -> dict[str, Any]:
        terms = {"terms": self._terms} if self._terms else {}
        return {"kind": "csp", "variables": variables, **terms, "rows": self._rows, **self._parts}

    def statement(self, text: str) -> None:
        found = _STATEMENT.fullmatch(text)
        if not found or bool(found[1]) == bool(found[4]):
            raise ExpressionError("expected `min: TERMS ;` or `TERMS >= NUMBER ;`, with >=, <= or =")
        word, cost, left, relation, right = found.groups()
        if word:
            self._objective(word, left)
            return
        weights, constant = self._sum(left)
        limit = _integer(right) - constant
        self.constraints += 1
        if cost is None:
            ends = {">=": ["min"], "<=": ["max"], "=": ["min", "max"]}[relation]
            self._rows.append({"sum": weights, **dict.fromkeys(ends, limit)})
        elif self._costs is None:
            raise ExpressionError("a constraint with a cost needs `soft: ;` before it")
        else:
            broken = {">=": ["<", weights, limit], "<=": ["<", limit, weights], "=": ["!=", weights, limit]}[relation]
            self._terms[name := f"constraint {self.constraints} is broken"] = broken
            self._costs[name] = _integer(cost)

    def _objective(self, word: str, text: str) -> None:
        if self._parts:
            raise ExpressionError("the file has a second objective")
        if word == "soft":
            self._costs = {}
            self._parts = {"objective": {"minimize": self._costs}}
            self._parts |= {"max_cost": _integer(text) - 1} if text.strip() else {}
        else:
            weights, constant = self._sum(text)
            self._parts = {"objective": {f"{word}imize": ["+", weights, constant] if constant else weights}}

    def _sum(self, text: str) -> tuple[dict[str, int], int]:
        terms: list[tuple[int, list[str]]] = []
        for token in _TOKEN.findall(text):
            if terms and (token in self.variables or _LITERAL.fullmatch(token)):
                terms[-1][1].append(token)
                self.variables[token.removeprefix("~")] = "bool"
            else:
                terms.append((_integer(token), []))
        weights, constant = dict[str, int](), 0
        for weight, literals in terms:
            if not literals:
                raise ExpressionError(f"the weight {weight} has no variable")
            name = " ".join(literals)
            if len(literals) > 1:
                self._terms[name] = ["and", *(["not", one[1:]] if one[0] == "~" else one for one in literals)]
            elif name[0] == "~":
                name, weight, constant = name[1:], -weight, constant + weight
            weights[name] = weights.get(name, 0) + weight
        return weights, constant
