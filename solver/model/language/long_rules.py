"""Long families, and long lists of written rules, held as rows. Their nodes are read when something asks for them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

from solver.model.constraints import Constraint, Reference, RowMembers
from solver.model.errors import ExpressionError, located
from solver.model.evaluate import Evaluator
from solver.model.language import rules
from solver.model.language.families import family_in, holds_throughout, members_of
from solver.model.language.row_reader import RowReader
from solver.model.language.scope import Scope
from solver.model.language.syntax import parse
from solver.stop import Stop

RUN = 1024  # written rules become rows so many at a time
MANY_STEPS = 20_000  # of expansion; a shorter family loses nothing by having nodes
_PLAIN_KEYS = frozenset(("expr", "name"))

Entry = str | Mapping[str, Any]


class WrittenRows(RowMembers):
    def __init__(self, reader: RowReader, entries: Sequence[Entry], first: int, scope: Scope) -> None:
        super().__init__(reader.block(), int(reader.magnitude))
        self._entries, self._first, self._scope = entries, first, scope

    def make(self, row: int) -> Constraint:
        return rules.read_one(self._entries[row], self._scope.again(), f"/constraints/{self._first + row}")[0]


class FamilyRows(RowMembers):
    def __init__(self, reader: RowReader, entry: Mapping[str, Any], pointer: str, scope: Scope) -> None:
        super().__init__(reader.block(), int(reader.magnitude))
        self._turns, self._entry, self._pointer, self._scope = reader.turn_of_each_row(), entry, pointer, scope

    def _family(self) -> Any:
        """A parsed tree serves one expansion at a time."""
        return family_in(parse(self._entry["expr"]))

    @cached_property
    def _members(self) -> tuple[str, list[Any]]:
        family = self._family()
        return rules.shortened(family.value), members_of(family, self._scope.again(), every=True)

    def make(self, row: int) -> Constraint:
        text, members = self._members
        expr, where = members[self._turns[row]]
        return rules.Rule(expr, Reference(self._pointer, text, self._entry.get("name"), where))

    def broken(self, value_of: Evaluator, values: Any) -> list[Constraint]:
        """Runs the body over its loops with the values in place of the variables, and so trusts none of the rows."""
        with Stop().interrupting():  # a solution is checked even when time is up
            with suppress(ExpressionError):  # a variable's value was an index, in a part that cannot matter
                if holds_throughout(self._family(), self._scope.again(), value_of):
                    return []
            return value_of.broken(list(self))


def written_rows(entries: Sequence[Entry], first: int, scope: Scope) -> WrittenRows | None:
    """The run of entries from this index on, if all of it is rows."""
    run = entries[first : first + RUN]
    if len(run) < RUN or scope.over_reals:
        return None
    sources = [
        entry if isinstance(entry, str) else entry["expr"] if entry.keys() <= _PLAIN_KEYS else "" for entry in run
    ]
    reader = RowReader(scope)
    if all(sources) and scope.attempt(lambda: reader.read_sources(sources)):
        return WrittenRows(reader, run, first, scope)
    return None


def read_hard(entry: Mapping[str, Any], scope: Scope, pointer: str) -> list[rules.Rule] | FamilyRows:
    source = entry.get("expr", "")
    if "consistency" in entry or scope.over_reals or "all" not in source or "for" not in source:
        return rules.read_one(entry, scope, pointer)
    if (short := scope.attempt(lambda: rules.read_one(entry, scope, pointer), MANY_STEPS)) is not None:
        return list(short)
    with located(pointer):
        family, reader = family_in(parse(source)), RowReader(scope)
    if family is not None and scope.attempt(lambda: reader.read_family(family)):
        return FamilyRows(reader, entry, pointer, scope)
    return rules.read_one(entry, scope, pointer)
