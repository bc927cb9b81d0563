"""A text file may hold several tables, each under a line with its tab's name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from solver.formats.sheet.grid import Grid
from solver.formats.sheet.header import Mapped, find_header
from solver.formats.sheet.headings import Layout


def sections_of(grid: Grid, layouts: Sequence[Layout], mapped: Mapped) -> list[Grid]:
    """Such a line stands alone after an empty one, and its tab's header follows. The first table needs none."""
    rows = grid.rows
    starts: dict[int, str] = {}
    for at in (at for at in range(len(rows) - 2) if at == 0 or not any(rows[at - 1])):
        name, *others = [text for text in grid.texts(at) if text] or [""]
        if name and not others and len(name.split()) <= 2:
            named = [layout for layout in layouts if layout.names_tab(name)]
            header = find_header(rows[at + 1 : at + 2], named, mapped, name)
            if header and header.sure:
                starts[at] = name.strip("[]#: ")
    if not starts:
        return [grid]
    first = min(starts)
    opening = find_header(rows[:first], layouts, mapped, "")
    if opening and opening.sure:
        starts = {0: ""} | starts
    elif len(starts) == 1:
        return [grid]
    else:
        starts = {0: starts.pop(first)} | starts
    cuts = pairwise([*starts, len(rows)])
    return [replace(grid, rows=rows[start:end], name=starts[start], first_row=start + 1) for start, end in cuts]
