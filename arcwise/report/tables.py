"""A result's tables in plain text."""

from collections.abc import Iterator, Sequence
from typing import Any

from arcwise.report.layout import section, shown, table
from solver.problems.tables import Table, entries_of


def describe(tables: Sequence[Table]) -> list[str]:
    """The first table needs no heading, and named values print as `name = value`."""
    lines: list[str] = []
    for position, one in enumerate(one for one in tables if not one.is_detail):
        if one.variables is not None:
            lines += [line for name, value in one.variables.items() for line in _variable(shown(name), value)]
            continue
        has_header = position == 0 or len(one.columns) > 2
        body = table([column.name for column in one.columns] if has_header else None, one.rows)
        body = body or ([one.if_empty] if one.if_empty else [])
        lines += section(shown(one.name), body) if position else body
    return lines


def _variable(name: str, value: Any) -> Iterator[str]:
    """Two dimensions make a grid, and more make a grid for each leading index."""
    rows = entries_of(value)
    if (
        not rows
        or len({tuple(index for index, _ in entries_of(row)) for _, row in rows}) > 1
        or not entries_of(rows[0][1])
    ):
        yield f"{name} = {shown(value, nested=True)}"
    elif entries_of(entries_of(rows[0][1])[0][1]):
        for index, inner in rows:
            yield from _variable(f"{name}[{shown(index)}]", inner)
    else:
        labelled = isinstance(value, dict) or isinstance(rows[0][1], dict)
        header = ["", *(index for index, _ in entries_of(rows[0][1]))] if labelled else None
        cells = [[index if labelled else None, *(_cell(cell) for _, cell in entries_of(row))] for index, row in rows]
        yield f"{name} ="
        yield from (f"  {line}" for line in table(header, cells))


def _cell(value: Any) -> Any:
    return ("#" if value else ".") if isinstance(value, bool) else value
