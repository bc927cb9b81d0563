"""Parses FlatZinc. A value is a number, a Boolean, a variable's name, a Domain for a set, or a list of those."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from solver.model.domain import BOOLEAN, Domain
from solver.model.errors import ExpressionError, Unreadable, quoted
from solver.model.limits import MAX_INTEGER, MAX_NESTING, max_variables
from solver.stop import checkpoint

OPEN = Domain(((-math.inf, math.inf),))  # type: ignore[arg-type]
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]|\\.)*"|%.*')
_CONSTRAINT = re.compile(r"\s*constraint\s+(\w+)\s*\(([^()]*)\)\s*(::.*)?", re.DOTALL)
_DECLARATION = re.compile(
    r"\s*(?:array\s*\[\s*1\s*\.\.\s*(\d{1,9})\s*\]\s*of\s+)?(var\b)?([^:]+):\s*([A-Za-z_]\w*)\s*(::[^=]*)?(?:=(.*))?",
    re.DOTALL | re.ASCII,
)
_SOLVE = re.compile(r"\s*solve\s*(::.*)?\b(?:satisfy\s*|(minimize|maximize)\s(.*))", re.DOTALL)
_MEMBER = re.compile(r"\s*(\[(?:[^\[\]]++|\[[^\[\]]*\])*+\]|\{[^{}]*\}|[^,]+)\s*(?:,|\Z)|(.)", re.DOTALL)
_INTEGER = re.compile(r"[+-]?(?:\d{1,99}|(0x[0-9A-Fa-f]{1,99}|0o[0-7]{1,99}))", re.ASCII)
_FLOAT = re.compile(r"[+-]?\d{1,400}(?:\.\d{1,400})?(?:[eE][+-]?\d{1,3})?", re.ASCII)
_CELL = re.compile(r"(\w+)\s*\[\s*(\d{1,9})\s*\]", re.ASCII)
_DEFINES = re.compile(r"defines_var\s*\(([^()]*)\)")
_OUTPUT = re.compile(r"::\s*(?:output_var\b|output_array\s*\(([^()]*)\))")
_ANNOTATION_TOKEN = re.compile(r"\w+\s*\(|\w+\[\d+\]|[\[\])]|\{[^}]*\}|[^\s,:()\[\]]+")
_NOT_FLAT = "this is not FlatZinc; a MiniZinc model is solved with `minizinc --solver arcwise`"


class Variable(NamedTuple):
    type: str  # bool, int or float
    domain: Domain  # a float's has one range, whose ends are decimals


class Constraint(NamedTuple):
    name: str
    arguments: list[Any]
    defines: Any
    line: int


class Output(NamedTuple):
    name: str
    axes: list[range] | None  # None for a single variable
    cells: list[Any]


class Annotation(NamedTuple):
    name: str
    arguments: list[Any]


@dataclass
class FlatModel:
    variables: dict[str, Variable] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)
    outputs: list[Output] = field(default_factory=list)
    sense: str | None = None
    objective: Any = None
    annotations: list[Any] = field(default_factory=list)  # of the solve item


def parse(text: str) -> FlatModel:
    *items, rest = _STRING_OR_COMMENT.sub(lambda found: '""' * (found[0][0] == '"'), text).split(";")
    parser, line, item = _Parser(), 1, ""
    try:
        for item in items:
            checkpoint()
            start = line + item.count("\n", 0, len(item) - len(item.lstrip()))
            parser.item(item, start)
            line += item.count("\n")
        start = line + rest.count("\n", 0, len(rest.rstrip()))
        if rest.strip() or not parser.is_complete:
            raise ExpressionError("the file must end with a solve item and its ;")
    except ExpressionError as error:
        raise Unreadable(f"line {start}: {error}") from None
    return parser.model


class _Values(dict[str, Any]):
    """By their text. Names are put in as they are declared, and numbers as they are met."""

    def __missing__(self, text: str) -> Any:
        if text != (text := text.strip()):
            return self[text]
        if text[:1] + text[-1:] == "[]":
            members = self.members(text[1:-1])
            if "[" in text[1:] and list in map(type, members):
                raise ExpressionError("an array cannot hold an array")
            return members
        if text[:1] + text[-1:] == "{}":
            if set(map(type, members := self.members(text[1:-1]))) - {int}:
                raise ExpressionError("a set of anything but whole numbers is not supported")
            return Domain.of(members)
        self[text] = value = self._simple(text)
        return value

    def members(self, text: str) -> list[Any]:
        if "[" not in text and "{" not in text:
            return list(map(self.__getitem__, text.rstrip().removesuffix(",").split(","))) if text.strip() else []
        if re.search(r"\[\s*\[|\{[^}]*[{\[]", text):
            raise ExpressionError("an array cannot hold an array, nor a set a set")
        return [self[member or stray] for member, stray in _MEMBER.findall(text)]

    def _simple(self, text: str) -> Any:
        if found := _INTEGER.fullmatch(text):
            if abs(value := int(text, 0 if found[1] else 10)) > MAX_INTEGER:
                raise ExpressionError(f"{quoted(text)} is past the limit of 2^53 in size")
            return value
        if _FLOAT.fullmatch(text):
            return Decimal(text)
        if text.count("..") == 1:
            lo, hi = (_end(word.strip()) or self[word] for word in text.split(".."))
            if {type(lo), type(hi)} <= {int, Decimal, float}:
                return Domain.between(lo, hi)
        if (found := _CELL.fullmatch(text)) and isinstance(array := self.get(found[1]), list):
            if not 1 <= int(found[2]) <= len(array):
                raise ExpressionError(f"{text} is outside 1..{len(array)}")
            return array[int(found[2]) - 1]
        raise ExpressionError(f"{quoted(text)} is neither a value nor a name declared above")


def _end(word: str) -> Any:
    """The open end of a range, in any of its spellings."""
    if word.lstrip("+-") == "infinity" or (_FLOAT.fullmatch(word) and abs(Decimal(word)) > MAX_INTEGER * 1000):
        return -math.inf if word[0] == "-" else math.inf
    return None


class _Parser:
    def __init__(self) -> None:
        self.model, self.is_complete = FlatModel(), False
        self._values = _Values(true=True, false=False)
        self._types: dict[str, Variable] = {
            "bool": Variable("bool", BOOLEAN),
            "int": Variable("int", OPEN),
            "float": Variable("float", OPEN),
        }
        self._most_variables = max_variables()

    def item(self, text: str, line: int) -> None:
        if self.is_complete:
            raise ExpressionError(f"something follows the solve item, so {_NOT_FLAT}")
        if found := _CONSTRAINT.fullmatch(text):
            defined = _DEFINES.search(found[3]) if found[3] else None
            arguments = self._values.members(found[2])
            self.model.constraints.append(Constraint(found[1], arguments, defined and self._values[defined[1]], line))
        elif found := _SOLVE.fullmatch(text):
            self._solve(*found.groups())
        elif text.lstrip().startswith("predicate") and "=" not in text:
            pass
        elif found := _DECLARATION.fullmatch(text):
            self._declare(line, *found.groups())
        else:
            raise ExpressionError(f"{quoted(text.strip())} is malformed, or {_NOT_FLAT}")

    def _declare(self, line: int, size: str, var: str, kind: str, name: str, notes: str, given: str) -> None:
        if name in self._values:
            raise ExpressionError(f"{quoted(name)} is declared twice")
        variable = self._type(kind.strip()) if var else None
        if given is not None:
            value = self._values[given]
        elif variable is None:
            raise ExpressionError(f"the parameter {quoted(name)} has no value, so {_NOT_FLAT}")
        else:
            if len(self.model.variables) + int(size or 1) > self._most_variables:
                raise ExpressionError(f"the problem is past the limit of {self._most_variables:,} variables")
            value = [f"{name}({at + 1})" for at in range(int(size))] if size else name
            self.model.variables.update(dict.fromkeys(value if size else [name], variable))
        cells = value if isinstance(value, list) else [value]
        if isinstance(value, list) != bool(size) or len(cells) != int(size or 1):
            raise ExpressionError(f"{quoted(name)} must be given {f'an array of {size}' if size else 'one value'}")
        if variable and given is not None and not {list, Domain}.isdisjoint(map(type, cells)):
            raise ExpressionError(f"{quoted(name)} is given a set or an array where a number belongs")
        if variable and given is not None and variable.domain not in (OPEN, BOOLEAN if variable.type == "bool" else 0):
            self.model.constraints += [Constraint("set_in", [cell, variable.domain], None, line) for cell in cells]
        self._values[name] = value
        if notes and (output := _OUTPUT.search(notes)):
            self._output(name, output[1] if size else None, cells)

    def _type(self, text: str) -> Variable:
        if text not in self._types:
            if text.startswith("set"):
                raise ExpressionError("set variables are not supported; `minizinc --solver arcwise` decomposes them")
            if not isinstance(domain := self._values[text], Domain):
                raise ExpressionError(f"{quoted(text)} is no type")
            self._types[text] = Variable("float" if re.search(r"\d\.\d|\d[eE]", text) else "int", domain)
        return self._types[text]

    def _output(self, name: str, index_sets: str | None, cells: list[Any]) -> None:
        axes = None
        if index_sets is not None:
            sets = self._values[index_sets]
            if not isinstance(sets, list) or not all(isinstance(one, Domain) and _is_index_set(one) for one in sets):
                raise ExpressionError("output_array takes a list of ranges")
            axes = [range(one.lo, one.hi + 1) if one else range(1, 1) for one in sets]
        if math.prod(map(len, axes or ())) != len(cells) or not {list, Domain}.isdisjoint(map(type, cells)):
            raise ExpressionError(f"the output annotation does not fit {quoted(name)}")
        self.model.outputs.append(Output(name, axes, cells))

    def _solve(self, notes: str | None, sense: str | None, objective: str) -> None:
        self.model.sense, self.is_complete = sense, True
        if sense and isinstance(value := self._values[objective], list | Domain):
            raise ExpressionError("the objective must be a variable or a number")
        self.model.objective = value if sense else None
        open_lists = [self.model.annotations]
        for token in _ANNOTATION_TOKEN.findall(notes or ""):
            if token in "])":
                open_lists.pop()
            elif token[-1] in "([":
                inner: list[Any] = []
                open_lists[-1].append(inner if token == "[" else Annotation(token[:-1].strip(), inner))
                open_lists.append(inner)
            else:
                is_value = token in self._values or _INTEGER.fullmatch(token) or _CELL.fullmatch(token)
                open_lists[-1].append(self._values[token] if is_value else token)
            if not 0 < len(open_lists) < MAX_NESTING:
                raise ExpressionError("the brackets of an annotation do not match")


def _is_index_set(domain: Domain) -> bool:
    return not any(pairwise(domain.ranges)) and all(type(end) is int for pair in domain.ranges for end in pair)
