# cython: language_level=3, infer_types=True, annotation_typing=False
"""The names that a problem's expressions may use, its table of symbols, and its budget for expansion."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from cython import cast

from solver.model.errors import ExpressionError
from solver.model.language.spelling import Spelling
from solver.model.language.values import COLLECTIONS, Symbolic, Value, described, number, size_of
from solver.model.limits import MAX_INTEGER, max_expansion
from solver.model.nodes import Expr, Node
from solver.stop import checkpoint

_STEPS_BETWEEN_CHECKPOINTS = 256


class _OutOfSteps(Exception):
    pass


class Scope:
    def __init__(self, names: Mapping[str, Value], symbols: Iterable[str] = (), *, takes_reals: bool = False) -> None:
        self.names = dict(names)
        self._takes_reals = takes_reals
        self.over_reals = False  # something declared or read so far is beyond the finite engines
        self._codes = {symbol: code for code, symbol in enumerate(sorted(set(symbols)))}
        self._sorted_codes = len(self._codes)
        self.spelling = Spelling(self.names, self._codes)
        self._budget = self._next_checkpoint = min(max_expansion(), MAX_INTEGER)

    def afresh(self) -> Scope:
        """For a later question about a finite problem: the same names and codes, with a budget of its own."""
        later: Scope = cast(Scope, self.again())
        later._codes, later._takes_reals = dict(self._codes), False
        return later

    def again(self) -> Scope:
        """For reading once more what was read in this scope."""
        later: Scope = Scope({}, takes_reals=self._takes_reals)
        later.names, later.spelling = self.names, self.spelling
        later._codes, later._sorted_codes = self._codes, self._sorted_codes
        return later

    def attempt(self, read: Callable[[], Any], steps: int = MAX_INTEGER) -> Any:
        """What `read` gives, or None once it has taken so many steps. If that is None or False, nothing is spent."""
        budget, result = self._budget, None
        self._floor = max(budget - steps, 0)
        try:
            result = read()
        except _OutOfSteps:
            pass
        finally:
            self._floor = 0
        if result is None or result is False:
            self._budget = self._next_checkpoint = budget
        return result

    def code(self, symbol: str) -> int:
        return self._codes.setdefault(symbol, len(self._codes))

    def codes_are_ordered(self, symbols: Iterable[str]) -> bool:
        return all(self.code(symbol) < self._sorted_codes for symbol in symbols)

    def real(self, expr: Expr) -> Expr:
        """Takes note of an expression that the finite engines cannot read, unless it came out as a rational."""
        if isinstance(expr, Node) and expr.op != "undefined":
            if not self._takes_reals:
                raise ExpressionError(
                    "roots and the functions of reals are only for a csp's own constraints and objective"
                )
            self.over_reals = True
        return expr

    def foresee(self, steps: int) -> None:
        if steps > self._budget:
            raise ExpressionError(f"the problem's expressions expand past the limit of {max_expansion():,} steps")

    def spend(self, steps: int) -> None:
        self.foresee(steps)
        self.spend_few(steps)

    def spend_few(self, steps: int) -> None:
        """For a number that fits a machine word."""
        if steps > self._budget:
            self.foresee(steps)
        self._budget -= steps
        if self._budget < self._floor:
            raise _OutOfSteps
        if self._budget < self._next_checkpoint:
            self._next_checkpoint = self._budget - _STEPS_BETWEEN_CHECKPOINTS
            checkpoint()

    def flatten(self, value: Value) -> list[Value]:
        """The cells of a collection of any depth, in order."""
        if not isinstance(value, COLLECTIONS):
            return [value]
        self.spend(size_of(value))
        cells, until_checkpoint = [], _STEPS_BETWEEN_CHECKPOINTS
        for entry in value.values() if isinstance(value, dict) else value:
            until_checkpoint -= 1
            if not until_checkpoint:  # one range can hold millions
                until_checkpoint = _STEPS_BETWEEN_CHECKPOINTS
                checkpoint()
            if not isinstance(entry, Node) and isinstance(entry, COLLECTIONS):
                cells += self.flatten(entry)
            else:
                cells.append(entry)
        return cells

    def comparable(self, values: Sequence[Value]) -> list[Expr]:
        """Values that are all numbers or all text, as numbers that are equal exactly when the values are."""
        texts = [value for value in values if isinstance(value, (str, Symbolic))]
        if not texts:
            return [value if isinstance(value, Node) else number(value, "a compared value") for value in values]
        if len(texts) < len(values):
            other = next(filter(_is_no_text, values))
            raise ExpressionError(f"text and numbers cannot be compared: {described(texts[0])}, {described(other)}")
        self.spelling.refuse_misspelt_among(texts)
        return [value.code if isinstance(value, Symbolic) else self.code(value) for value in texts]


def _is_no_text(value: Value) -> bool:
    return not isinstance(value, (str, Symbolic))
