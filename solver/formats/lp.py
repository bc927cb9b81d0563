"""The LP format of CPLEX, as HiGHS, Gurobi, SCIP and the modelling libraries write it."""

from __future__ import annotations

import re
from decimal import Decimal
from functools import cache
from typing import Any

from solver.formats.linear_file import INFINITY, Amount, LinearFile, Row, limit_of, number_of
from solver.model.errors import ExpressionError, Unreadable, quoted

_SECTIONS = {
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints|user\s+cuts",
    "unsupported": r"general\s+constraints|pwlobj|scenario",
    "bounds": r"bounds?",
    "general": r"gen(?:erals?)?|integers?",
    "binary": r"bin(?:ary|aries)?",
    "semi": r"semi-continuous|semis?",
    "sos": r"sos",
    "end": r"end",
}
# A word that a colon, a relation or `free` follows is a name.
_SECTION = re.compile(
    rf"\s*(?:{'|'.join(f'(?P<{name}>{words})' for name, words in _SECTIONS.items())})(?!\S)(?!\s*[:<>=]|\s+free\b)",
    re.I,
)
_COMMENT = re.compile(r"\\\*(?:[^*]|\*(?!\\)){0,2000}\*\\|\\.*")
_PLAIN = r"[^\s:<>=+\-*^\[\]]"
_TOKEN = re.compile(
    rf"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[<>=]=?|->|::|/(?=\s*\d)|{_PLAIN}(?:{_PLAIN}|\[[^\s\[\]]*\])*|\S", re.ASCII
)
_RELATIONS = {"<": "<=", "<=": "<=", ">": ">=", ">=": ">=", "=": "=", "==": "="}
_TURNED = {"<=": ">=", ">=": "<=", "=": "="}
_SIGNS = ("+", "-")
_END = ""


def detect(text: str) -> bool:
    opening = _without_comments(text[:100_000])
    first = _SECTION.match(opening)
    if first is None or first.lastgroup not in ("minimize", "maximize"):
        return False
    return re.search(rf"^[ \t]*({_SECTIONS['rows']}|bounds?|end)(?!\S)", text, re.I | re.M) is not None


def read(text: str) -> dict[str, Any]:
    reader, number = _Reader(), 0
    section, tokens, lines = "", list[str](), list[int]()
    for number, line in enumerate(_without_comments(text).split("\n"), 1):
        heading = _SECTION.match(line)
        if heading and not (section == "rows" and line[heading.end() :].lstrip().startswith(_SIGNS)):
            reader.section(section, tokens, lines)
            is_objective = heading.lastgroup in ("minimize", "maximize")
            if heading.lastgroup == "unsupported":
                raise Unreadable(f"line {number}: the section {quoted(heading[0].strip())} is not supported")
            if is_objective == bool(section) or section == "end":
                raise Unreadable(f"line {number}: a file starts with its one objective, and stops at End")
            section, tokens, lines, line = str(heading.lastgroup), [], [], line[heading.end() :]
        found = _TOKEN.findall(line.replace("=<", "<=").replace("=>", ">="))
        if found and section in ("", "end"):
            raise Unreadable(f"line {number}: {quoted(found[0])} stands outside Minimize or Maximize ... End")
        tokens += found
        lines += [number] * len(found)
    if section != "end":
        raise Unreadable(f"line {number}: the file has no End, so it may be cut short")
    return reader.file.document()


def _without_comments(text: str) -> str:
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)


def _is_number(token: str) -> bool:
    return token[:1].isdigit() or (token[:1] == "." and token[1:2].isdigit()) or token.lower() in ("inf", "infinity")


