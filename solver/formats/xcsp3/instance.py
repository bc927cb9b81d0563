"""An instance being translated: reads the arguments of constraints, and puts the problem together."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence, Sized
from contextlib import contextmanager
from typing import Any

from solver.formats.xcsp3 import notation, terms
from solver.formats.xcsp3.terms import COMPARISONS, Term, constant, listed
from solver.formats.xcsp3.variables import Values, Variables
from solver.formats.xml_tree import Element
from solver.model.domain import Domain
from solver.model.errors import ExpressionError, quoted
from solver.model.language.tokens import KEYWORDS
from solver.model.limits import MAX_NESTING, max_expansion

Rule = tuple[str, str | None]  # an expression and its name

_REPEATED = re.compile(r"([+-]?[0-9]+|\*)x([0-9]+)")
_PIECE = re.compile(r"(\w+)\(|([^(),]+)|(.)")
_BACKTICKED = re.compile(r"`((\w+)[^`]*)`")
_RESERVED = KEYWORDS | {"True", "False", "true", "false"}
_LONGEST_LISTED_DOMAIN = 5000
_CHARACTERS_A_STEP = 16


@contextmanager
def translating(element: Element) -> Iterator[None]:
    """Gives faults their place, and refuses whatever part of the element was not read."""
    try:
        yield
    except ExpressionError as error:
        raise element.error(str(error)) from None
    for part in element.walk():
        part.check_all_read()


def same_length(**lists: Sized) -> None:
    if len({len(items) for items in lists.values()}) > 1:
        sizes = ", ".join(f"{role} has {len(items)}" for role, items in lists.items())
        raise ExpressionError(f"the lengths differ: {sizes}")


class Instance:
    def __init__(self, section: Element) -> None:
        self._allowance = max_expansion()
        self._variables = Variables(self.spend)
        self._mentioned: dict[str, Term] = {}
        self._data: dict[str, Any] = {}
        self.shared_names: dict[object, str] = {}
        declarations = section.children("var") + section.children("array")
        section.check_all_read()
        for element in sorted(declarations, key=lambda element: element.line):
            with translating(element):
                self._variables.declare(element)

    def spend(self, steps: int) -> None:
        self._allowance -= steps
        if self._allowance < 0:
            raise ExpressionError(f"the problem expands past the limit of {max_expansion():,} steps")

    def spend_on(self, text: str) -> None:
        self.spend(len(text) // _CHARACTERS_A_STEP)

    def share(self, role: str, rows: list[Any]) -> str:
        """Stores constant rows in the problem's data, and gives their name. No XCSP3 id starts with `_`."""
        name = f"_{role}{len(self._data)}"
        self._data[name] = rows
        return name

    def words(self, text: str) -> list[str]:
        """A list's entries, with `x[]` and `0x3` written out."""
        found: list[str] = []
        for word in notation.words(text):
            if repeated := _REPEATED.fullmatch(word):
                self.spend(notation.integer(repeated[2]))
                found += [repeated[1]] * int(repeated[2])
            else:
                found += self._variables.named_by(word) if word.endswith("]") else [word]
        return found

    def terms(self, element: Element) -> list[Term]:
        found = [self.term(word) for word in self.words(element.text)]
        if not found:
            raise ExpressionError(f"<{element.tag}> is empty")
        return found

    def single(self, element: Element) -> Term:
        return self.term("".join(element.text.split()))

    def integers(self, element: Element | None) -> list[int]:
        return [notation.integer(word) for word in self.words(element.text)] if element else []

    def matrix(self, element: Element) -> list[list[Term]]:
        text = element.text
        rows = notation.tuples(text) if text.startswith("(") else self._variables.rows_of(text)
        return [[self.term(word) for word in row] for row in rows]

    def term(self, word: str) -> Term:
        calls: list[tuple[str, list[Term]]] = [("", [])]
        for operator, leaf, mark in _PIECE.findall(word):
            if operator and len(calls) <= MAX_NESTING:
                calls.append((operator, []))
            elif leaf:
                calls[-1][1].extend(map(self._leaf, self.words(leaf) if len(calls) > 1 else [leaf]))
            elif mark == ")" and len(calls) > 1:
                applied = terms.apply(*calls.pop())
                self.spend_on(applied.text)
                calls[-1][1].append(applied)
            elif mark != ",":
                raise ExpressionError(f"{quoted(word)} has a stray bracket, or is nested too deeply")
        if len(calls) > 1 or len(calls[0][1]) != 1:
            raise ExpressionError(f"{quoted(word)} is not one expression")
        return calls[0][1][0]

    def value(self, word: str) -> int | str:
        return word if word in self._variables.symbols else notation.integer(word)

    def domain_of(self, term: Term) -> Values:
        if (declared := self._variables.domains.get(term.text.strip("`"))) is not None:
            return declared
        if math.isinf(term.hi - term.lo):
            raise ExpressionError(f"only variables are supported here, not {quoted(term.text)}")
        return Domain.between(int(term.lo), int(term.hi))

    def values_of(self, subjects: Sequence[Term]) -> list[Any]:
        """Every value that one of the subjects may take, in order."""
        domains = set(map(self.domain_of, subjects))
        if len(set(map(type, domains))) > 1:
            raise ExpressionError("integer and symbolic variables are mixed")
        self.spend(sum(map(size_of, domains)))
        return sorted({value for domain in domains for value in domain})

    def condition(self, subject: object, text: str) -> str:
        """The subject under a condition such as `(le,10)` or `(in,2..5)`."""
        match = re.fullmatch(r"\((\w+),(.+)\)", "".join(text.split()))
        if not match or match[1] not in (*COMPARISONS, "in", "notin"):
            raise ExpressionError(f"expected a condition such as (le,10), not {quoted(text)}")
        operator, operand = match.groups()
        if operator in COMPARISONS:
            return f"{subject} {COMPARISONS[operator]} {self.term(operand)}"
        values = notation.domain(re.sub(r"^set\(|[{},)]", " ", operand))
        inside = notation.membership(subject, values)
        return inside if operator == "in" else f"not ({inside})"

    def problem(self, rules: list[Rule], objective: tuple[str, str] | None) -> dict[str, Any]:
        """An array stays whole where all its cells are mentioned and alike; otherwise each cell is a variable."""
        declared: dict[str, Any] = {}
        for name, shape in self._variables.shapes.items():
            cells = self._variables.cells_of(name)
            domains = {cell: self._variables.domains[cell] for cell in cells if cell in self._mentioned}
            if shape and len(domains) == len(cells) and len(set(domains.values())) == 1:
                declared[name] = _declaration(domains[cells[0]]) | {"shape": shape}
            else:
                declared |= {cell: _declaration(values) for cell, values in domains.items()}
            rules += [
                (notation.membership(f"`{cell}`", values), "domain")
                for cell, values in domains.items()
                if isinstance(values, Domain) and len(values.ranges) > 1 and size_of(values) > _LONGEST_LISTED_DOMAIN
            ]

        def plain(text: str) -> str:
            return _BACKTICKED.sub(lambda at: at[1] if at[2] in declared and at[2] not in _RESERVED else at[0], text)

        problem: dict[str, Any] = {"kind": "csp"}
        if unused := len(self._variables.domains) - len(self._mentioned):
            problem["description"] = f"Left out: {unused} variables that nothing mentions."
        problem |= {"data": self._data} if self._data else {}
        problem["variables"] = declared
        problem["constraints"] = [{"name": name, "expr": plain(text)} if name else plain(text) for text, name in rules]
        return problem | ({"objective": {objective[0]: plain(objective[1])}} if objective else {})

    def _leaf(self, word: str) -> Term:
        if word in self._mentioned:
            return self._mentioned[word]
        if notation.INTEGER.fullmatch(word):
            return constant(notation.integer(word))
        if word not in self._variables.domains:
            if word in self._variables.symbols:
                return Term(repr(word))
            if word in ("true", "false"):
                return constant(int(word == "true"))
            self._variables.named_by(word)
            raise ExpressionError(f"expected one variable, not {quoted(word)}")
        values = self._variables.domains[word]
        bounds = (values.lo, values.hi) if isinstance(values, Domain) else ()
        return self._mentioned.setdefault(word, Term(f"`{word}`", *bounds))


def size_of(values: Values) -> int:
    return values.size if isinstance(values, Domain) else len(values)


def start_index(element: Element, name: str = "startIndex") -> int:
    return notation.integer(element.attribute(name, "0"))


def call(name: str, *arguments: object) -> str:
    return f"{name}({', '.join(listed(one) if isinstance(one, list) else str(one) for one in arguments)})"


def _declaration(values: Values) -> dict[str, Any]:
    if isinstance(values, Domain) and (len(values.ranges) == 1 or size_of(values) > _LONGEST_LISTED_DOMAIN):
        return {"min": values.lo, "max": values.hi}
    return {"values": list(values)}
