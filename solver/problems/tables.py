"""A solution as named tables with typed columns. Whatever writes them out knows no kind of problem."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, NamedTuple

from marshmallow import INCLUDE, Schema, fields

Json = dict[str, Any]
# A date or datetime is ISO 8601 text. A cell of names is a list of texts. Any cell may be None.
CellType = Literal["text", "integer", "number", "money", "boolean", "date", "datetime", "names", "any"]


class Column(NamedTuple):
    name: str
    type: CellType = "text"


class Events(NamedTuple):
    """The columns that make each row an entry of a calendar. A row with no start is none."""

    id: str  # the same from one solution to the next
    title: str
    start: str
    end: str
    who: str  # a text or names


@dataclass(frozen=True)
class Table:
    name: str  # as a heading, or a workbook's tab
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    if_empty: str = ""  # what to say in place of no rows
    is_detail: bool = False  # for a file, and too much for a terminal
    events: Events | None = None
    variables: Mapping[str, Any] | None = None  # the named values that it spells out, which may be printed instead


class Reply(Schema):
    """Part of a result. It may gain fields, which generated clients must accept."""

    class Meta:
        unknown = INCLUDE


def maybe(description: str = "", **options: Any) -> dict[str, Any]:
    """The arguments of a field that may be null."""
    return {"allow_none": True, "metadata": {"description": description} if description else {}, **options}


class VariablesSchema(Reply):
    """A value for each variable. An array is nested lists, with objects for the dimensions that have labels."""


class ExpressionsSchema(Reply):
    expressions = fields.Dict(metadata={"description": "The value of each named expression over variables"})


class Layout:
    """How a kind's solutions are described and laid out. This one serves named variables, and any projection.

    It reads the stored JSON and never loads it: a problem that an earlier release stored may be refused today, and one
    that was removed is `{}`. A result from an earlier release has no report.
    """

    solution_schema: ClassVar[type[Schema]] = VariablesSchema
    report_schema: ClassVar[type[Schema]] = ExpressionsSchema
    lists_outcome: ClassVar[bool] = False  # whether a listing ends in that column

    def __init__(self, document: Json) -> None:
        self.document = document

    def tables(self, solution: Json, report: Json) -> list[Table]:
        """For people, the main table first."""
        return [
            *_variable_tables("Variables", solution),
            *_variable_tables("Expressions", report.get("expressions", {})),
        ]

    def listed(self, number: int, solution: Json) -> list[Json]:
        """The rows of one solution in a list of many, by column. Programs read these columns, so they stay."""
        return [dict(cell for name, value in solution.items() for cell in _cells(name, value))]

    def parts(self, solution: Json) -> Json:
        """By name, the decisions that `report.changes` compares."""
        return dict(cell for name, value in solution.items() for cell in _cells(name, value))


def columns(**types: CellType) -> list[Column]:
    return [Column(name.replace("_", " "), type) for name, type in types.items()]


def with_units(amounts: Mapping[str, Any] | Sequence[Any]) -> list[str]:
    """A cell of names, from a list of them or their amounts."""
    if isinstance(amounts, Mapping):
        return [name if units == 1 else f"{units} {name}" for name, units in amounts.items()]
    return list(map(str, amounts))


def entries_of(value: Any) -> list[tuple[Any, Any]]:
    return list(value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ())


def _variable_tables(title: str, values: Json) -> Iterator[Table]:
    if single := {name: value for name, value in values.items() if not isinstance(value, list | dict)}:
        yield Table(title, columns(name="text", value="any"), list(single.items()), variables=single)
    yield from (_array_table(name, value) for name, value in values.items() if name not in single)


def _array_table(name: str, array: Any) -> Table:
    """The last of several dimensions runs across. A named expression may be ragged: it then has a row a cell."""
    cells = dict(_indexed((), array))
    depth = max(map(len, cells), default=1)
    across = list(dict.fromkeys(index[-1] for index in cells))
    down = list(dict.fromkeys(index[:-1] for index in cells))
    is_grid = depth > 1 and len(cells) == len(down) * len(across) and set(map(len, cells)) == {depth}
    keys = [Column("index" if depth - is_grid == 1 else f"index {at + 1}", "any") for at in range(depth - is_grid)]
    if is_grid:
        rows = [(*index, *(cells[*index, last] for last in across)) for index in down]
        return Table(name, [*keys, *(Column(str(last), "any") for last in across)], rows, variables={name: array})
    rows = [(*index, *[None] * (depth - len(index)), value) for index, value in cells.items()]
    return Table(name, [*keys, Column(name, "any")], rows, variables={name: array})


def _indexed(index: tuple[Any, ...], value: Any) -> Iterator[tuple[tuple[Any, ...], Any]]:
    if isinstance(value, list | dict):
        for step, inner in entries_of(value):
            yield from _indexed((*index, step), inner)
    else:
        yield index, value


def _cells(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    return ((f"{name}[{', '.join(map(repr, index))}]" if index else name, cell) for index, cell in _indexed((), value))