class _Reader:
    def __init__(self) -> None:
        self.file = LinearFile()
        self._number = cache(number_of)

    def section(self, name: str, tokens: list[str], lines: list[int]) -> None:
        self._tokens, self._lines, self._at = [*tokens, *[_END] * 4], lines, 0
        try:
            if name in ("minimize", "maximize"):
                self._objective(name)
            while self._peek() != _END:
                {"rows": self._row, "bounds": self._bound, "sos": self._ordered_set}.get(name, self._kind)(name)
        except ExpressionError as error:
            raise Unreadable(f"line {lines[min(self._at, len(lines)) - 1]}: {error}") from None

    def _peek(self, ahead: int = 0) -> str:
        return self._tokens[self._at + ahead]

    def _take(self) -> str:
        self._at += 1
        return self._tokens[self._at - 1]

    def _skip(self, token: str) -> bool:
        self._at += (is_there := self._tokens[self._at] == token)
        return is_there

    def _unexpected(self, wanted: str) -> ExpressionError:
        token = self._take()
        return ExpressionError(f"expected {wanted}, not {quoted(token) if token else 'the end of the section'}")

    def _label(self) -> str | None:
        """A name may start with a digit, and then it is two tokens."""
        for length in (1, 2):
            if self._peek(length) == ":" and self._lines[self._at] == self._lines[self._at + length - 1]:
                return "".join([self._take() for _ in range(length + 1)][:-1])
        return None

    def _name(self) -> str:
        token = self._peek()
        if token not in self.file.columns:
            if token[:1] in ":<>=+-*^[]" or token in ("/", ";") or _is_number(token) or token.lower() == "nan":
                raise self._unexpected("a variable")
            self.file.column(token)
        return self._take()

    def _sign(self) -> int:
        sign = 1
        while self._peek() in _SIGNS:
            sign = -sign if self._take() == "-" else sign
        return sign

    def _limit(self) -> Amount:
        sign = self._sign()
        if not _is_number(self._peek()):
            raise self._unexpected("a number")
        return sign * limit_of(self._take())

    def _relation(self) -> str:
        if self._peek() not in _RELATIONS:
            raise self._unexpected("+, -, <=, >= or =")
        return _RELATIONS[self._take()]

    def _sum(self, row: Row) -> Amount:
        """Adds the terms to the row, and gives the constant."""
        constant: Amount = 0
        is_first = self._peek() not in (_END, *_RELATIONS)
        while is_first or self._peek() in _SIGNS:
            is_first, sign = False, self._sign()
            if self._skip("["):
                self._products(row, sign)
            elif not _is_number(self._peek()):
                row.add(self._name(), sign)
            else:
                weight = sign * self._number(self._take())
                if self._peek() in _SIGNS or self._peek() in _RELATIONS or self._peek() == _END:
                    constant += weight
                else:
                    self._skip("*")
                    row.add(self._name(), weight)
        return constant

    def _products(self, row: Row, sign: int) -> None:
        found: list[tuple[Amount, str, str]] = []
        while not self._skip("]"):
            if found and self._peek() not in _SIGNS:
                raise self._unexpected("+, - or ]")
            weight = self._sign() * (self._number(self._take()) if _is_number(self._peek()) else 1)
            one = self._name()
            if self._skip("*"):
                found.append((weight, one, self._name()))
            elif self._skip("^") and self._skip("2"):
                found.append((weight, one, one))
            else:
                raise self._unexpected("^ 2, or * and a variable")
        if (is_halved := self._skip("/")) and not (self._skip("2") or self._skip("2.0")):
            raise self._unexpected("2")
        scale = sign * Decimal("0.5") if is_halved else sign
        row.products += [(scale * weight, one, other) for weight, one, other in found]

    def _objective(self, sense: str) -> None:
        self._label()
        self.file.sense, self.file.constant = sense, self._sum(self.file.objective)
        if self._peek() != _END:
            raise self._unexpected("+, - or the next section")

    def _row(self, _section: str) -> None:
        row = Row(self._label())
        if self._peek(1) == "=" and self._peek(3) == "->":
            switch, _, value, _ = self._name(), self._take(), self._limit(), self._take()
            if value not in (0, 1):
                raise ExpressionError("an indicator is compared with 0 or 1")
            row.indicator = switch, value
        limits = self._leading_limit()
        constant = self._sum(row)
        if not limits or self._peek() in _RELATIONS:
            limits.append((self._relation(), self._limit()))
        for relation, limit in limits:
            row.lo = row.lo if relation == "<=" else max(row.lo, limit - constant)
            row.hi = row.hi if relation == ">=" else min(row.hi, limit - constant)
        if self._peek() != _END and self._lines[self._at] == self._lines[self._at - 1] and self._peek(1) != ":":
            raise self._unexpected("the end of the line, as only a number may follow the relation")
        self.file.rows.append(row)

    def _leading_limit(self) -> list[tuple[str, Amount]]:
        signs = int(self._peek() in _SIGNS)
        if not (_is_number(self._peek(signs)) and self._peek(signs + 1) in _RELATIONS):
            return []
        limit = self._limit()
        return [(_TURNED[self._relation()], limit)]

    def _bound(self, _section: str) -> None:
        limits = self._leading_limit()
        column = self.file.columns[self._name()]
        if not limits and self._peek().lower() == "free":
            self._take()
            column.lo, column.hi = -INFINITY, INFINITY
        elif not limits or self._peek() in _RELATIONS:
            limits.append((self._relation(), self._limit()))
        for relation, limit in limits:
            column.lo = column.lo if relation == "<=" else limit
            column.hi = column.hi if relation == ">=" else limit

    def _kind(self, section: str) -> None:
        column = self.file.columns[self._name()]
        column.is_whole |= section != "semi"
        column.may_be_zero |= section == "semi"
        if section == "binary":
            column.lo, column.hi = max(column.lo, 0), min(column.hi, 1)

    def _ordered_set(self, _section: str) -> None:
        self._label()
        if self._peek().upper() not in ("S1", "S2") or self._peek(1) != "::":
            raise self._unexpected("S1:: or S2::")
        width, _, ranks = int(self._take()[1]), self._take(), {}
        while self._peek(1) == ":" and self._peek(3) != "::":
            name, _ = self._name(), self._take()
            ranks[name] = self._limit()
        self.file.add_ordered_set(width, ranks)
