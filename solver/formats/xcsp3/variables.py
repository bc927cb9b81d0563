"""The <variables> section, and references such as `x[2..4][]`."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from itertools import product

from solver.formats.xcsp3 import notation
from solver.formats.xml_tree import Element
from solver.model.domain import Domain
from solver.model.errors import ExpressionError, quoted, suggestion
from solver.model.limits import max_variables

Values = Domain | tuple[str, ...]

_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_SYMBOL = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_REFERENCE = re.compile(rf"({_NAME.pattern})((?:\[[0-9.]*\])*)")
_SIZES = re.compile(r"(\[[1-9][0-9]{0,9}\]){1,16}")


class Variables:
    def __init__(self, spend: Callable[[int], None]) -> None:
        self._spend = spend
        self.shapes: dict[str, list[int]] = {}  # a single variable has the empty shape
        self.domains: dict[str, Values] = {}  # by cell, as `x[1][2]`; an array may have cells without one
        self.symbols: set[str] = set()
        self._cells = 0

    def declare(self, element: Element) -> None:
        name, size = element.attribute("id", ""), "".join(element.attribute("size", "").split())
        if not _NAME.fullmatch(name) or name in self.shapes:
            raise ExpressionError(f"the id {quoted(name)} is not a name, or is declared twice")
        if not (_SIZES.fullmatch(size) if element.tag == "array" else not size):
            raise ExpressionError(f"an array, and only an array, needs a size such as [3][4]; this is {quoted(size)}")
        self.shapes[name] = [int(length) for length in re.findall("[0-9]+", size)]
        self._cells += math.prod(self.shapes[name])
        if self._cells > max_variables():
            raise ExpressionError(f"the problem is past the limit of {max_variables():,} variables")
        symbolic = element.choice("type", "integer", "symbolic") == "symbolic"
        if original := element.attribute("as", ""):
            self._copy(original, name)
        elif not element.inner:
            self.domains |= dict.fromkeys(self.cells_of(name), self._values(element.text, symbolic))
        for part in element.children("domain"):
            self._declare_part(name, part.attribute("for", ""), self._values(part.text, symbolic))

    def cells_of(self, name: str) -> list[str]:
        return self._expand(name + "[]" * len(self.shapes[name]))[0]

    def named_by(self, reference: str) -> list[str]:
        """The variables that a reference names. A range passes over cells that have no domain."""
        if reference in self.domains:
            return [reference]
        cells, spans = self._expand(reference)
        if not spans:
            raise ExpressionError(f"{quoted(reference)} has no domain")
        return [cell for cell in cells if cell in self.domains]

    def rows_of(self, reference: str) -> list[list[str]]:
        cells, spans = self._expand(reference)
        if len(spans) != 2:
            raise ExpressionError(f"{quoted(reference)} is not a matrix")
        return [cells[start : start + spans[1]] for start in range(0, len(cells), spans[1])]

    def _expand(self, reference: str) -> tuple[list[str], list[int]]:
        """The cells, and the length of each dimension that is given as a range."""
        match = _REFERENCE.fullmatch(reference)
        if not match or match[1] not in self.shapes:
            near = suggestion(match[1], self.shapes) if match else ""
            raise ExpressionError(f"no variable is called {quoted(reference)}{near}")
        name, indexes = match[1], re.findall(r"\[(.*?)\]", match[2])
        if len(indexes) != len(self.shapes[name]):
            raise ExpressionError(f"{quoted(reference)} needs {len(self.shapes[name])} indexes")
        axes, spans = [], []
        for index, length in zip(indexes, self.shapes[name], strict=True):
            first, last = notation.interval(index) if index else (0, length - 1)
            if not first <= last < length:
                raise ExpressionError(f"{quoted(reference)} reaches outside 0..{length - 1}")
            axes.append([f"[{position}]" for position in range(first, last + 1)])
            if not index.isdigit():
                spans.append(len(axes[-1]))
        self._spend(math.prod(map(len, axes)))
        return [name + "".join(steps) for steps in product(*axes)], spans

    def _values(self, text: str, symbolic: bool) -> Values:
        if not text:
            raise ExpressionError("the domain is missing")
        if not symbolic:
            return notation.domain(text)
        if not all(map(_SYMBOL.fullmatch, text.split())):
            raise ExpressionError(f"symbolic values must be names, not {quoted(text)}")
        self.symbols.update(text.split())
        return tuple(text.split())

    def _copy(self, original: str, name: str) -> None:
        if original == name or original not in self.shapes:
            raise ExpressionError(f"as={quoted(original)} names no earlier variable")
        sources, cells = [self.domains.get(cell) for cell in self.cells_of(original)], self.cells_of(name)
        if len(set(sources)) == 1:
            sources = sources[:1] * len(cells)
        elif self.shapes[original] != self.shapes[name]:
            raise ExpressionError(f"as={quoted(original)} names an array of another size, with several domains")
        self.domains |= {cell: values for cell, values in zip(cells, sources, strict=True) if values is not None}

    def _declare_part(self, name: str, references: str, values: Values) -> None:
        if references == "others":
            self.domains |= {cell: values for cell in self.cells_of(name) if cell not in self.domains}
            return
        for cell in (cell for reference in references.split() for cell in self._expand(reference)[0]):
            if cell in self.domains or not cell.startswith(f"{name}["):
                raise ExpressionError(f"{cell} is given two domains, or is not part of {name}")
            self.domains[cell] = values
