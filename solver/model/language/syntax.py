# cython: language_level=3, infer_types=True, annotation_typing=False
"""Parses an expression into a tree. A chain of like operators is one flat node, so its length costs no stack."""

from __future__ import annotations

import re
from decimal import Decimal, InvalidOperation
from typing import Any

from cython import cast
from cython.cimports.solver.model.language import forms

from solver.model.errors import ExpressionError, quoted
from solver.model.floats import rounded_if_asked
from solver.model.language.tokens import Tokens
from solver.model.language.values import Quoted
from solver.model.limits import MAX_NESTING
from solver.model.numbers import exact

_CONDITIONAL, _OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN = range(8)
_CHAINS = {_OR: forms.OR, _AND: forms.AND, _COMPARE: forms.COMPARE, _SUM: forms.SUM, _PRODUCT: forms.PRODUCT}
_PRECEDENCE = {
    "or": _OR,
    "and": _AND,
    **dict.fromkeys(("<", "<=", ">", ">=", "==", "!=", "in", "not"), _COMPARE),
    **dict.fromkeys(("+", "-"), _SUM),
    **dict.fromkeys(("*", "/", "//", "%"), _PRODUCT),
}
_TRUTHS = {"True": True, "true": True, "False": False, "false": False}
_ESCAPE = re.compile(r"\\(u(?![dD][89a-fA-F])[0-9a-fA-F]{4}|[\\'\"nt])")


class Binding:
    """What a name stands for at this moment of the expansion. Every mention in one expression shares it."""

    name: str
    value: Any  # None until a loop sets it, or it is looked up in the scope

    def __init__(self, name: str) -> None:
        self.name = name


class Syntax:
    """| kind | value | children |
    |---|---|---|
    | constant | itself | |
    | name | its binding | |
    | or, and, compare, sum, product | the operators between the children | operands |
    | not, negative, power, list | | operands |
    | conditional | | condition, then, otherwise |
    | call | the function's name | arguments |
    | index | | the collection, then one child an index |
    | slice | | start, stop, step |
    | comprehension | the source of its member | the member, then `for` and `filter` clauses |
    | for | the bindings that it sets | the collection |
    """

    kind: int
    value: Any
    children: tuple[Syntax, ...]
    size: int  # of the whole tree

    def __init__(self, kind: int, value: Any = None, children: tuple[Syntax, ...] = ()) -> None:
        self.kind, self.value, self.children = kind, value, children
        self.size = 1
        for child in children:
            self.size += cast(Syntax, child).size

    def calls(self, function: str, arguments: int) -> bool:
        return self.kind == forms.CALL and len(self.children) == arguments and self.value == function


_OMITTED = Syntax(forms.CONSTANT)


def parse(source: str) -> Syntax:
    """The tree holds the state of its names, so it is for one expansion."""
    parser = _Parser(source)
    tree = parser.expression()
    parser.expect("end")
    return tree


