"""Solutions as CSV that a spreadsheet can open safely: no cell can become a formula."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Any

from solver.formats import json_text
from solver.problems.result import layout_of

Json = dict[str, Any]

# Where a spreadsheet may take a cell to start: it may split at any of these marks, whatever the file's own separator.
_CELL_START = r"(?:^|(?<=[;,\t\r\n]))"
_BEFORE_A_FORMULA = re.compile(rf'{_CELL_START}(?=(?:[^\S\t\r\n]|")*+[=+\-@\uff1d\uff0b\uff0d\uff20])|^(?=[\t\r\n])')


def table(
    problem: Json | None, kind: str, pages: Iterable[list[bytes]], outcome: Callable[[], str] | None = None
) -> Iterator[bytes]:
    """The rows that the kind lists for each solution. `outcome` gives the job's, as it stands.

    The problem is None where it was removed, and the columns that come from it are then empty.
    """
    layout = layout_of(kind, problem)
    header_written, number = False, 0
    for lines in pages:
        text = io.StringIO()
        writer = csv.writer(text)
        last = {"outcome": outcome()} if outcome and layout.lists_outcome else {}
        for solution in json_text.loads(b"[%s]" % b",".join(lines)):
            number += 1
            for row in layout.listed(number, solution):
                if not header_written:
                    writer.writerow(map(_cell, [*row, *last]))
                    header_written = True
                writer.writerow(map(_cell, [*row.values(), *last.values()]))
        yield text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, dict):
        value = [name if units == 1 else f"{name}: {units}" for name, units in value.items()]
    if isinstance(value, list):
        value = "; ".join(map(str, value))
    if isinstance(value, str):
        return _BEFORE_A_FORMULA.sub("'", value)
    if isinstance(value, bool):
        return "true" if value else "false"
    return format(value, "f") if isinstance(value, Decimal) else value
