"""Runs statements on a driver's connection.

SQLAlchemy writes each statement's SQL, once. Its own way of running one costs several times what the database does.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import ClauseElement, Dialect
from sqlalchemy.sql.compiler import SQLCompiler

Values = Mapping[str, Any]
Row = tuple[Any, ...]
_NONE: Values = {}


class _Sql(NamedTuple):
    text: str
    names: Sequence[str]
    constants: Values

    def arguments(self, values: Values) -> list[Any]:
        return [values[name] if name in values else self.constants[name] for name in self.names]


class Translator:
    """Remembers a statement's SQL for as long as the statement lives, so a frequent one belongs in a constant."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._known: WeakKeyDictionary[ClauseElement, dict[tuple[str, ...], _Sql]] = WeakKeyDictionary()

    def sql(self, statement: ClauseElement, values: Values) -> _Sql:
        """In an INSERT or an UPDATE, a value that is named after a column sets it."""
        variants, given = self._known.setdefault(statement, {}), tuple(values)
        if given not in variants:
            compiled = statement.compile(dialect=self._dialect, column_keys=list(given))
            assert isinstance(compiled, SQLCompiler)
            constants = {name: bind.value for bind, name in compiled.bind_names.items() if not bind.required}
            variants[given] = _Sql(compiled.string, compiled.positiontup or (), constants)
        return variants[given]


class Session:
    """One connection, which commits each statement by itself unless a transaction was begun."""

    def __init__(self, connection: Any, cursor: Any, translator: Translator) -> None:
        self.connection = connection
        self._cursor, self._translator = cursor, translator

    def close(self) -> None:
        self._cursor.close()  # SQLite would keep its locks for as long as a statement is open
        self.connection.close()

    def command(self, text: str) -> None:
        self._cursor.execute(text)

    def run(self, statement: ClauseElement, values: Values = _NONE) -> int:
        """Returns how many rows were changed."""
        sql = self._translator.sql(statement, values)
        return int(self._cursor.execute(sql.text, sql.arguments(values)).rowcount)

    def rows(self, statement: ClauseElement, values: Values = _NONE) -> list[Row]:
        sql = self._translator.sql(statement, values)
        found: list[Row] = self._cursor.execute(sql.text, sql.arguments(values)).fetchall()
        return found

    def row(self, statement: ClauseElement, values: Values = _NONE) -> Row | None:
        found = self.rows(statement, values)
        return found[0] if found else None

    def value(self, statement: ClauseElement, values: Values = _NONE) -> Any:
        """The first column of the first row, or None."""
        found = self.rows(statement, values)
        return found[0][0] if found else None