class _Parser:
    def __init__(self, source: str) -> None:
        self._next = Tokens(source)
        self._depth = 0
        self._bindings: dict[str, Binding] = {}

    def expect(self, kind: str) -> None:
        if self._next.kind != kind:
            raise self._unexpected("an operator or the end" if kind == "end" else repr(kind))
        self._take()

    def expression(self, weakest: int = _CONDITIONAL) -> Syntax:
        self._descend()
        left, last_precedence = self._operand(weakest), -1
        while (precedence := self._precedence()) >= weakest:
            operators, operands = [], [left]
            while self._precedence() == precedence:
                operators.append(self._operator())
                operands.append(self.expression(precedence + 1))
            left, last_precedence = Syntax(_CHAINS[precedence], tuple(operators), tuple(operands)), precedence
        if weakest == _CONDITIONAL and self._accept("if"):
            condition = self.expression(_OR)
            self.expect("else")
            left = Syntax(forms.CONDITIONAL, None, (condition, left, self.expression()))
            if last_precedence == _COMPARE and _is_no_condition(left.children[2]):
                raise ExpressionError(
                    "`x == a if c else b` chooses between the comparison and b; "
                    "write x == (a if c else b), or (x == a) if c else b if that is meant"
                )
        self._depth -= 1
        return left

    def _precedence(self) -> int:
        """`is` is no keyword, so that it may still name a variable."""
        if self._next.kind == "name" and self._next.text == "is":
            return _COMPARE
        return _PRECEDENCE.get(self._next.kind, -1)

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise ExpressionError(f"the expression is nested past the limit of {MAX_NESTING} levels")

    def _take(self) -> str:
        text = self._next.text
        self._next.advance()
        return text

    def _accept(self, kind: str) -> bool:
        if self._next.kind != kind:
            return False
        self._next.advance()
        return True

    def _unexpected(self, wanted: str) -> ExpressionError:
        found = "the end" if self._next.kind == "end" else quoted(self._next.text)
        return ExpressionError(f"syntax error at column {self._next.start + 1}: expected {wanted}, found {found}")

    def _operator(self) -> str:
        if self._accept("not"):
            self.expect("in")
            return "not in"
        if self._accept("name"):
            return "!=" if self._accept("not") else "=="
        return self._take()

    def _operand(self, weakest: int) -> Syntax:
        if weakest <= _NOT and self._accept("not"):
            return Syntax(forms.NOT, None, (self.expression(_NOT),))
        if self._accept("-"):
            return Syntax(forms.NEGATIVE, None, (self.expression(_SIGN),))
        if self._accept("+"):
            return Syntax(forms.SUM, ("+",), (Syntax(forms.CONSTANT, 0), self.expression(_SIGN)))
        base = self._subscripts(self._atom())
        return Syntax(forms.POWER, None, (base, self.expression(_SIGN))) if self._accept("**") else base

    def _atom(self) -> Syntax:
        if self._accept("{"):
            return self._object()
        if self._next.kind not in ("name", "backticked", "number", "string", "(", "["):
            raise self._unexpected("a value")
        kind = self._next.kind
        text = self._take()
        if kind == "number":
            return Syntax(forms.CONSTANT, _number(text))
        if kind == "string":
            return Syntax(forms.CONSTANT, Quoted(_ESCAPE.sub(_unescape, text[1 : len(text) - 1])))
        if kind == "backticked":
            return Syntax(forms.NAME, self._binding(text[1 : len(text) - 1].replace("``", "`")))
        if kind == "name":
            if self._accept("("):
                return Syntax(forms.CALL, text, self._items(")")[0])
            if text in _TRUTHS:
                return Syntax(forms.CONSTANT, _TRUTHS[text])
            return Syntax(forms.NAME, self._binding(text))
        items, is_list = self._items(")" if kind == "(" else "]")
        return Syntax(forms.LIST, None, items) if is_list else items[0]

    def _object(self) -> Syntax:
        """{key: value, ...} and its comprehension are calls of dict on pairs."""
        pairs: list[Syntax] = []
        while not self._accept("}"):
            key = self.expression()
            if not self._accept(":"):
                raise ExpressionError("braces hold key: value pairs; write a list in [ ]")
            pairs.append(Syntax(forms.LIST, None, (key, self.expression())))
            if len(pairs) == 1 and self._next.kind == "for":
                members = Syntax(forms.COMPREHENSION, "", (pairs[0], *self._clauses()))
                self.expect("}")
                return Syntax(forms.CALL, "dict", (members,))
            if not self._accept(","):
                self.expect("}")
                break
        return Syntax(forms.CALL, "dict", (Syntax(forms.LIST, None, tuple(pairs)),))

    def _binding(self, name: str) -> Binding:
        if name not in self._bindings:
            self._bindings[name] = Binding(name)
        return self._bindings[name]

    def _items(self, closer: str) -> tuple[tuple[Syntax, ...], bool]:
        """What stands before the closing bracket, and whether it is a list of items rather than one value."""
        items: list[Syntax] = []
        separated = False
        while not self._accept(closer):
            start = self._next.start
            items.append(self.expression())
            if self._next.kind == "for":
                source = self._next.source[start : self._next.start].strip()
                items.append(Syntax(forms.COMPREHENSION, source, (items.pop(), *self._clauses())))
                if len(items) == 1 and self._accept(closer):
                    return tuple(items), False
            if not self._accept(","):
                self.expect(closer)
                break
            separated = True
        return tuple(items), closer == "]" or separated or not items

    def _clauses(self) -> list[Syntax]:
        clauses, depth = [], self._depth
        while self._next.kind in ("for", "if"):
            self._descend()
            if self._take() == "if":
                clauses.append(Syntax(forms.FILTER, None, (self.expression(_OR),)))
            else:
                names = self._loop_names()
                self.expect("in")
                clauses.append(Syntax(forms.FOR, names, (self.expression(_OR),)))
        self._depth = depth
        return clauses

    def _loop_names(self) -> tuple[Binding, ...]:
        bracketed = self._accept("(")
        names: list[Binding] = []
        while not names or self._accept(","):
            if self._next.kind != "name":
                raise self._unexpected("a name")
            names.append(self._binding(self._take()))
        if bracketed:
            self.expect(")")
        return tuple(names)

    def _subscripts(self, base: Syntax) -> Syntax:
        """x[i][j] becomes x[i, j]. After a slice the two differ, so a slice ends the group."""
        indexes: list[Syntax] = []
        depth = self._depth
        while self._accept("["):
            self._descend()
            indexes.append(self._index())
            while self._accept(","):
                self._descend()
                indexes.append(self._index())
            self.expect("]")
            if forms.SLICE in [cast(Syntax, index).kind for index in indexes]:
                base, indexes = Syntax(forms.INDEX, None, (base, *indexes)), []
        self._depth = depth
        return Syntax(forms.INDEX, None, (base, *indexes)) if indexes else base

    def _index(self) -> Syntax:
        parts = [_OMITTED if self._next.kind == ":" else self.expression()]
        while len(parts) < 3 and self._accept(":"):
            parts.append(_OMITTED if self._next.kind in (":", ",", "]") else self.expression())
        return parts[0] if len(parts) == 1 else Syntax(forms.SLICE, None, (*parts, _OMITTED)[:3])


def _is_no_condition(tree: Syntax) -> bool:
    if tree.kind == forms.CONSTANT:
        return type(tree.value) is not bool
    return tree.kind in (forms.SUM, forms.PRODUCT, forms.NEGATIVE, forms.POWER)


def _number(text: str) -> Any:
    try:
        return int(text) if len(text) < 16 and text.isdigit() else exact(rounded_if_asked(Decimal(text)))
    except InvalidOperation:
        raise ExpressionError(f"{quoted(text)} is past the limit of 2^53 in size") from None


def _unescape(match: re.Match[str]) -> str:
    escape = match[1]
    return chr(int(escape[1:], 16)) if escape[0] == "u" else {"n": "\n", "t": "\t"}.get(escape, escape)
